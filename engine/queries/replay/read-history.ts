import TinyQueue from "tinyqueue";
import { countWhile } from "../../time/search";
import { TimerQueue } from "../../time/timer-queue";
import { copySummary, totalsOf } from "../../trades/summary";
import { hasClosed, hasFired } from "../../windows/rules";
import type { Account } from "../budget";
import { BYTES, STEP_WORK, WORK } from "../meter";
import { newestOfAll } from "../pipeline/digest";
import type { TimeWindows } from "../pipeline/time-windows";
import { type DefinedTape, keysOf, lacksTrades } from "../row-keys";
import type { WindowResult, WindowState } from "../rows";
import type { Steps } from "../tape-view";
import type { History } from "./history";
import { keptWindow, type KeptWindow } from "./kept-windows";
import type { Replay } from "./replay";

export const STEP_ROWS_BUILT = STEP_WORK / WORK.rowBuilt;

export interface Selection {
  symbol: number | undefined;
  from: number;
  to: number;
  limit: number;
}

export interface FoundWindow {
  window: KeptWindow;
  state: WindowState;
  /** The window has not closed, so this is a copy of it as it was. */
  isCopy?: true;
}

/**
 * The newest windows in a selection, newest first; null if the history lacks some of them. The
 * symbols' windows are merged as they are needed, so only those that are returned are summed. The
 * replay must stand still meanwhile. `reply` pays for the copies of windows that have not closed.
 */
export function* selectWindows(
  replay: Replay<History>,
  selection: Selection,
  reply: Account,
): Steps<FoundWindow[] | null> {
  const { scope, kept } = replay.observer;
  const { keys } = replay.pipeline;
  const { symbol, from, limit } = selection;
  const to = Math.min(selection.to, lastListedEnd(replay.pipeline.windows));
  if (scope.from > from || scope.to < to) return null;

  // Of windows with the same rank, the one whose symbol sorts last counts as the newest.
  const symbols = symbol === undefined ? keys.all() : [symbol];
  symbols.sort((one, other) => (keys.name(one) < keys.name(other) ? 1 : -1));
  let wholeAfter = -Infinity;
  const lists = symbols.map((each) => {
    const closed = kept.bySymbol.get(each);
    if (closed && closed.evictedEnd > from) wholeAfter = Math.max(wholeAfter, closed.evictedRank);
    return newestFirst(replay, each, closed?.windows ?? [], from, to);
  });

  const heads = new TimerQueue<{ list: number; head: FoundWindow }>();
  const advance = (list: number): void => {
    const head = lists[list]!.next().value;
    if (head) heads.push(-head.window.rank, list, { list, head });
  };
  // Summing an open window may build sums in its tree, which the pipeline's meter counts.
  const { meter } = replay.pipeline;
  let [rows, workBefore] = [0, meter.workDone];
  const isStepOver = (): boolean => {
    if (++rows * WORK.rowBuilt + meter.workDone - workBefore < STEP_WORK) return false;
    [rows, workBefore] = [0, meter.workDone];
    return true;
  };
  for (let list = 0; list < lists.length; list++) {
    advance(list);
    if (isStepOver()) yield 1;
  }
  const found: FoundWindow[] = [];
  while (heads.size > 0 && -heads.nextTime > wholeAfter) {
    const { list, head } = heads.pop();
    if (head.isCopy) reply.add(BYTES.row + meter.groupBytes);
    if (found.push(head) === limit) return found;
    advance(list);
    if (isStepOver()) yield 1;
  }
  return wholeAfter === -Infinity ? found : null;
}

/** Of the windows that end after the newest event, only the first is listed. */
export function lastListedEnd(windows: TimeWindows | null): number {
  if (windows?.assigner.kind !== "grid") return Infinity;
  const newest = newestOfAll(windows.policy.frontiers.newest);
  return newest === -Infinity ? newest : windows.assigner.endAfter(newest);
}

/** The state that a window would have by the watermark, if it held a trade. */
export function stateAt(
  { pipeline, isDrained }: Replay<History>,
  symbol: string,
  end: number,
): WindowState {
  const { states = [] } = pipeline.windows ?? {};
  const { watermark: kind, latenessMs } = pipeline.settings;
  const own = states[pipeline.keys.find(symbol)];
  const { watermark = -Infinity } =
    (own ?? (kind === "symbol" ? undefined : states.find(Boolean)))?.operator ?? {};
  if (isDrained || hasClosed(end, latenessMs, watermark)) return "closed";
  return hasFired(end, watermark) ? "fired" : "open";
}

/** Merges lists that are newest first, in the order of `selectWindows`. Of equals, the earlier list's is first. */
export function* newestOf<Item extends { symbol: string; end: number }>(
  lists: readonly Iterator<Item>[],
): Generator<Item> {
  type Head = { list: number; item: Item };
  const heads = new TinyQueue<Head>(
    [],
    ({ item: one, list }, { item: other, list: otherList }) =>
      other.end - one.end ||
      (one.symbol === other.symbol ? list - otherList : one.symbol < other.symbol ? 1 : -1),
  );
  const advance = (list: number): void => {
    const next = lists[list]!.next();
    if (!next.done) heads.push({ list, item: next.value });
  };
  for (const list of lists.keys()) advance(list);
  for (let head = heads.pop(); head; head = heads.pop()) {
    yield head.item;
    advance(head.list);
  }
}

function* newestFirst(
  { pipeline, isDrained }: Replay<History>,
  symbol: number,
  closed: readonly KeptWindow[],
  from: number,
  to: number,
): Generator<FoundWindow, undefined> {
  const own = pipeline.windows?.states[symbol];
  for (const { start, end, late, accumulator, firedAt } of own?.lane.newestFirst(to) ?? []) {
    if (end <= from) break;
    // After the input ends these count as closed, which spares firing each of `sliding:1d/1s`.
    const state = isDrained ? "closed" : hasFired(end, own!.operator.watermark) ? "fired" : "open";
    const window = keptWindow(symbol, start, end, late, copySummary(accumulator));
    if (firedAt !== undefined) window.firedAt = firedAt;
    yield { window, state, isCopy: true };
  }
  // Bars are in order of firing, which need not be that of their ends.
  const byEnd = closed[0]?.seq === undefined;
  let at = byEnd ? countWhile(closed.length, (index) => closed[index]!.end <= to) : closed.length;
  while (--at >= 0) {
    const window = closed[at]!;
    if (window.end > from && window.end <= to) yield { window, state: "closed" };
    else if (byEnd) break;
  }
}

export const NO_TRADES = {
  open: null,
  high: null,
  low: null,
  close: null,
  vwap: null,
  volume: "0",
  quoteVolume: "0",
  buyVolume: "0",
  sellVolume: "0",
  trades: 0,
};

/** With `keep`, a closed window gives the same object until it changes. */
export function resultOf(
  { window, state }: FoundWindow,
  defined: DefinedTape,
  keep = false,
): WindowResult {
  const { start, end, late, seq, summary, missed } = window;
  const keys = keysOf(defined);
  const symbol = keys.name(window.symbol);
  const incomplete = missed?.backfill === true || lacksTrades(defined, symbol, start, end);
  if (window.result?.incomplete === incomplete) return window.result;
  const result: WindowResult = {
    symbol,
    start,
    end,
    ...(summary ? totalsOf(summary) : NO_TRADES),
    late,
    ...(seq !== undefined && { seq }),
    state,
    dropped: missed?.events ?? 0,
    incomplete,
  };
  const shares = keys.shares(window.symbol, summary);
  if (shares) result.shares = shares;
  if (keep) window.result = result;
  return result;
}
