import { quote, TidemarkError } from "../../errors";
import { SENT_AHEAD_MS_MAX } from "../../formats/file-options";
import type { TradeBatch } from "../../trades/batch";
import type { StreamKind, TradeInput } from "../../trades/trade";

/** Times from here on are microseconds: as milliseconds they would be past the year 5000. */
export const MICROSECONDS_FROM = 1e14;

/** Values of a futures trade's `X` that mark it as off the market. */
const OFF_MARKET = new Set<unknown>(["INSURANCE_FUND", "ADL", "NA"]);

type Fields = Record<string, unknown>;

export interface BinanceRecord {
  stream: StreamKind;
  trade: TradeInput & { id: number | null };
  /** It takes up an id, but is no trade on the market. */
  placeholder: boolean;
}

export interface RestRowContext {
  /** For REST rows, which name none. */
  symbol?: string;
  backfill?: boolean;
}

/** Returns false, adding nothing, for a record that is to be ignored. */
export function pushRecord(record: BinanceRecord, batch: TradeBatch): boolean {
  return !record.placeholder && batch.push(record.trade);
}

/**
 * The trade in a parsed stream message (raw or combined) or REST row, or null for a message of another
 * kind. For one that is to be rejected it throws a TidemarkError that names the cause.
 */
export function readRecord(message: unknown, context: RestRowContext = {}): BinanceRecord | null {
  const fields = payloadOf(message);
  if (Array.isArray(fields) && fields.every((item) => isFields(item) && "e" in item)) {
    if (!fields.some((item: Fields) => isStream(item.e))) return null;
  }
  if (!isFields(fields)) throw new TidemarkError("input", "the message is not a JSON object");
  if ("e" in fields) return isStream(fields.e) ? readShort(fields, fields.e, context) : null;
  if ("isBuyerMaker" in fields || "qty" in fields) return readRestTrade(fields, context);
  if ("p" in fields || "q" in fields) {
    return readShort(fields, "t" in fields ? "trade" : "aggTrade", context);
  }
  if (isOtherKind(fields, message)) return null;
  throw new TidemarkError("input", "the message is neither a trade nor another Binance message");
}

/** What a combined message carries, or else the message itself. */
export function payloadOf(message: unknown): unknown {
  return isFields(message) && "stream" in message && "data" in message ? message.data : message;
}

export function isFields(value: unknown): value is Fields {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function isStream(value: unknown): value is StreamKind {
  return value === "trade" || value === "aggTrade";
}

/** Replies, errors, book tickers and depth snapshots have no `e`. */
function isOtherKind(fields: Fields, message: unknown): boolean {
  const name = isFields(message) ? message.stream : undefined;
  if (typeof name === "string") return !/@(trade|aggTrade)$/.test(name);
  return ["result", "error", "code", "u", "lastUpdateId", "method"].some((key) => key in fields);
}

function readShort(fields: Fields, stream: StreamKind, context: RestRowContext): BinanceRecord {
  const time = readTime(fields, "T");
  const aheadMs = fields.E === undefined ? 0 : time - readTime(fields, "E");
  if (aheadMs > SENT_AHEAD_MS_MAX) {
    const message = `the trade's time is ${aheadMs / 1000} s past its message's, so it is from the future`;
    throw new TidemarkError("input", message, { field: "time" });
  }
  const counted = stream === "aggTrade" && fields.f !== undefined && fields.l !== undefined;
  const trade = {
    symbol: readSymbol(fields.s ?? context.symbol),
    id: readId(fields, stream === "trade" ? "t" : "a"),
    time,
    price: readDecimal(fields, "p"),
    quantity: readDecimal(fields, "q"),
    side: readSide(fields, "m"),
    count: counted ? readNumber(fields, "l") - readNumber(fields, "f") + 1 : 1,
    backfill: context.backfill,
  };
  return { stream, trade, placeholder: OFF_MARKET.has(fields.X) };
}

function readRestTrade(fields: Fields, context: RestRowContext): BinanceRecord {
  const trade = {
    symbol: readSymbol(fields.symbol ?? context.symbol),
    id: readId(fields, "id"),
    time: readTime(fields, "time"),
    price: readDecimal(fields, "price"),
    quantity: readDecimal(fields, "qty"),
    side: readSide(fields, "isBuyerMaker"),
    backfill: context.backfill,
  };
  return { stream: "trade", trade, placeholder: false };
}

function fault(key: string, value: unknown, wanted: string): TidemarkError {
  const shown = typeof value === "string" ? quote(value) : JSON.stringify(value)?.slice(0, 60);
  const message = value === undefined ? "is missing" : `is ${shown}, not ${wanted}`;
  return new TidemarkError("input", `"${key}" ${message}`, { field: key });
}

function readSymbol(value: unknown): string {
  if (typeof value !== "string") throw fault("s", value, "a symbol");
  return value;
}

function readNumber(fields: Fields, key: string): number {
  const value = fields[key];
  if (!Number.isSafeInteger(value)) throw fault(key, value, "a whole number below 2^53");
  return value as number;
}

function readId(fields: Fields, key: string): number | null {
  return fields[key] === undefined || fields[key] === null ? null : readNumber(fields, key);
}

function readTime(fields: Fields, key: string): number {
  const time = readNumber(fields, key);
  if (time < 0) throw fault(key, time, "a time");
  return time < MICROSECONDS_FROM ? time : (time - (time % 1000)) / 1000;
}

/** A JSON number has been through a float, so it is refused. */
function readDecimal(fields: Fields, key: string): string {
  const value = fields[key];
  if (typeof value !== "string") throw fault(key, value, "a decimal in quotes");
  return value;
}

function readSide(fields: Fields, key: string): "buy" | "sell" | null {
  const buyerIsMaker = fields[key] ?? null;
  if (buyerIsMaker === null) return null;
  if (typeof buyerIsMaker !== "boolean") throw fault(key, buyerIsMaker, "true or false");
  return buyerIsMaker ? "sell" : "buy";
}
