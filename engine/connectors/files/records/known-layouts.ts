import { isNumber, respellLarge } from "../values/numbers";
import { isBooleanWord } from "../values/words";
import type { Layout } from "./layout";

const TRADES = { id: 0, price: 1, quantity: 2, time: 4, maker: 5 };
const AGGREGATES = { id: 0, price: 1, quantity: 2, first: 3, last: 4, time: 5, maker: 6 };
const FREQTRADE = { time: 0, id: 1, side: 3, price: 4, quantity: 5 };

/** By the kinds of a row's cells: n a number, d a date, b a boolean, s a side, x anything else. */
const SHAPES: [RegExp, Layout["columns"]][] = [
  [/^nnnn[nd]bb?$/, TRADES],
  [/^nnnnn[nd]bb?$/, AGGREGATES],
  [/^[nd]..snnn$/, FREQTRADE],
];

/** The layout of a row with no header, if it is one that Binance or freqtrade publishes. */
export function knownLayout(cells: readonly string[]): Layout | null {
  if (cells.length > 12) return null;
  const shape = cells.map(kindOf).join("");
  const layout: Layout = { columns: {}, width: cells.length, timeRules: {}, positional: true };
  if (/^[nd]n{5}([nd]n{4,5})?$/.test(shape) && isCandle(cells)) return { ...layout, klines: true };
  const columns = SHAPES.find(([pattern]) => pattern.test(shape))?.[1];
  if (!columns) return null;
  return { ...layout, columns, contracts: shape === "nnnnnb" && !hasQuoteQuantity(cells) };
}

function kindOf(cell: string): string {
  if (isNumber(cell)) return "n";
  if (isBooleanWord(cell)) return "b";
  if (/^(buy|sell)$/i.test(cell)) return "s";
  return /^\d+[-/.]\d+[-/.]\d+/.test(cell) ? "d" : "x";
}

const roughly = (cell: string): number => Number(cell) || Number(respellLarge(cell));

function isCandle(cells: readonly string[]): boolean {
  const [open = 0, high = 0, low = 0, close = 0] = cells.slice(1, 5).map(roughly);
  return low > high / 10 && low <= Math.min(open, close) && high >= Math.max(open, close);
}

/** USD-M has price × quantity in its fourth column. COIN-M has 10 or 100 USD a contract ÷ price. */
function hasQuoteQuantity(cells: readonly string[]): boolean {
  const [price = 0, quantity = 0, fourth = 0] = cells.slice(1, 4).map(roughly);
  const near = (value: number): boolean => Math.abs(fourth - value) < value / 100;
  return near(price * quantity) || ![10, 100].some((size) => near((quantity * size) / price));
}
