import { type ReactNode, useState } from "react";
import { formatDuration } from "../../engine/time/duration";
import { formatExact } from "../../lib/format/numbers";
import { formatSpan } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { LATE_PANEL_KEY, lateTotal } from "../../lib/store/series";
import { canEdit } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { Button } from "../ui/button";
import { Select } from "../ui/select";
import { AdviceCurve } from "./advice-curve";
import { type PanelScope, Section } from "./section";

const POLL_MS = 2000;
const TARGETS = ["90", "99", "99.9", "99.99", "100"].map(
  (target) => [target, `${target}%`] as const,
);

export function Advisor({ entry, symbol }: PanelScope): ReactNode {
  const { actions } = useServices();
  const editable = useDashboard(canEdit);
  const [picked, setPicked] = useState<string>();
  const { reply, failure } = usePolled("advice", entry, { symbol }, POLL_MS);
  // Rounded to what the curve can show, so that it is not drawn again at every trade.
  const percent = useDashboard(({ series }) => {
    const counts = series[LATE_PANEL_KEY]?.counts;
    return counts?.events
      ? Number((100 - (100 * lateTotal(counts)) / counts.events).toFixed(2))
      : 100;
  });
  const { delayMs } = settingsOf(entry);
  // A share that is met with no delay at all is no advice, so the first shown is a higher one.
  const target =
    picked ??
    reply?.advice.find((row) => Number(row.target) >= 99.9 && row.delay > 0)?.target ??
    "99.9";
  const advised = reply?.advice.find((row) => row.target === target);
  return (
    <Section title="Share on time, by delay" reply={reply} failure={failure}>
      <AdviceCurve advice={reply} current={{ delay: delayMs, percent }} advised={advised} />
      <div className="flex items-center gap-2">
        <Select
          aria-label="Share wanted on time"
          value={target}
          options={TARGETS}
          onChange={setPicked}
          className="shrink-0"
        />
        <p className="min-w-0 flex-1 leading-3.5 text-soft">
          {advised && (
            <>
              needs {reply?.approximate && "about "}
              <strong className="text-sm/3.5 font-semibold text-ink">
                {formatSpan(advised.delay)}
              </strong>{" "}
              <span className="inline-block text-muted">
                · leaves {formatExact(advised.late)} late
              </span>
            </>
          )}
        </p>
        {editable && (
          <Button
            look="primary"
            disabled={!advised || advised.delay === delayMs}
            onClick={() =>
              actions.report(actions.changeWindow(entry, { delay: formatDuration(advised!.delay) }))
            }
          >
            Apply
          </Button>
        )}
      </div>
    </Section>
  );
}
