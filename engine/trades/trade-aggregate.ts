import { TidemarkError } from "../errors";
import type { Aggregator } from "../windows/aggregator";
import { BUY, SELL, TradeBatch } from "./batch";
import { POWERS_OF_TEN } from "./decimal";
import {
  addAtScales,
  addRow,
  createSummary,
  mergeSummary,
  totalsOf,
  type TradeSummary,
  type TradeTotals,
} from "./summary";
import { SymbolTable } from "./symbols";
import type { TradeInput } from "./trade";

/** Open, high, low, close, VWAP and volumes of trade objects, all exact. */
export const tradeAggregate = {
  create: createSummary,
  add(summary: TradeSummary, trade: TradeInput): TradeSummary {
    if (!addUsualTrade(summary, trade)) addAnyTrade(summary, trade);
    return summary;
  },
  merge: mergeSummary,
  result: totalsOf,
  commutative: true,
} satisfies Aggregator<TradeInput, TradeSummary, TradeTotals>;

const checked = new TradeBatch(new SymbolTable(), 1);

function addAnyTrade(summary: TradeSummary, trade: TradeInput): void {
  checked.clear();
  if (!checked.push({ ...trade, symbol: "ANY" })) {
    const message = `The trade of ${trade.symbol} at ${trade.time} has quantity 0. Filter placeholders out before the window.`;
    throw new TidemarkError("input", message, { field: "quantity" });
  }
  addRow(summary, checked, 0);
}

function addUsualTrade(summary: TradeSummary, trade: TradeInput): boolean {
  const price = readUnits(trade.price);
  const priceScale = scaleRead;
  const quantity = readUnits(trade.quantity);
  const { time, side, id, count = 1 } = trade;
  if (!(
    price > 0 &&
    quantity > 0 &&
    count >= 1 &&
    Number.isInteger(count) &&
    Number.isInteger(time)
  ))
    return false;
  const flags = side === "buy" ? BUY : side === "sell" ? SELL : 0;
  if (!addAtScales(summary, price, priceScale, quantity, scaleRead, flags, time, id ?? NaN))
    return false;
  summary.trades += count;
  return true;
}

/** The second result of `readUnits`, kept here so that reading allocates nothing. */
let scaleRead = 0;
const ZERO = 48;
const POINT = 46;
const PLAIN_LENGTH_MAX = 16;

/** The units of a short decimal in plain notation, without its padding; NaN for anything else. */
function readUnits(text: string): number {
  const { length } = text;
  if (!(length <= PLAIN_LENGTH_MAX)) return NaN;
  let units = 0;
  let point = -1;
  for (let at = 0; at < length; at++) {
    const digit = text.charCodeAt(at) - ZERO;
    if (digit >= 0 && digit <= 9) units = units * 10 + digit;
    else if (digit === POINT - ZERO && point < 0) point = at;
    else return NaN;
  }
  const written = point < 0 ? 0 : length - point - 1;
  let scale = written;
  while (scale > 0 && text.charCodeAt(point + scale) === ZERO) scale--;
  scaleRead = scale;
  return scale === written ? units : units / POWERS_OF_TEN[written - scale]!;
}
