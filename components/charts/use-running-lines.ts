import { useMemo } from "react";
import type { DayPoint, HistoryReport } from "../../engine/queries/rows";
import type { WindowEntry } from "../../lib/api/windows";
import type { AxisPlacement } from "../../lib/charts/points";
import { runningWanted } from "../../lib/charts/running";
import type { TimeRange } from "../../lib/charts/viewport";
import { usePolled } from "../../lib/store/hooks";
import type { CardView } from "../../lib/store/view";

export const OVERLAY_POLL_MS = 1000;
const NO_POINTS: readonly DayPoint[] = [];

export interface RunningLine {
  points: readonly DayPoint[];
  /** Of the klines behind it, which a card of bars needs though its own rows have none. */
  history?: HistoryReport;
  /** Why the server gave no points. */
  failure?: string;
  isLoading: boolean;
}

function useLine(
  entry: WindowEntry,
  query: Record<string, string | number | undefined> | null,
): RunningLine {
  const { reply, failure, outdated } = usePolled("day", entry, query, OVERLAY_POLL_MS);
  const isLoading = outdated && !reply;
  return useMemo(
    () => ({ points: reply?.points ?? NO_POINTS, history: reply?.history, failure, isLoading }),
    [reply, failure, isLoading],
  );
}

/** The day's line and the anchor's over the range that is shown, each only if the card shows it. */
export function useRunningLines(
  { entry, symbol, view }: { entry: WindowEntry; symbol: string; view: CardView },
  placement: AxisPlacement,
  range: TimeRange,
): { day: RunningLine; anchored: RunningLine } {
  const { anchor, dayVwap, volumeDelta } = view;
  const wanted = runningWanted(range, view.to === undefined, placement);
  const query = { symbol, history: "true", ...wanted };
  return {
    day: useLine(entry, dayVwap || volumeDelta ? query : null),
    anchored: useLine(entry, anchor === undefined ? null : { ...query, anchor }),
  };
}
