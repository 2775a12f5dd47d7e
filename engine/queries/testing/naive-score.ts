import type { TradeInput } from "../../trades/trade";
import type { Definition } from "../definition";
import type { Score } from "../scores";
import { type Moment, naiveRun } from "./naive-model";

function spread(timed: [Moment | undefined, number][]) {
  const waits = timed
    .flatMap(([moment, end]) => (moment?.at == null || moment.backfill ? [] : moment.at - end))
    .sort((a, b) => a - b);
  const at = (percent: number) => waits[Math.ceil((percent * waits.length) / 100) - 1]!;
  return waits.length > 0 ? { median: at(50), p99: at(99), max: at(100) } : null;
}

/** Of all symbols, over a whole input, with no correction of the clock. */
export function naiveScore(definition: Definition, input: TradeInput[]): Score {
  const { events, late, windows: all, heldMax } = naiveRun(definition, input);
  const windows = all.filter((window) => window.events.length > 0);
  const count = (outcome: string) => late.filter((event) => event.outcome === outcome).length;
  return {
    events: events.length,
    updated: count("updated"),
    partial: count("partial"),
    dropped: count("dropped"),
    windows: windows.length,
    revised: windows.filter((window) => window.late > 0).length,
    heldMax,
    wait: spread(windows.map(({ firings, end }) => [firings[0], end])),
    closeWait: spread(windows.map(({ closing, end }) => [closing, end])),
  };
}
