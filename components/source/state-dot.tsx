import type { ReactNode } from "react";
import { type HeadlineState, STATE_NAMES } from "../../lib/source/headline";

const COLOURS: Partial<Record<HeadlineState, string>> = {
  live: "bg-up",
  playing: "bg-accent",
  unfollowed: "bg-muted",
  paused: "bg-muted",
  ended: "bg-muted",
  failed: "bg-down",
  "cut-off": "bg-down",
};

export function StateDot({ state }: { state: HeadlineState }): ReactNode {
  return <span className={`size-2 shrink-0 rounded-full ${COLOURS[state] ?? "bg-warn"}`} />;
}

export function NamedState({ state }: { state: HeadlineState }): ReactNode {
  return (
    <span className="ml-auto flex shrink-0 items-center gap-1.5 pl-3 font-normal text-soft">
      <StateDot state={state} />
      {STATE_NAMES[state]}
    </span>
  );
}
