import type { Cause, Explanation, LateEvent } from "../../engine/queries/rows";
import type { StoryEvent } from "../../engine/queries/story/story";
import {
  basisPoints,
  formatBasisPoints,
  formatExact,
  formatFixed,
  plural,
} from "../format/numbers";
import { formatExactSpan } from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";

export const CAUSE_TEXTS: Record<Cause, { label: string; clause: string }> = {
  injected: { label: "What-if", clause: "The disorder what-if held it back" },
  backfill: { label: "Backfill", clause: "It was fetched after a gap in the feed" },
  reordered: { label: "Reordered", clause: "It came after newer trades of its own symbol" },
  quiet: { label: "Quiet", clause: "The clock had moved the watermark during a silence" },
  skew: { label: "Skew", clause: "Other symbols had already moved the watermark" },
};

export function isSameTrade(a: StoryEvent, b: StoryEvent | undefined): boolean {
  return (
    a.time === b?.time &&
    a.id === b.id &&
    a.symbol === b.symbol &&
    a.arrival === b.arrival &&
    a.quantity === b.quantity
  );
}

/** Two averages with the fewest places, `placesMin` or more, at which they read differently. */
export function tellApart(a: string, b: string, placesMin: number): [string, string] {
  let places = placesMin;
  while (a !== b && places < 12 && formatFixed(a, places) === formatFixed(b, places)) places++;
  return [formatFixed(a, places), formatFixed(b, places)];
}

export function describeNeededDelay(
  { neededDelay }: { neededDelay: number },
  isAuto: boolean,
): string {
  return `A ${isAuto ? "fixed " : ""}delay of ${formatExactSpan(neededDelay)} would have put it on time`;
}

/** What happened to a late trade, what would have saved it, and what it changed. `bounds` are its window's. */
export function explain(
  event: LateEvent,
  explanation: Explanation,
  bounds: string,
  places: number,
  isAuto = false,
  { say, hasAmounts }: Vocabulary = TRADE_WORDS,
): { fate: string; remedy: string; effect: string } {
  const { taken, firedAgo, closedAgo, neededLateness } = explanation;
  const ago = (ms: number): string => (ms === 0 ? "just before" : `${formatExactSpan(ms)} before`);
  const what = taken
    ? `had fired ${ago(firedAgo)}, and was revised`
    : `had closed ${ago(closedAgo ?? firedAgo)}, and missed it`;
  const others = event.outcome === "partial" ? "; later windows took it" : "";
  const delay = describeNeededDelay(explanation, isAuto);
  const lateness =
    event.outcome === "updated"
      ? ""
      : `, or a lateness of ${formatExactSpan(neededLateness)} would have kept it`;

  return {
    fate: `${say(CAUSE_TEXTS[event.cause].clause)}. Its window, ${bounds}, ${what}${others}.`,
    remedy: `${delay}${lateness}.`,
    effect: hasAmounts ? effectOnVwap(explanation, places) : effectOnCount(explanation),
  };
}

/** Each plain event has a quantity of 1, so a volume is a count. */
function effectOnCount({ with: { volume }, without }: Explanation): string {
  return `The window counts ${formatExact(volume)} with it, and ${formatExact(without.volume)} without.`;
}

/** Every error is a share of the VWAP that has more of the trades, as the panel's largest one is. */
const errorOf = (vwap: string, truer: string): string =>
  formatBasisPoints(basisPoints(Number(vwap), Number(truer)));

function effectOnVwap(explanation: Explanation, places: number): string {
  const { window, taken, without, fullVwap, with: holding } = explanation;
  const volumes = `volume ${formatExact(holding.volume)} against ${formatExact(without.volume)}`;
  const othersMissed = window.dropped - (taken ? 0 : 1);
  if (without.vwap === null && othersMissed === 0)
    return `It is the window's only trade: without it there is no VWAP, and ${volumes}.`;
  if (without.vwap === null) {
    const whole = formatFixed(fullVwap, places);
    return taken
      ? `It is the only trade that the window took. With the ${formatExact(othersMissed)} that it missed, VWAP would be ${whole}.`
      : `The window missed all ${window.dropped} of its trades, so it has no VWAP. With them it would be ${whole}.`;
  }
  const [withIt, withoutIt] = tellApart(holding.vwap, without.vwap, places);
  const own =
    without.vwap === holding.vwap
      ? `VWAP is ${withIt} either way; ${volumes}.`
      : `VWAP is ${withIt} with it and ${withoutIt} without (${errorOf(without.vwap, holding.vwap)}); ${volumes}.`;
  if (othersMissed === 0) return own;
  const lead = taken ? "The window also missed" : "In all, the window missed";
  return `${own} ${lead} ${plural(window.dropped, "trade")}, and is off by ${errorOf(window.vwap!, fullVwap)}.`;
}
