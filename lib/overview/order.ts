import type { OverviewRow } from "../../engine/queries/overview/overview";
import { TRADE_WORDS, type Vocabulary } from "../format/vocabulary";
import { isFoundBy, isKeyFoundBy, searchLetters } from "../source/symbols";
import { COLUMNS, type FigureKey, figureKeysOf } from "./columns";

export interface RowOrder {
  by: FigureKey | "symbol";
  descending: boolean;
}

export const DEFAULT_ORDER: RowOrder = { by: "quoteVolume", descending: true };
const BY_COUNT: RowOrder = { by: "trades", descending: true };

/** The order that was chosen, if the table has that column. Otherwise the busiest are first. */
export function orderOf(chosen: RowOrder | undefined, words: Vocabulary): RowOrder {
  if (chosen && (chosen.by === "symbol" || figureKeysOf(words).includes(chosen.by))) return chosen;
  return words.hasAmounts ? DEFAULT_ORDER : BY_COUNT;
}

/** A second click on a heading turns the order round. The first puts the largest figure on top. */
export function orderAfterClick(order: RowOrder, by: RowOrder["by"]): RowOrder {
  return { by, descending: by === order.by ? !order.descending : by !== "symbol" };
}

const compareText = (one: string, other: string): number => (one < other ? -1 : +(one > other));

/** Unknown figures are last either way. Equal ones go by name, with a coin's markets together. */
export function sortRows(
  rows: readonly OverviewRow[],
  { by, descending }: RowOrder,
  { split }: Vocabulary = TRADE_WORDS,
): OverviewRow[] {
  const sign = descending ? -1 : 1;
  const keyed = rows.map((row) => ({
    row,
    name: `${split(row.symbol).bare} ${row.symbol}`,
    value: by === "symbol" ? 0 : COLUMNS[by].value(row),
  }));
  keyed.sort(
    (one, other) =>
      +(one.value === null) - +(other.value === null) ||
      sign * ((one.value ?? 0) - (other.value ?? 0)) ||
      (by === "symbol" ? sign : 1) * compareText(one.name, other.name),
  );
  return keyed.map(({ row }) => row);
}

/** In the places that they had. Symbols that have come since are last. */
export function inHeldOrder(rows: readonly OverviewRow[], held: readonly string[]): OverviewRow[] {
  const places = new Map(held.map((symbol, place) => [symbol, place]));
  const placeOf = ({ symbol }: OverviewRow): number => places.get(symbol) ?? held.length;
  return rows.toSorted((one, other) => placeOf(one) - placeOf(other));
}

/** `eth/usdt` finds ETHUSDT, and a group that has it as a member. */
export function matchingRows(
  rows: readonly OverviewRow[],
  text: string,
  { hasAmounts }: Vocabulary = TRADE_WORDS,
): readonly OverviewRow[] {
  const letters = searchLetters(text);
  return rows.filter(({ symbol, members = [] }) =>
    [symbol, ...members].some((each) =>
      hasAmounts ? isFoundBy(letters, each) : isKeyFoundBy(text, each),
    ),
  );
}
