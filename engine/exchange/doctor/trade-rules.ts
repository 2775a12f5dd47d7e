import { TradeBatch } from "../../trades/batch";
import { formatDecimal, parseDecimal } from "../../trades/decimal";
import { SymbolTable } from "../../trades/symbols";
import type { StreamKind, TradeInput } from "../../trades/trade";
import { isFields, MICROSECONDS_FROM, payloadOf, pushRecord, readRecord } from "../binance/decode";

/** Binance opened in 2017, and a time in seconds would be read as one in 1970. */
const TIMES_FROM = Date.UTC(2017, 0);

export interface SeenTrade extends TradeInput {
  id: number;
  /** It takes up an id, but is no trade on the market. */
  placeholder: boolean;
  /** Of an aggregate: the id of its last single trade. */
  lastFillId: number | undefined;
}

export function isMilliseconds(time: unknown): time is number {
  return typeof time === "number" && time >= TIMES_FROM && time < MICROSECONDS_FROM;
}

/**
 * Reads a stream message or a REST row as the connector does, and throws also for a field that the
 * connector would do without. Null for a message that is no trade.
 */
export function readTrade(
  message: unknown,
  stream: StreamKind,
  symbol?: string,
  batch = new TradeBatch(new SymbolTable(), 1),
): SeenTrade | null {
  const record = readRecord(message, { symbol });
  const fields = payloadOf(message);
  if (!record || !isFields(fields)) return null;
  const { trade } = record;
  if (record.stream !== stream) throw new Error(`a ${record.stream} in place of a ${stream}`);
  if (trade.id === null) throw new Error("a trade with no id");
  if (!trade.side) throw new Error("a trade with no side");
  if (!isMilliseconds(trade.time)) {
    throw new Error(
      `the time ${String(trade.time)}, which is neither milliseconds nor microseconds`,
    );
  }
  const lastFillId = typeof fields.l === "number" ? fields.l : undefined;
  if (stream === "aggTrade" && (fields.f === undefined || lastFillId === undefined)) {
    throw new Error('an aggregate with no "f" and "l"');
  }
  // A batch checks the amounts.
  const placeholder = !pushRecord(record, batch);
  return { ...trade, id: trade.id, count: trade.count ?? 1, placeholder, lastFillId };
}

export function readTradeRows(body: unknown, stream: StreamKind, symbol: string): SeenTrade[] {
  if (!Array.isArray(body)) throw new Error("no list of trades");
  const batch = new TradeBatch(new SymbolTable());
  return body.map((row) => {
    const trade = readTrade(row, stream, symbol, batch);
    if (trade?.symbol !== symbol) throw new Error(`a row that is no trade of ${symbol}`);
    return trade;
  });
}

/** What is wrong with an id that follows another of its symbol, if anything. */
export function idFault(before: number, id: number, hasHoles: boolean): string | null {
  return (hasHoles ? id > before : id === before + 1) ? null : `id ${id} after ${before}`;
}

export function idRule(hasHoles: boolean): string {
  return hasHoles ? "ids that rise" : "ids that count up by 1";
}

/** Whether two decimals are equal, whatever zeros they end with. */
export function sameAmount(one: string, other: string): boolean {
  const plain = (text: string): string => {
    const { units, scale } = parseDecimal(text, "amount");
    return formatDecimal(units, scale);
  };
  return plain(one) === plain(other);
}
