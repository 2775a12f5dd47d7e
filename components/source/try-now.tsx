import { type ReactNode, useEffect, useState } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { mayChangeServer } from "../../lib/store/state";
import { Button } from "../ui/button";
import { useNotices } from "./use-notices";

/** A try that fails as the last one did changes nothing else on the page, so the button shows it. */
const TRYING_MS = 2000;
/** A source can't be told to try while it is trying, and the button must not blink meanwhile. */
const BETWEEN_WAITS = { showAfterMs: 0, overAfterMs: TRYING_MS };

/** Cuts a source's wait short. */
export function TryNow({ canRetry }: { canRetry: boolean | undefined }): ReactNode {
  const { actions } = useServices();
  const editable = useDashboard((state) => mayChangeServer(state) && state.connection === "open");
  const waits = useNotices(canRetry ? ["wait"] : [], { pace: BETWEEN_WAITS }).shown.length > 0;
  const [isTrying, setTrying] = useState(false);
  useEffect(() => {
    if (!isTrying) return;
    const timer = setTimeout(() => setTrying(false), TRYING_MS);
    return () => clearTimeout(timer);
  }, [isTrying]);
  if (!editable || !waits) return null;
  return (
    <Button
      className="h-6! w-18 aria-disabled:text-muted"
      aria-disabled={isTrying}
      onClick={() => {
        if (isTrying) return;
        setTrying(true);
        actions.report(actions.retrySource());
      }}
    >
      {isTrying ? "Trying…" : "Try now"}
    </Button>
  );
}
