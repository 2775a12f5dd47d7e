// The rule of `delay auto` in docs/watermarks.md, with a list of lags in place of buckets and running
// sums. Like the naive model, it imports no engine code.
import type { Definition } from "../definition";
import { duration } from "./naive-parts";

/** Rounds up by setting all but the five leading bits. */
const rounded = (lag: number) => parseInt(lag.toString(2).replace(/(?<=.{5})./g, "1"), 2);
const CANDIDATES = [0];
while (CANDIDATES.at(-1)! < 3_600_000) CANDIDATES.push(rounded(CANDIDATES.at(-1)! + 1));

export function naiveAutoDelay({ window, delay: text }: Definition) {
  const share = Math.round((100 - Number(text!.slice("auto:".length))) * 10_000) / 1_000_000;
  const [kind, ...lengths] = window.split(/[:/]/);
  const length = Math.min(duration(lengths.at(-1)!), 86_400_000);
  const [step, grace] = kind === "session" ? [1, length - 1] : [length, 0];
  const weights = new Map<number, number>();
  let [delay, total, debt, seen, seenBefore] = [1000, 0, 0, 0, 0];
  let reviewedAt: number | undefined;

  const sum = (chance: (lag: number) => number) =>
    [...weights].reduce((all, [lag, weight]) => all + weight * chance(lag), 0);

  function record(lag: number, wasLate: boolean, arrival: number) {
    const counted = lag > grace ? rounded(Math.min(lag - grace, 3_600_000)) : 0;
    weights.set(counted, (weights.get(counted) ?? 0) + 1);
    [total, seen, debt] = [total + 1, seen + 1, debt + (+wasLate - share)];
    reviewedAt ??= arrival;
    if (arrival - reviewedAt < 100) return;

    const allowance = Math.max(2, total * share);
    debt = Math.min(Math.max(debt, 0), 8 * allowance);
    const aim = total * share * Math.max(0, 1 - debt / (4 * allowance));
    const found = CANDIDATES.find(
      (tried) =>
        sum((each) => Math.min(1, Math.max(0, each - tried) / step)) <= aim + 1e-9 ||
        sum((each) => +(each > tried)) <= 1 + 1e-9,
    )!;
    delay = seen * share < 1 ? Math.max(found, 1000) : found;

    const kept =
      1 / (1 + Math.min((arrival - reviewedAt) / 10_000, ((seen - seenBefore) * share) / 2));
    for (const [each, weight] of weights) weights.set(each, weight * kept);
    [total, seenBefore, reviewedAt] = [total * kept, seen, arrival];
  }
  return { record, delay: () => delay };
}
