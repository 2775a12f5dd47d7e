import { quote, TidemarkError } from "../errors";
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

export type Amount = number | bigint;
type FieldName = PropertyKey | undefined;

function amountOf(selector: FieldName | Untyped): Untyped<Amount> {
  const what = typeof selector === "function" ? "the value" : `the field "${String(selector)}"`;
  return (record) => {
    let amount = record;
    if (typeof selector === "function") amount = selector(record);
    else if (selector !== undefined) amount = (record as Record<PropertyKey, unknown>)[selector];
    if (typeof amount === "number" || typeof amount === "bigint") return amount;
    const found = `${typeof amount} ${quote(String(amount))}`;
    const subject = selector === undefined ? "a record" : what;
    throw new TidemarkError("input", `${subject} is the ${found}, not a number or bigint`);
  };
}

/** A copy, since the record may be in other windows and streams too. */
function withField(record: unknown, field: FieldName, amount: Amount): unknown {
  if (field === undefined) return amount;
  const prototype = Object.getPrototypeOf(record) as object | null;
  let copy: object;
  if (prototype === Object.prototype) copy = { ...(record as object) };
  else if (Array.isArray(record)) copy = record.slice();
  else copy = Object.assign(Object.create(prototype) as object, record);
  (copy as Record<PropertyKey, unknown>)[field] = amount;
  return copy;
}

function overAmounts(amount: Untyped<Amount>, reduce: Untyped): AnyAggregator {
  return reducing(reduce, (first) => (amount(first), first));
}

export function summing(field: FieldName): AnyAggregator {
  const amount = amountOf(field);
  // Two bigints add as well as two numbers do.
  const sum = (a: unknown, b: unknown): Amount => (amount(a) as number) + (amount(b) as number);
  return overAmounts(amount, (kept, next) => withField(kept, field, sum(kept, next)));
}

type Extreme = "min" | "max";
/** As in Java, NaN is above every number. */
const isBelow = (a: Amount, b: Amount): boolean => a < b || (Number.isNaN(b) && !Number.isNaN(a));
const BEATS = { min: isBelow, max: (a: Amount, b: Amount) => isBelow(b, a) };

/** The first record, with only that field replaced. */
export function extremeField(extreme: Extreme, field: FieldName): AnyAggregator {
  const amount = amountOf(field);
  const beats = BEATS[extreme];
  return overAmounts(amount, (kept, next) =>
    beats(amount(next), amount(kept)) ? withField(kept, field, amount(next)) : kept,
  );
}

/** The whole record that holds the extreme. */
export function extremeRecord(
  extreme: Extreme,
  selector: FieldName | Untyped,
  tie: "first" | "last" = "first",
): AnyAggregator {
  const amount = amountOf(selector);
  const beats = BEATS[extreme];
  return overAmounts(amount, (kept, next) => {
    if (tie === "last") return beats(amount(kept), amount(next)) ? kept : next;
    return beats(amount(next), amount(kept)) ? next : kept;
  });
}
