import type { Steps } from "../tape-view";

/** Numbers sorted, or merged, in one step. */
const BLOCK_LENGTH = 16_384;

/** Ascending. The values must not change meanwhile. */
export function* sortInSteps(values: Iterable<number>, length: number): Steps<Float64Array> {
  let sorted = new Float64Array(length);
  let filled = 0;
  for (const value of values) {
    sorted[filled++] = value;
    if (filled % BLOCK_LENGTH > 0 && filled < length) continue;
    sorted.subarray(filled - 1 - ((filled - 1) % BLOCK_LENGTH), filled).sort();
    if (filled < length) yield 1;
  }
  for (let run = BLOCK_LENGTH; run < length; run *= 2) {
    const merged = new Float64Array(length);
    for (let at = 0; at < length;) {
      const [middle, end] = [Math.min(at + run, length), Math.min(at + 2 * run, length)];
      for (let [left, right] = [at, middle]; at < end; at++) {
        const takesLeft = right === end || (left < middle && sorted[left]! <= sorted[right]!);
        merged[at] = sorted[takesLeft ? left++ : right++]!;
        if (at % BLOCK_LENGTH === 0) yield 1;
      }
    }
    sorted = merged;
  }
  return sorted;
}
