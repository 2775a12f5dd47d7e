import { CircleAlert, X } from "lucide-react";
import { type ReactNode, useEffect, useRef } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { undoLastEdit } from "../../lib/store/undo";
import { Button, IconButton } from "../ui/button";
import { MessageText } from "../ui/notes";

const SHOWN_MS = 4000;

/** The last thing that happened. A failure, and an offer to undo, stay until they are dismissed. */
export function Toaster(): ReactNode {
  const { store, actions } = useServices();
  const toast = useDashboard((state) => state.toast);
  const undoButton = useRef<HTMLButtonElement>(null);
  const dismiss = (): void => store.setState({ toast: null });
  useEffect(() => {
    // The focus was on something that is gone, such as a card.
    undoButton.current?.focus();
    if (!toast || toast.failed || toast.offersUndo) return;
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
          <p className="max-h-[60dvh] min-w-0 overflow-y-auto wrap-anywhere">
            <MessageText text={toast.text} />
          </p>
          {toast.offersUndo && (
            <Button ref={undoButton} onClick={() => actions.report(undoLastEdit(store))}>
              Undo
            </Button>
          )}
          <IconButton icon={X} label="Dismiss" onClick={dismiss} />
        </div>
      )}
    </section>
  );
}
