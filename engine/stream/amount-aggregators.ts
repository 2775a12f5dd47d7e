// sum, min, max, minBy and maxBy. Their results depend on the order of arrival, so where windows
// share slices, each accumulator notes when its records came.
import { quote, TidemarkError } from "../errors";
import type { SharingLimit } from "../windows/weighed-lane";
import { reducing } from "./aggregators";
import type { Untyped } from "./functions";
import type { AnyAggregator } from "./operators/rolling";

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

export interface AmountAggregator extends AnyAggregator {
  /** The same results, in any order of merging. `input.arrivals` numbers the record being added. */
  inAnyOrder(input: { readonly arrivals: number }): AnyAggregator;
  readonly sharing: SharingLimit<unknown, unknown>;
}

/** It extends the accumulator of `reducing`, so a window that was stored as that can go on as this. */
interface NumberedBox {
  filled: boolean;
  value: unknown;
  /** The numbers of its first record, and of the one whose amount it has. */
  first: number;
  best: number;
  weight: number;
}

interface AmountRule {
  amount: Untyped<Amount>;
  /** Whether a later amount takes the place of an earlier one. */
  replaces?: (later: Amount, earlier: Amount) => boolean;
  /** The result for two. `best` is whichever of them has the amount that stays. */
  join: (earlier: unknown, later: unknown, best: unknown) => unknown;
  weigh?: (record: unknown) => number;
}

function overAmounts({ amount, replaces, join, weigh = () => 0 }: AmountRule): AmountAggregator {
  const reduce: Untyped = (kept, next) =>
    join(kept, next, replaces?.(amount(next), amount(kept)) ? next : kept);
  const checked: Untyped = (first) => (amount(first), first);

  function merge(into: NumberedBox, from: NumberedBox): NumberedBox {
    if (!from.filled) return into;
    if (!into.filled) return Object.assign(into, from);
    const [older, newer] = from.best < into.best ? [from, into] : [into, from];
    const best = replaces?.(amount(newer.value), amount(older.value)) ? newer : older;
    const [earlier, later] = from.first < into.first ? [from, into] : [into, from];
    into.value = join(earlier.value, later.value, best.value);
    into.first = earlier.first;
    into.best = best.best;
    into.weight += from.weight;
    return into;
  }

  return {
    ...reducing(reduce, checked),
    inAnyOrder: (input) => ({
      create: (): NumberedBox => ({
        filled: false,
        value: undefined,
        first: 0,
        best: 0,
        weight: 0,
      }),
      add(box: NumberedBox, record) {
        const [value, weight] = [checked(record), weigh(record)];
        return merge(box, {
          filled: true,
          value,
          first: input.arrivals,
          best: input.arrivals,
          weight,
        });
      },
      merge,
      result: (box: NumberedBox) => box.value,
      commutative: true,
    }),
    sharing: {
      limit: Number.MAX_SAFE_INTEGER,
      weigh,
      weightOf: (box) => (box as NumberedBox).weight,
    },
  };
}

export function summing(field: FieldName): AmountAggregator {
  const amount = amountOf(field);
  return overAmounts({
    amount,
    // Two bigints add as well as two numbers do.
    join: (earlier, later) =>
      withField(earlier, field, (amount(earlier) as number) + (amount(later) as number)),
    // Doubles add up the same in any order while they are whole, and no sum of them is too large.
    weigh(record) {
      const found =
        field === undefined ? record : (Object(record) as Record<PropertyKey, unknown>)[field];
      if (typeof found !== "number") return 0;
      return Number.isInteger(found) ? Math.abs(found) : Infinity;
    },
  });
}

type Extreme = "min" | "max";
/** As in Java, NaN is above every number. */
const isBelow = (a: Amount, b: Amount): boolean => a < b || (Number.isNaN(b) && !Number.isNaN(a));
const BEATS = { min: isBelow, max: (a: Amount, b: Amount) => isBelow(b, a) };

/** The first record, with only that field replaced. */
export function extremeField(extreme: Extreme, field: FieldName): AmountAggregator {
  const amount = amountOf(field);
  return overAmounts({
    amount,
    replaces: BEATS[extreme],
    join: (earlier, _later, best) =>
      best === earlier ? earlier : withField(earlier, field, amount(best)),
  });
}

/** The whole record that holds the extreme. */
export function extremeRecord(
  extreme: Extreme,
  selector: FieldName | Untyped,
  tie: "first" | "last",
): AmountAggregator {
  const beats = BEATS[extreme];
  return overAmounts({
    amount: amountOf(selector),
    replaces: tie === "first" ? beats : (later, earlier) => !beats(earlier, later),
    join: (_earlier, _later, best) => best,
  });
}
