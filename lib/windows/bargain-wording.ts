import {
  type Choice,
  type Evidence,
  type Goal,
  lostOf,
  type VwapError,
  type WaitClock,
} from "../../engine/queries/scores";
import { formatBasisPoints, formatExact, plural } from "../format/numbers";
import { formatExactSpan, formatSpan } from "../format/times";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";

/** The sentences that the page, the command and the report share. */

/** `a first result within 2 s, and at most 0.1% of trades lost`. */
export function describeGoal(
  { waitMsMax, lostPerMillionMax }: Goal,
  words: Vocabulary = TRADE_WORDS,
): string {
  const share =
    lostPerMillionMax === 0 ? "no trade" : `at most ${lostPerMillionMax / 10_000}% of trades`;
  const wait =
    waitMsMax === Infinity ? "" : `a first result within ${formatExactSpan(waitMsMax)}, and `;
  return words.say(`${wait}${share} lost`);
}

/** Why the choice is not simply the least that meets the goal; null if it is. */
export function describeVerdict(
  { verdict, hasMargin }: Choice,
  { waitMsMax }: Goal,
): string | null {
  const limit = formatExactSpan(waitMsMax);
  if (verdict === "nearly")
    return `No delay gives every first result within ${limit}. The nearest gives 99% of them.`;
  if (verdict === "unmet")
    return `No delay, not even 0, gives first results within ${limit}. The nearest waits least.`;
  return hasMargin ? "Some delay is kept in hand, as the evidence is thin." : null;
}

/**
 * `First results wait up to 1.9 s. 49 lost, 120 revised.` The command prints it beside a column
 * named `updated`, and so uses that word.
 */
export function describePromise(
  { score, verdict }: Choice,
  outcomeWord: "revised" | "updated" = "revised",
): string {
  const { wait } = score;
  const counts = `${formatExact(lostOf(score))} lost, ${formatExact(score.updated)} ${outcomeWord}.`;
  if (!wait) return `No window has had to wait yet. ${counts}`;
  if (verdict === "met") return `First results wait up to ${formatSpan(wait.max)}. ${counts}`;
  return `99% wait up to ${formatSpan(wait.p99)}, the worst ${formatSpan(wait.max)}. ${counts}`;
}

const THIN = {
  short: "too short to have met a bad spell, so allow a margin",
  few: "too few to measure so small a share, so allow a margin",
  "no-arrivals": "but with no receive times, so it can't show how late they came",
};

/** `Rests on 3,052 trades over 58 s: too short to have met a bad spell, so allow a margin.` */
export function describeEvidence(
  { events, from, to, thin }: Evidence,
  words: Vocabulary = TRADE_WORDS,
): string {
  const spanMs = (to ?? 0) - (from ?? 0);
  const span = formatSpan(spanMs < 10_000 ? spanMs : Math.floor(spanMs / 1000) * 1000);
  const caveat = thin ? `${thin === "no-arrivals" ? "," : ":"} ${THIN[thin]}` : "";
  return `Rests on ${plural(events, words.say("trade"))} over ${span}${caveat}.`;
}

/** What a reader of waits must be told, if anything. */
export function describeClock({ estimated, offset, offsetMs }: WaitClock): string | null {
  if (estimated) return "Waits are estimates: the input has no receive times.";
  if (offset === "none") return null;
  const lead = `${formatSpan(Math.abs(offsetMs))} ${offsetMs > 0 ? "behind" : "ahead of"}`;
  return offset === "known"
    ? `Waits are corrected: this clock is ${lead} the exchange's.`
    : `Waits are corrected: the receiver's clock seems ${lead} the sender's.`;
}

/** A window that lost every trade has no VWAP to be wrong by, which is worse than any error. */
export function describeVwapError({ vwapErrorBps, emptyWindows = 0 }: Partial<VwapError>): {
  figure: string;
  caveat: string;
} {
  const empty = emptyWindows > 0 ? `${plural(emptyWindows, "window")} left empty` : "";
  if (vwapErrorBps) return { figure: formatBasisPoints(Number(vwapErrorBps)), caveat: empty };
  return { figure: empty ? "no VWAP" : "none", caveat: empty };
}
