import { formatDecimal, rescale } from "../trades/decimal";
import { formatVwap, SCALE } from "../trades/exact-sums";
import type { Explanation, LateEvent, WindowResult } from "./rows";

export interface LateEventContext {
  window: WindowResult;
  fullVwap: string;
  /** The end of that window. A dropped event's row knows only the session that it would have begun. */
  firedEnd: number;
  /** The last end of the closed windows that would have taken it, had they been open. */
  savingEnd: number;
}

/** What a late event did to the first of its windows, or would have done. */
export function explainLateEvent(
  event: LateEvent,
  { window, fullVwap, firedEnd, savingEnd }: LateEventContext,
  latenessMs: number,
): Explanation {
  const taken = event.outcome === "updated";
  const firedAgo = event.watermark - firedEnd;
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
    neededDelay: event.neededDelay - (savingEnd - event.windowEnd),
    neededLateness: event.watermark - savingEnd + 1,
    with: { vwap: holding.vwap ?? event.price, volume: holding.volume },
    without: lacking,
    fullVwap,
  };
}

/** Whether both describe one trade with one outcome, however its amounts are spelt. */
export function isSameLateEvent(one: LateEvent, other: LateEvent): boolean {
  const keys = ["symbol", "id", "time", "arrival", "windowEnd", "outcome"] as const;
  return (
    keys.every((key) => one[key] === other[key]) &&
    unitsOf(one.price, SCALE) === unitsOf(other.price, SCALE) &&
    unitsOf(one.quantity, SCALE) === unitsOf(other.quantity, SCALE)
  );
}

/** Sums may pass the limits that `parseDecimal` sets for one trade. */
function unitsOf(plain: string, scale: number): bigint {
  const [whole = "", fraction = ""] = plain.split(".");
  return rescale(BigInt(whole + fraction), fraction.length, scale);
}
