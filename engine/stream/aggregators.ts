import { refuseAsync, type Untyped } from "./functions";
import type { AnyAggregator } from "./operators/rolling";
import { requirePlainData } from "./runtime/plain-data";

/** Boxed, since any value at all, `undefined` too, may be a record. */
interface Box {
  filled: boolean;
  value: unknown;
}

export function reducing(reduce: Untyped, first: Untyped = (value) => value): AnyAggregator {
  const add = (box: Box, value: unknown): Box => {
    box.value = box.filled ? refuseAsync(reduce(box.value, value)) : first(value);
    box.filled = true;
    return box;
  };
  return {
    create: (): Box => ({ filled: false, value: undefined }),
    add,
    merge: (into: Box, from: Box) => (from.filled ? add(into, from.value) : into),
    result: (box: Box) => box.value,
  };
}

/** Each key and window gets its own copy of `initial`, so `fold` may change it in place. */
export function folding(initial: unknown, fold: Untyped): AnyAggregator {
  let start = initial as () => unknown;
  if (typeof initial !== "function") {
    requirePlainData(initial, "The initial value", "Pass a function that makes it.");
    start = typeof initial === "object" ? () => structuredClone(initial) : () => initial;
  }
  return {
    create: (): Box => ({ filled: true, value: start() }),
    add(box: Box, value) {
      box.value = refuseAsync(fold(box.value, value));
      return box;
    },
    result: (box: Box) => box.value,
  };
}

/** Keeps the records. `result` gives a copy of the list, as a late record may yet join it. */
export const listing = {
  create: (): unknown[] => [],
  add(list: unknown[], value: unknown): unknown[] {
    list.push(value);
    return list;
  },
  merge(into: unknown[], from: unknown[]): unknown[] {
    for (const value of from) into.push(value);
    return into;
  },
  result: (list: unknown[]): unknown[] => list.slice(),
} satisfies AnyAggregator;

/** For sessions, an aggregator that can't merge is run over the kept records at each firing. */
export function mergeable(aggregator: AnyAggregator): AnyAggregator {
  if (aggregator.merge) return aggregator;
  const add = (accumulator: unknown, value: unknown): unknown => aggregator.add(accumulator, value);
  return {
    ...listing,
    result: (list: unknown[]) => aggregator.result(list.reduce(add, aggregator.create())),
  };
}
