import type { Cause, Explanation, LateEvent } from "../../engine/queries/rows";
import type { StoryEvent } from "../../engine/queries/story/story";
import { basisPoints, formatBasisPoints, formatExact, formatFixed } from "../format/numbers";
import { type Clock, formatBounds, formatSpan } from "../format/times";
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

export function describeNeededDelay({ neededDelay }: LateEvent, isAuto: boolean): string {
  return `A ${isAuto ? "fixed " : ""}delay of ${formatSpan(neededDelay)} would have put it on time`;
}

/** What happened to a late trade, what would have saved it, and what it changed. */
export function explain(
  event: LateEvent,
  explanation: Explanation,
  clock: Clock,
  places: number,
  isAuto = false,
  { say, hasAmounts }: Vocabulary = TRADE_WORDS,
): { fate: string; remedy: string; effect: string } {
  const { window, taken, firedAgo, closedAgo, neededLateness } = explanation;
  const bounds = formatBounds(window, clock);
  const ago = (ms: number): string => (ms === 0 ? "just before" : `${formatSpan(ms)} before`);
  const what = taken
    ? `had fired ${ago(firedAgo)}, and was revised`
    : `had closed ${ago(closedAgo ?? firedAgo)}, and missed it`;
  const others = event.outcome === "partial" ? "; later windows took it" : "";
  const delay = describeNeededDelay(event, isAuto);
  const lateness =
    event.outcome === "updated"
      ? ""
      : `, or a lateness of ${formatSpan(neededLateness)} would have kept it`;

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

function effectOnVwap(explanation: Explanation, places: number): string {
  const { without } = explanation;
  const volumes = `volume ${formatExact(explanation.with.volume)} against ${formatExact(without.volume)}`;
  let effect = `It is the window's only trade: without it there is no VWAP, and ${volumes}.`;
  if (without.vwap === explanation.with.vwap) {
    effect = `VWAP is ${formatFixed(without.vwap, places)} either way; ${volumes}.`;
  } else if (without.vwap !== null) {
    const [withIt, withoutIt] = tellApart(explanation.with.vwap, without.vwap, places);
    const apart = formatBasisPoints(
      basisPoints(Number(explanation.with.vwap), Number(without.vwap)),
    );
    effect = `VWAP is ${withIt} with it and ${withoutIt} without (${apart}); ${volumes}.`;
  }
  return effect;
}
