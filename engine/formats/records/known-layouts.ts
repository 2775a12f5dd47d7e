import { isKrakenName } from "../file-symbol";
import { isNear, isNumber, roughly } from "../values/numbers";
import { isBooleanWord, isMissing } from "../values/words";
import type { RecordLayout } from "./layout";

const TRADES = { id: 0, price: 1, quantity: 2, time: 4, maker: 5 };
const AGGREGATES = { id: 0, price: 1, quantity: 2, first: 3, last: 4, time: 5, maker: 6 };
const FREQTRADE = { time: 0, id: 1, side: 3, price: 4, quantity: 5 };
const KRAKEN = { time: 0, price: 1, quantity: 2 };
const BYBIT_SPOT = "id,timestamp,price,volume,side";
const BYBIT_SPOT_NAME = /(^|[/\\])[A-Z0-9]+[-_]\d{4}-\d\d(-\d\d)?\.csv[^/\\]*$/;

const SECONDS = /^1\d{9}(\.\d+)?$/;
/** An epoch time in milliseconds or finer. It is too large to be a trade id. */
const TIME = /^[12](\d{12}|\d{15}|\d{18})$/;
/** Old futures dumps round their fourth column to cents. */
const CENT = 0.01;

/**
 * The layout of a row with no header, if it is one that Binance or freqtrade publishes. The kinds
 * of its cells must fit, and so must their values: other tables have the same kinds.
 */
export function knownLayout(cells: readonly string[]): RecordLayout | null {
  if (cells.length > 12) return null;
  const shape = cells.map(kindOf).join("");
  const values = cells.map(roughly);
  const layout: RecordLayout = {
    columns: {},
    width: cells.length,
    timeRules: {},
    positional: true,
  };
  if (/^[nd]n{5}([nd]n{4,5})?$/.test(shape) && isCandle(values)) return { ...layout, klines: true };
  if (/^[nd][n-][x-]snnn$/.test(shape)) return { ...layout, columns: FREQTRADE };
  if (!isId(values[0]!)) return null;
  if (/^nnnnn[nd]bb?$/.test(shape) && isAggregate(values))
    return { ...layout, columns: AGGREGATES };
  if (/^nnnn[nd]bb$/.test(shape)) return { ...layout, columns: TRADES };
  if (!/^nnnn[nd]b$/.test(shape)) return null;
  // USD-M has price × quantity in its fourth column. COIN-M has 10 or 100 USD a contract ÷ price.
  const [, price = 0, quantity = 0, fourth = 0] = values;
  const isQuote = isNear(fourth, price * quantity) || Math.abs(fourth - price * quantity) < CENT;
  const contracts = !isQuote && [10, 100].some((size) => isNear(fourth, (quantity * size) / price));
  if (contracts) return { ...layout, columns: { ...TRADES, quantity: 3 }, contracts, coinsAt: 3 };
  return isQuote ? { ...layout, columns: TRADES } : null;
}

/** Kraken's archive has only a time in seconds, a price and a volume, in a file named for the pair. */
export function krakenLayout(cells: readonly string[], fileName: string): RecordLayout | null {
  const fits = cells.length === 3 && SECONDS.test(cells[0]!) && cells.every(isNumber);
  if (!fits || !isKrakenName(fileName)) return null;
  return { columns: KRAKEN, width: 3, timeRules: {}, positional: true, venue: "kraken" };
}

/** Bybit's spot archive numbers its rows from 1 in each file, so its ids would hide other days' trades. */
export function withoutRowNumbers(
  layout: RecordLayout,
  fileName: string,
  firstRow: readonly string[],
): RecordLayout {
  const header = layout.names?.join().toLowerCase();
  const isNamedSo = header === BYBIT_SPOT && BYBIT_SPOT_NAME.test(fileName);
  if (header !== `${BYBIT_SPOT},rpi` && !isNamedSo) return layout;
  const columns = { ...layout.columns };
  delete columns.id;
  // The rows may have `rpi` though the header lacks it.
  return { ...layout, columns, width: firstRow.length === 6 ? 6 : layout.width };
}

/** n a number, d a date, b a boolean, s a side, - nothing, x anything else. */
function kindOf(cell: string): string {
  if (isNumber(cell)) return "n";
  if (isBooleanWord(cell)) return "b";
  if (isMissing(cell)) return "-";
  if (/^(buy|sell)$/i.test(cell)) return "s";
  return /^\d+[-/.]\d+[-/.]\d+/.test(cell) ? "d" : "x";
}

function isId(value: number): boolean {
  return Number.isInteger(value) && !TIME.test(String(value));
}

function isCandle([, open = 0, high = 0, low = 0, close = 0]: number[]): boolean {
  return low > high / 10 && low <= Math.min(open, close) && high >= Math.max(open, close);
}

/** Trades with a row number in front have the same kinds, and a quote quantity for a last id. */
function isAggregate([, second = 0, third = 0, first = 0, last = 0]: number[]): boolean {
  const isNumberedTrade = isId(second) && isNear(last, third * first) && last > 2 * first + 1;
  return isId(first) && isId(last) && first <= last && !isNumberedTrade;
}
