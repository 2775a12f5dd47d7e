import type { Account } from "../budget";
import { newestOfAll } from "../pipeline/digest";
import type { History } from "../replay/history";
import {
  type FoundWindow,
  NO_TRADES,
  resultOf,
  selectWindows,
  stateAt,
} from "../replay/read-history";
import type { Replay } from "../replay/replay";
import { lacksTrades } from "../row-keys";
import type { WindowResult } from "../rows";
import { inOneStep, type Steps } from "../tape-view";
import { figuresOf, NO_WINDOW } from "./figures";
import type { Overview, WhichWindow, WindowFigures } from "./overview";

/** A dropped trade is listed as an empty session. This many are searched, which a run always keeps. */
const SESSIONS_SEARCHED = 50;

export interface ShownWindow {
  figures: WindowFigures;
  /** The time from which its pace is counted. */
  from: number;
}

/** The newest time that has reached the windows. For bars it is a rough one, or -Infinity. */
export function reachedTime({ pipeline: { windows }, reached }: Replay<History>): number {
  return windows ? newestOfAll(windows.policy.frontiers.newest) : reached.time;
}

/** Null for sessions and bars, and before the first trade. */
export function commonWindow(replay: Replay<History>, which: WhichWindow): Overview["window"] {
  const [grid, newest] = [replay.pipeline.windows?.assigner, reachedTime(replay)];
  if (grid?.kind !== "grid" || newest === -Infinity) return null;
  const end = which === "current" ? grid.endAfter(newest) : grid.endAtOrBefore(newest);
  return { start: grid.startOf(end), end };
}

/** Gives a symbol's window, or null if the replay has let it go. */
export type WindowFinder = (symbol: string) => Steps<ShownWindow | null>;

/** Finds all symbols' parts of the common window at once. Null if the replay has let one go. */
export function* findOnGrid(
  replay: Replay<History>,
  { start, end }: { start: number; end: number },
  reply: Account,
): Steps<WindowFinder | null> {
  const { keys, settings } = replay.pipeline;
  const defined = { settings, tape: replay.tape };
  const selection = { symbol: undefined, from: end - 1, to: end, limit: Infinity };
  const all = yield* selectWindows(replay, selection, reply);
  if (!all) return null;
  const byKey = new Map(all.map((found) => [found.window.symbol, found]));
  const resultFor = (symbol: string): WindowResult => {
    const found = byKey.get(keys.find(symbol));
    if (found) return resultOf(found, defined);
    const incomplete = lacksTrades(defined, symbol, start, end);
    const state = stateAt(replay, symbol, end);
    return { symbol, start, end, ...NO_TRADES, late: 0, dropped: 0, state, incomplete };
  };
  return (symbol) => inOneStep(() => ({ figures: figuresOf(resultFor(symbol)), from: start }));
}

/** A symbol's newest session or full bar. Null if the replay has let it, or the one before, go. */
export function* newestWindow(
  replay: Replay<History>,
  symbol: string,
  reply: Account,
): Steps<ShownWindow | null> {
  const { keys, settings } = replay.pipeline;
  const range = { symbol: keys.find(symbol), from: -Infinity, to: Infinity };
  const holdsTrades = ({ window }: FoundWindow): boolean => window.summary !== null;
  let found = yield* selectWindows(replay, { ...range, limit: 2 }, reply);
  if (found && !found.every(holdsTrades))
    found = yield* selectWindows(replay, { ...range, limit: SESSIONS_SEARCHED }, reply);
  if (!found) return null;
  const [newest, before] = found.filter(holdsTrades);
  if (!newest) return { figures: NO_WINDOW, from: NaN };
  // It starts at a trade, so the pause before it counts too, or every one would seem a surge.
  const from = Math.min(newest.window.start, before?.window.end ?? Infinity);
  return { figures: figuresOf(resultOf(newest, { settings, tape: replay.tape })), from };
}
