import type { ReactNode } from "react";
import type { Outcome, WindowState } from "../../engine/queries/rows";
import { OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

/** As the dashboard draws its candles: hollow, faint and solid. */
export const STATE_LOOKS: Record<WindowState, { label: string; box: string; text: string }> = {
  open: { label: "Open", box: "fill-panel stroke-up", text: "fill-ink" },
  fired: { label: "Fired", box: "fill-up/35 stroke-up/50", text: "fill-ink" },
  closed: { label: "Closed", box: "fill-up stroke-up", text: "fill-on-accent" },
};

export function outcomeLabel(outcome: Outcome | "on-time"): string {
  return outcome === "on-time" ? "On time" : OUTCOME_LOOKS[outcome].label;
}

export function EventMark({ outcome }: { outcome: Outcome | "on-time" }): ReactNode {
  if (outcome !== "on-time") return <OutcomeMark outcome={outcome} />;
  return (
    <svg width={10} height={10} aria-hidden className="inline shrink-0">
      <circle cx={5} cy={5} r={3.25} className="fill-on-time" />
    </svg>
  );
}

export function StateMark({ state }: { state: WindowState }): ReactNode {
  return (
    <svg width={10} height={10} aria-hidden className="inline shrink-0">
      <rect x={0.5} y={1.5} width={9} height={7} rx={1} className={STATE_LOOKS[state].box} />
    </svg>
  );
}
