import { ChevronsRight } from "lucide-react";
import type { ReactNode } from "react";
import { useDashboard, useServices } from "../../lib/store/context";
import { isRewound, showNewest } from "../../lib/store/state";
import { Button } from "../ui/button";

export function BackToNewest({ id }: { id: string }): ReactNode {
  const { store } = useServices();
  const isLive = useDashboard(
    (state) => !isRewound(state) && !state.paused && !state.status?.playback,
  );
  return (
    <Button
      className="pointer-events-auto relative z-10 h-6! gap-1! bg-panel px-2!"
      onClick={() => showNewest(store, id)}
    >
      {isLive ? "Back to live" : "Back to the newest"} <ChevronsRight size={14} aria-hidden />
    </Button>
  );
}
