/** The taker's side. */
export type Side = "buy" | "sell";

/** Binance sends each fill as a `trade`, or one order's fills at one price as an `aggTrade`. */
export type StreamKind = "trade" | "aggTrade";

/** One trade record. Times are epoch milliseconds; decimals are exact, in plain notation. */
export interface Trade {
  symbol: string;
  id: number | null;
  time: number;
  price: string;
  quantity: string;
  side: Side | null;
  /** The trades that it stands for: more than 1 for an aggregate trade. */
  count: number;
  arrival: number;
  /** It was fetched after a gap. */
  backfill: boolean;
}

/** A trade as a source knows it. Without an `arrival`, the newest time so far is used. */
export type TradeInput = Pick<Trade, "symbol" | "time" | "price" | "quantity"> & Partial<Trade>;

/** A plain event is held as a trade with these amounts, and with its key for a symbol. */
export const PLAIN_EVENT = { price: "1", quantity: "1" } as const;

/** The years 0000 to 9999, which ISO 8601 can write. */
export const TIME_MIN = -62_167_219_200_000;
export const TIME_MAX = 253_402_300_799_999;
