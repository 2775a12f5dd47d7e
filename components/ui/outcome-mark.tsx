import type { ReactNode } from "react";
import type { Outcome } from "../../engine/queries/rows";
import { outcomeShape } from "../../lib/charts/outcome-shapes";

/** Each outcome has this one name all over the page. The API and the command keep their keys. */
export const OUTCOME_LOOKS: Record<Outcome, { label: string; fill: string; help: string }> = {
  updated: {
    label: "Revised",
    fill: "fill-updated",
    help: "It came after its window had fired, and revised the result.",
  },
  partial: {
    label: "Partly missed",
    fill: "fill-partial",
    help: "Some of its overlapping windows took it, and some had closed.",
  },
  dropped: {
    label: "Dropped",
    fill: "fill-dropped",
    help: "It came after all of its windows had closed.",
  },
};

export const LATE_OUTCOMES = Object.keys(OUTCOME_LOOKS) as Outcome[];

export function OutcomeMark({ outcome }: { outcome: Outcome }): ReactNode {
  return (
    <svg width={10} height={10} aria-hidden className="inline shrink-0">
      <path d={outcomeShape(outcome, 5, 5, 4)} className={OUTCOME_LOOKS[outcome].fill} />
    </svg>
  );
}
