import type { ReactNode } from "react";
import type { Outcome } from "../../engine/queries/rows";
import { outcomeShape } from "../../lib/charts/outcome-shapes";

export const OUTCOME_LOOKS: Record<Outcome, { label: string; fill: string }> = {
  updated: { label: "Updated", fill: "fill-updated" },
  partial: { label: "Partly missed", fill: "fill-partial" },
  dropped: { label: "Dropped", fill: "fill-dropped" },
};

export const LATE_OUTCOMES = Object.keys(OUTCOME_LOOKS) as Outcome[];

export function OutcomeMark({ outcome }: { outcome: Outcome }): ReactNode {
  return (
    <svg width={10} height={10} aria-hidden className="inline shrink-0">
      <path d={outcomeShape(outcome, 5, 5, 4)} className={OUTCOME_LOOKS[outcome].fill} />
    </svg>
  );
}
