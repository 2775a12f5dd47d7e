import { formatDecimal, rescale } from "../trades/decimal";
import { formatVwap, SCALE } from "../trades/exact-sums";
import type { Explanation, LateEvent, WindowResult } from "./rows";

/** What a late event did to the first of its windows, or would have done. */
export function explainLateEvent(
  event: LateEvent,
  window: WindowResult,
  latenessMs: number,
): Explanation {
  const taken = event.outcome === "updated";
  const firedAgo = event.watermark - event.windowEnd;
  const sign = taken ? -1n : 1n;
  const quantity = unitsOf(event.quantity, SCALE);
  const volume = unitsOf(window.volume, SCALE) + sign * quantity;
  const quote =
    unitsOf(window.quoteVolume, 2 * SCALE) + sign * quantity * unitsOf(event.price, SCALE);
  const shown = { vwap: window.vwap, volume: window.volume };
  const other = {
    vwap: volume > 0n ? formatVwap(quote, volume, SCALE) : null,
    volume: formatDecimal(volume, SCALE),
  };
  const [holding, lacking] = taken ? [shown, other] : [other, shown];
  return {
    window,
    taken,
    firedAgo,
    closedAgo: taken ? null : firedAgo - latenessMs,
    neededLateness: firedAgo + 1,
    with: { vwap: holding.vwap ?? event.price, volume: holding.volume },
    without: lacking,
  };
}

/** Sums may pass the limits that `parseDecimal` sets for one trade. */
function unitsOf(plain: string, scale: number): bigint {
  const [whole = "", fraction = ""] = plain.split(".");
  return rescale(BigInt(whole + fraction), fraction.length, scale);
}
