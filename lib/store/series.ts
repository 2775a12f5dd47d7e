import type { HistoryReport, LateCounts, Progress } from "../../engine/queries/rows";
import { MARKET_NAMES } from "../../engine/trades/market-symbols";
import type { ViewRange, ViewUpdate } from "../api/messages";
import { rowKey, VIEW_ROWS_MAX } from "../api/protocol";
import { type ChartPoint, toCountPoint, toPoint } from "../charts/points";
import { placesOf } from "../format/numbers";

/** The rows of one view, oldest first. The server removes those that leave its limit. */
export interface Series {
  points: readonly ChartPoint[];
  progress: Progress;
  counts: LateCounts;
  firstTime: number | null;
  /** It keeps its identity while it says the same, so that what is drawn from it can be kept. */
  history?: HistoryReport;
  /** Those of the points that are from the range before, and stay only while klines load. */
  standIns?: ReadonlySet<ChartPoint>;
  generation: number;
  /** What the server was asked for. Until a new range is answered, the last one's rows stay. */
  asked?: ViewRange;
  /** The arrival clock that it is as of, if it is of the past. */
  pastClock?: number;
  /** The most places that a price has had, so that figures keep their width. */
  tickPlaces: number;
}

type RowsUpdate = Exclude<ViewUpdate, { kind: "ended" }>;

/** The key of the series that a card is compared with. Its own has the window's id as key. */
export const comparedKey = (windowId: string): string => `${windowId} compared`;
export const LATE_PANEL_KEY = "late panel";
/** For the panel's counts of its coin on each other market. */
export const OTHER_MARKET_KEYS = MARKET_NAMES.map((_, at) => `other market ${at}`);
export const STORY_KEY = "open story";

const NO_PROGRESS: Progress = { frontier: null, watermark: null, waitingFor: null };

const inOrder = ({ row: a }: ChartPoint, { row: b }: ChartPoint): number =>
  (a.seq ?? 0) - (b.seq ?? 0) || a.end - b.end || a.start - b.start;

/** A new range's snapshot comes before its klines, and the chart would go blank at each pan. */
function standInsFor(series: Series | undefined, snapshot: RowsUpdate): ChartPoint[] {
  if (series?.generation !== snapshot.generation || snapshot.history?.state !== "loading")
    return [];
  const ends = new Set(snapshot.rows.map(({ end }) => end));
  const newest = snapshot.progress?.frontier ?? Infinity;
  return series.points
    .filter(({ row }) => row.origin === "klines" && row.end <= newest && !ends.has(row.end))
    .slice(0, VIEW_ROWS_MAX);
}

/** Only a range that reaches the oldest kline learns where that is, so it is remembered. */
function updatedHistory(known?: HistoryReport, report?: HistoryReport): HistoryReport | undefined {
  const next = report && { ...report, klinesFrom: report.klinesFrom ?? known?.klinesFrom ?? null };
  return JSON.stringify(next) === JSON.stringify(known) ? known : next;
}

export function updatedSeries(
  series: Series | undefined,
  update: RowsUpdate,
  hasAmounts = true,
  asked?: ViewRange,
): Series | undefined {
  const fresh = update.rows.map(hasAmounts ? toPoint : toCountPoint);
  let points: readonly ChartPoint[] = fresh;
  let standIns = series?.standIns;
  if (update.kind === "snapshot") {
    const kept = series?.asked?.window === asked?.window ? standInsFor(series, update) : [];
    standIns = kept.length > 0 ? new Set(kept) : undefined;
    if (standIns) points = kept.concat(fresh).sort(inOrder);
  } else {
    if (series?.generation !== update.generation) return series;
    const replaced = [...update.removed, ...update.rows];
    const places = new Set(replaced.map(({ seq, end }) => seq ?? end));
    const keys = new Set(replaced.map(rowKey));
    // Making a key for every row ten times a second would cost more than all the rest.
    const stays = ({ row }: ChartPoint): boolean =>
      !places.has(row.seq ?? row.end) || !keys.has(rowKey(row));
    points = replaced.length
      ? series.points.filter(stays).concat(fresh).sort(inOrder)
      : series.points;
    if (standIns && update.history?.state !== "loading") {
      points = points.filter((point) => !series.standIns!.has(point));
      standIns = undefined;
    }
  }
  return {
    points,
    progress: update.progress ?? NO_PROGRESS,
    counts: update.counts,
    firstTime: update.firstTime,
    history: updatedHistory(series?.history, update.history),
    standIns,
    generation: update.generation,
    asked,
    pastClock: update.moment?.at ?? undefined,
    tickPlaces: update.rows.reduce(
      (most, row) => Math.max(most, ...[row.open, row.high, row.low, row.close].map(placesOf)),
      series?.tickPlaces ?? 0,
    ),
  };
}

export function lateTotal({ updated, partial, dropped }: LateCounts): number {
  return updated + partial + dropped;
}
