import type { ReactNode } from "react";
import { formatExact, formatShare, NO_VALUE, plural } from "../../lib/format/numbers";
import { useDashboard } from "../../lib/store/context";
import { LATE_PANEL_KEY, lateTotal } from "../../lib/store/series";
import { LATE_OUTCOMES, OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

const OUTCOME_HELP = {
  updated: "Came after its window had fired, and revised it.",
  partial: "Some of its overlapping windows took it, and some had closed.",
  dropped: "Came after all of its windows had closed.",
};

export function LateCounts({ withShare }: { withShare: boolean }): ReactNode {
  const counts = useDashboard(({ series }) => series[LATE_PANEL_KEY]?.counts);
  return (
    // The figures are in boxes of a known size, so that new ones don't lay out the whole page.
    <div
      role="group"
      aria-label="Counts"
      aria-busy={!counts}
      className="space-y-1.5 px-3 pt-2 pb-2.5"
    >
      {withShare && (
        <div className="h-8 contain-strict">
          <p className="flex items-baseline gap-1.5 whitespace-nowrap text-soft">
            <span className="text-2xl font-semibold tracking-tight text-ink">
              {counts ? formatShare(counts.events - lateTotal(counts), counts.events) : NO_VALUE}
            </span>{" "}
            on time{" "}
            <span className="ml-auto text-muted">
              {counts && `of ${plural(counts.events, "trade")}`}
            </span>
          </p>
        </div>
      )}
      <dl className="grid grid-cols-3 gap-1.5">
        {LATE_OUTCOMES.map((outcome) => (
          <div key={outcome} title={OUTCOME_HELP[outcome]} className="rounded bg-well px-2 py-1">
            <dt className="flex items-center gap-1.5 text-2xs whitespace-nowrap text-muted">
              <OutcomeMark outcome={outcome} />
              {OUTCOME_LOOKS[outcome].label}
            </dt>
            <dd className="h-[1lh] text-sm font-semibold contain-strict">
              {formatExact(counts?.[outcome] ?? null)}
            </dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
