import { TidemarkError } from "../../errors";
import type { StreamKind } from "../../trades/trade";
import { type BinanceRecord, isFields, readRecord } from "./decode";
import { INVALID_SYMBOL, type Endpoint, type ExchangeHost } from "./markets";
import type { RestClient } from "./rest-client";
import type { Sequencer } from "./sequencer";

export const PAGE_ROWS = 1000;

/** `again`: the request may work later. `never`: the exchange has no such symbol. */
export type Page = PageRows | "again" | "never";

export interface PageRows {
  /** In order of id. Each has one. */
  records: BinanceRecord[];
  /** There may be more. */
  full: boolean;
  /** The host could not give the rows asked for, so these are its newest. */
  newestOnly: boolean;
  /** The host would not answer the request at all. */
  declined: boolean;
  /** Of aggregates: the id of the last single trade in them. */
  lastFillId?: number;
}

/** A symbol's past trades by REST, with no key. */
export class TradePages {
  readonly #rest: RestClient;
  readonly #stream: StreamKind;
  readonly #sequencer: Sequencer;
  /** Hosts that turned out to want a key for their history, or to have none. */
  readonly #withoutHistory = new Set<ExchangeHost>();

  constructor(rest: RestClient, stream: StreamKind, sequencer: Sequencer) {
    this.#rest = rest;
    this.#stream = stream;
    this.#sequencer = sequencer;
  }

  get aggregates(): boolean {
    return this.#stream === "aggTrade";
  }

  get endpoint(): Endpoint {
    if (this.aggregates) return "aggTrades";
    const { host } = this.#rest;
    return host.tradeHistory && !this.#withoutHistory.has(host) ? "historicalTrades" : "trades";
  }

  startAfresh(): void {
    this.#withoutHistory.clear();
  }

  /** The rows from an id on, or with none the newest. */
  fetch(symbol: string, fromId: number | null): Promise<Page> {
    return this.#fetch(this.endpoint, symbol, fromId, PAGE_ROWS);
  }

  /** The last single trade. It comes from the exchange's memory, and so doesn't lag as history can. */
  fetchLast(symbol: string): Promise<Page> {
    return this.#fetch("trades", symbol, null, 1);
  }

  /** The last aggregate. It weighs less on spot, but comes from the history. */
  fetchLastAggregate(symbol: string): Promise<Page> {
    return this.#fetch("aggTrades", symbol, null, 1);
  }

  async #fetch(
    endpoint: Endpoint,
    symbol: string,
    fromId: number | null,
    limit: number,
  ): Promise<Page> {
    const { host } = this.#rest;
    const newestOnly = endpoint === "trades";
    // Binance doesn't say that historicalTrades includes `fromId`, so it is asked from the one before.
    const margin = endpoint === "historicalTrades" ? 1 : 0;
    const from = fromId !== null && !newestOnly && { fromId: Math.max(0, fromId - margin) };
    const reply = await this.#rest.request(endpoint, { symbol, ...from, limit });
    if (reply.kind === "failed") return "again";
    if (reply.kind === "mistake") {
      if (reply.code === INVALID_SYMBOL) return "never";
      if (reply.status === 400) return { records: [], full: false, newestOnly, declined: true };
      this.#withoutHistory.add(host);
      return "again";
    }
    const rows = reply.body as unknown[];
    const records = rows.flatMap((row) => this.#read(row, symbol, endpoint));
    records.sort((one, other) => one.trade.id! - other.trade.id!);
    const lastRow = rows.at(-1);
    const lastFillId = isFields(lastRow) && typeof lastRow.l === "number" ? lastRow.l : undefined;
    return { records, full: rows.length >= PAGE_ROWS, newestOnly, declined: false, lastFillId };
  }

  #read(row: unknown, symbol: string, endpoint: Endpoint): BinanceRecord[] {
    try {
      const record = readRecord(row, { symbol, backfill: true });
      if (record?.trade.symbol === symbol && (record.trade.id ?? -1) >= 0) return [record];
      throw new TidemarkError("input", `the row is no trade of ${symbol} with an id`);
    } catch (error) {
      this.#sequencer.reject(`${this.#rest.host.restUrl}, ${endpoint}`, error, JSON.stringify(row));
      return [];
    }
  }
}
