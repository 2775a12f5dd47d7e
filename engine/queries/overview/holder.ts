import { newestOfAll } from "../pipeline/digest";
import type { History } from "../replay/history";
import type { Replay } from "../replay/replay";
import type { OverviewRow, WatermarkHolder } from "./overview";

/** Null where no symbol decides: for bars, an endless delay, the clock, and an input that has ended. */
export function holderOf(
  { pipeline: { windows, settings, keys }, tape, isDrained }: Replay<History>,
  rows: readonly OverviewRow[],
): WatermarkHolder | null {
  if (!windows || isDrained || settings.delayMs === Infinity || settings.time === "processing")
    return null;
  const { policy } = windows;
  const { newest, holder } = policy.frontiers;
  const newestTime = newestOfAll(newest);
  if (newestTime === -Infinity) return null;

  if (settings.watermark === "slowest") {
    const behindMs = newestTime - newest[holder]!;
    return { symbol: tape.symbols.name(holder), role: "holds-all", behindMs };
  }
  if (settings.watermark === "shared") {
    const leader = newest.indexOf(newestTime);
    if (policy.isAheadOfEvents(leader)) return null;
    return { symbol: tape.symbols.name(leader), role: "leads", behindMs: 0 };
  }
  let [last, leastFrontier, mostFrontier] = ["", Infinity, -Infinity];
  for (const { symbol, followed } of rows) {
    const state = windows.states[keys.find(symbol)];
    const frontier = state ? policy.frontier(state.symbol) : -Infinity;
    mostFrontier = Math.max(mostFrontier, frontier);
    // One that is no longer followed would be the last for ever.
    if (followed && frontier > -Infinity && frontier < leastFrontier)
      [last, leastFrontier] = [symbol, frontier];
  }
  return last ? { symbol: last, role: "holds-own", behindMs: mostFrontier - leastFrontier } : null;
}
