import type { ReactNode } from "react";
import { type Settings, whyNoQuiet } from "../../engine/queries/definition";
import { formatDuration } from "../../engine/time/duration";
import { formatSpan } from "../../lib/format/times";
import { useDashboard, useServices } from "../../lib/store/context";
import { canEdit, type DashboardState, isRewound, tapeClock } from "../../lib/store/state";
import { describeWait, isOverdue } from "../../lib/windows/waiting";

const QUIET_OFFERED_MS = 2000;

/** A pause, a rewind, an outage or the end of a recording is no silence of the feed's. */
function isHeldBySilence(state: DashboardState, id: string, settings: Settings): boolean {
  const { status, heardAt, paused, connection } = state;
  const flows = status?.source.state === "live" && status.playback?.playing !== false;
  const series = state.series[id];
  if (!flows || paused || isRewound(state) || connection !== "open" || !series) return false;
  // Only the newest windows are open, so the search starts from them.
  const lastFired = series.points.findLastIndex(({ row }) => row.state !== "open");
  const next = series.points[lastFired + 1]?.row;
  return !!next && isOverdue(next.end, settings, series.progress, { now: status.now, heardAt });
}

/** What holds a card's windows open, and `quiet` if that would let them fire. */
export function WaitingNote({ id, settings }: { id: string; settings: Settings }): ReactNode {
  const { actions } = useServices();
  const overdue = useDashboard((state) => isHeldBySilence(state, id, settings));
  const awaited = useDashboard((state) => {
    const series = state.series[id];
    const open = series?.points.at(-1)?.row.state === "open";
    return open ? describeWait(settings, series.progress, tapeClock(state, id)) : null;
  });
  const editable = useDashboard((state) =>
    canEdit(state) ? state.windows?.find((entry) => entry.id === id && !entry.fixed) : undefined,
  );
  if (!awaited && !overdue) return null;
  const quiet = formatDuration(QUIET_OFFERED_MS);
  return (
    <>
      <p className="text-warn">Waiting for {awaited ?? "a trade: the feed is silent"}</p>
      {overdue && editable && !whyNoQuiet(settings.watermark, settings.time) && (
        <button
          type="button"
          title={`Sets Quiet to ${quiet}. Trades that were only held up may then be late.`}
          className="pointer-events-auto relative z-10 min-h-6 text-left font-medium text-accent underline underline-offset-2"
          onClick={() => actions.report(actions.changeWindow(editable, { quiet }))}
        >
          Fire by the clock after {formatSpan(QUIET_OFFERED_MS)} of quiet
        </button>
      )}
    </>
  );
}
