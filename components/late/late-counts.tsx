import type { ReactNode } from "react";
import { formatExact, formatShare, NO_VALUE, plural } from "../../lib/format/numbers";
import { useDashboard, useWords } from "../../lib/store/context";
import { LATE_PANEL_KEY, lateTotal } from "../../lib/store/series";
import { LATE_OUTCOMES, OUTCOME_LOOKS, OutcomeMark } from "../ui/outcome-mark";

// The figures are in boxes of a known size, so that new ones don't lay out the whole page.

interface CountsProps {
  /** The figures are of settings that are being replaced, so they are left out. */
  isCounting: boolean;
}

export function ShareOnTime({ isCounting }: CountsProps): ReactNode {
  const { say } = useWords();
  const counts = useDashboard(({ series }) =>
    isCounting ? undefined : series[LATE_PANEL_KEY]?.counts,
  );
  return (
    <div className="h-7 contain-strict">
      <p className="flex items-baseline gap-1.5 whitespace-nowrap text-soft">
        <span className="text-xl font-semibold tracking-tight text-ink">
          {counts ? formatShare(counts.events - lateTotal(counts), counts.events) : NO_VALUE}
        </span>{" "}
        on time{" "}
        <span className="ml-auto text-muted">
          {isCounting ? "Counting…" : counts && `of ${plural(counts.events, say("trade"))}`}
        </span>
      </p>
    </div>
  );
}

export function LateCounts({ isCounting }: CountsProps): ReactNode {
  const counts = useDashboard(({ series }) =>
    isCounting ? undefined : series[LATE_PANEL_KEY]?.counts,
  );
  return (
    <div
      role="group"
      aria-label="Counts"
      aria-busy={!counts}
      className="h-17.5 flex-3 rounded bg-well px-2 py-[3px] text-2xs contain-strict"
    >
      <p className="font-medium text-soft">Late</p>
      <dl>
        {LATE_OUTCOMES.map((outcome) => (
          <div
            key={outcome}
            title={OUTCOME_LOOKS[outcome].help}
            className="flex justify-between gap-1"
          >
            <dt className="flex min-w-0 items-center gap-1.5 text-muted">
              <OutcomeMark outcome={outcome} />
              <span className="truncate">{OUTCOME_LOOKS[outcome].label}</span>
            </dt>
            <dd className="font-semibold">{formatExact(counts?.[outcome] ?? null)}</dd>
          </div>
        ))}
      </dl>
    </div>
  );
}
