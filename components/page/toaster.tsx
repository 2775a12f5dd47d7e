import { CircleAlert, X } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { ReadWithFlags } from "../source/file-flags-dialog";
import { Button, IconButton } from "../ui/button";
import { MessageText } from "../ui/notes";

const SHOWN_MS = 4000;

/** The last thing that happened. A failure, and an offer to undo, stay until they are dismissed. */
export function Toaster(): ReactNode {
  const { store } = useServices();
  const toast = useDashboard((state) => state.toast);
  const undoButton = useRef<HTMLButtonElement>(null);
  const dismiss = (): void => store.setState({ toast: null });
  useEffect(() => {
    // The focus was on the card that is gone.
    undoButton.current?.focus();
    if (!toast || toast.failed || toast.undo) return;
    const timer = setTimeout(() => store.setState({ toast: null }), SHOWN_MS);
    return () => clearTimeout(timer);
  }, [store, toast]);
  return (
    <section
      aria-label="Messages"
      aria-live="polite"
      className="pointer-events-none fixed inset-x-2 bottom-10 z-60 flex justify-center"
    >
      {toast && (
        <div className="floating pointer-events-auto flex max-w-xl items-center gap-2 py-1.5 pr-1.5 pl-3">
          {toast.failed && <CircleAlert size={15} aria-hidden className="shrink-0 text-down" />}
          <div className="min-w-0 space-y-1.5">
            <p className="max-h-[60dvh] overflow-y-auto wrap-anywhere">
              <MessageText text={toast.text} />
            </p>
            {toast.retry && <ReadWithFlags retry={toast.retry} />}
          </div>
          {toast.undo && (
            <Button
              ref={undoButton}
              onClick={() => {
                dismiss();
                toast.undo!();
              }}
            >
              Undo
            </Button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={dismiss} />
        </div>
      )}
    </section>
  );
}
