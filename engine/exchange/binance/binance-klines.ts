import { messageOf } from "../../errors";
import { KLINE_INTERVALS } from "../../queries/klines/intervals";
import type { KlineFeed } from "../../queries/klines/kline-feed";
import type { Kline } from "../../queries/klines/kline-page";
import { alignDown } from "../../time/periods";
import { KLINE_PLACES } from "./kline-compare";
import { INVALID_SYMBOL, type Market } from "./markets";
import type { RestClient } from "./rest-client";

/** History's share of the request budget, so that a gap which opens later finds the rest. */
const BUDGET_SHARE = 0.15;
const REPAIR_WAIT_MS = 250;

/** The exchange's klines, by REST. */
export class BinanceKlines implements KlineFeed {
  readonly #finestMs: number;
  readonly #rest: RestClient;
  readonly #isRepairing: () => boolean;
  /** Symbols that the exchange doesn't know, such as those that it has taken off its list. */
  readonly #unknown = new Set<string>();

  /** `isRepairing`: missed trades are being fetched, and those go first. */
  constructor(market: Market, rest: RestClient, isRepairing: () => boolean) {
    this.#finestMs = market.finestKlineMs;
    this.#rest = rest;
    this.#isRepairing = isRepairing;
  }

  finestMs(): number {
    return this.#finestMs;
  }

  endOf(symbol: string): number {
    return this.#unknown.has(symbol) ? -Infinity : Infinity;
  }

  hindrance(): { waitMs: number; trouble: string | null } {
    const rest = this.#rest;
    const waitMs = Math.max(
      rest.banMs,
      rest.budgetWaitMs("klines"),
      rest.shareWaitMs("klines", BUDGET_SHARE),
      this.#isRepairing() && !rest.isDown ? REPAIR_WAIT_MS : 0,
    );
    return { waitMs, trouble: rest.banMs > 0 ? rest.trouble : null };
  }

  async fetch(
    symbol: string,
    intervalMs: number,
    from: number,
    count: number,
  ): Promise<{ klines: Kline[]; finishedUntil: number }> {
    // Only the kline after it shows that one is neither open nor behind.
    const klines = await this.#get(symbol, intervalMs, from, count + 1);
    return { klines, finishedUntil: alignDown(klines.at(-1)?.start ?? from, intervalMs) };
  }

  async first(symbol: string, intervalMs: number): Promise<number | null> {
    return (await this.#get(symbol, intervalMs, 0, 1))[0]?.start ?? null;
  }

  async #get(symbol: string, intervalMs: number, from: number, limit: number): Promise<Kline[]> {
    const { restUrl } = this.#rest.host;
    const query = { symbol, interval: KLINE_INTERVALS.get(intervalMs)!, startTime: from, limit };
    try {
      const rows = await this.#rest.demand("klines", query);
      if (!Array.isArray(rows)) throw new Error("the answer is no list of klines");
      const klines = rows.map(klineOf);
      if (klines.some(({ start }, at) => start <= (klines[at - 1]?.start ?? -1)))
        throw new Error("its klines are out of order");
      return klines;
    } catch (cause) {
      if (cause instanceof Error && cause.cause === INVALID_SYMBOL) this.#unknown.add(symbol);
      const message = `The klines of ${symbol} can't be fetched from ${restUrl} (${messageOf(cause)}).`;
      throw new Error(message, { cause });
    }
  }
}

function klineOf(row: unknown): Kline {
  const values: unknown[] = Array.isArray(row) ? row : [];
  const figures = Object.entries({ start: 0, ...KLINE_PLACES }).map(([name, place]) => {
    const value = values[place];
    const isCount = name === "start" || name === "trades";
    const isSound = isCount
      ? Number.isSafeInteger(value) && (value as number) >= 0
      : typeof value === "string" && /^\d+(\.\d+)?$/.test(value);
    if (!isSound) throw new Error(`a kline's ${name} is not a number`);
    return [name, value];
  });
  return Object.fromEntries(figures) as Kline;
}
