import { intervalMsOf, klinePage, type KlineRow } from "./klines";
import { aggregateRow, futuresKlinesWeight, type MarketName, MARKETS, tradeRow } from "./markets";
import type { ExchangeTrade } from "./trades";

export interface Refusal {
  status: number;
  retryAfterSeconds?: number;
}

export interface Answer {
  status: number;
  headers: Record<string, string>;
  body: string;
}

const PARAMETERS: Record<string, string[]> = {
  trades: ["symbol", "limit"],
  historicalTrades: ["symbol", "limit", "fromId"],
  aggTrades: ["symbol", "limit", "fromId", "startTime", "endTime"],
  klines: ["symbol", "limit", "interval", "startTime", "endTime"],
  exchangeInfo: ["showPermissionSets"],
  "ticker/24hr": ["type"],
};

export function refusalAnswer({ status, retryAfterSeconds }: Refusal): Answer {
  const msg = status === 451 ? "Service unavailable from a restricted location" : "Refused.";
  return {
    status,
    headers: retryAfterSeconds === undefined ? {} : { "retry-after": String(retryAfterSeconds) },
    body: status === 403 ? "<html>Forbidden</html>" : JSON.stringify({ code: 0, msg }),
  };
}

/** The REST side, with no network in it. */
export class RestDesk {
  /** While set, every request gets it. */
  refusal: Refusal | null = null;
  /** How long a trade takes to reach the database that history is read from. */
  lagMs = 0;
  alterKline = (row: KlineRow) => row;
  /** By symbol and interval, as in `BTCUSDT 1h`: rows that are served in place of those of the trades. */
  readonly givenKlines = new Map<string, KlineRow[]>();
  /** By symbol: its count of trades in 24 hours, in place of the count of those recorded. */
  readonly givenCounts = new Map<string, number>();
  readonly requests: { name: string; query: Record<string, string>; at: number }[] = [];
  /** The most weight used in any one minute. */
  weightPeak = 0;
  readonly listed: Map<string, string>;
  readonly #history = new Map<string, { trade: ExchangeTrade; at: number }[]>();
  #minute = NaN;
  #weight = 0;
  #waitFrom = 0;
  #waitUntil = 0;

  constructor(
    readonly market: MarketName,
    symbols: string[],
    readonly now: () => number,
    readonly violate: (what: string) => void,
  ) {
    this.listed = new Map(symbols.map((symbol) => [symbol, "TRADING"]));
  }

  record(trade: ExchangeTrade) {
    if (!this.listed.has(trade.symbol)) this.listed.set(trade.symbol, "TRADING");
    if (!this.#history.has(trade.symbol)) this.#history.set(trade.symbol, []);
    const history = this.#history.get(trade.symbol)!;
    const before = history.findLastIndex((entry) => entry.trade.id <= trade.id);
    if (history[before]?.trade.id === trade.id) return;
    history.splice(before + 1, 0, { trade, at: this.now() });
  }

  /** For a client that was restarted with another clock, and can't know how long it has waited. */
  forgetWait() {
    this.#waitUntil = 0;
  }

  /** As the testnet does, after which ids start over. */
  wipe() {
    this.#history.clear();
  }

  answer(url: URL): Answer {
    const { prefix, weights, weightPerMinute } = MARKETS[this.market];
    const name = url.pathname.startsWith(prefix) ? url.pathname.slice(prefix.length) : "";
    const query = Object.fromEntries(url.searchParams);
    const now = this.now();
    this.requests.push({ name, query, at: now });

    // Requests that were already on their way when the wait began are forgiven.
    const waitMs = this.#waitUntil - now;
    if (waitMs > 0 && now > this.#waitFrom + 1000) {
      this.violate("a request before Retry-After");
      return this.#refuse({
        status: 418,
        retryAfterSeconds: Math.max(120, Math.ceil(waitMs / 1000)),
      });
    }
    if (waitMs > 0)
      return refusalAnswer({ status: 429, retryAfterSeconds: Math.ceil(waitMs / 1000) });
    if (this.refusal) return this.#refuse(this.refusal);
    const weight =
      name === "klines" && this.market === "futures"
        ? futuresKlinesWeight(Number(query.limit ?? 500))
        : (weights as Record<string, number | undefined>)[name];
    if (weight === undefined) return { status: 404, headers: {}, body: "" };

    const minute = Math.floor(now / 60_000);
    this.#weight = weight + (minute === this.#minute ? this.#weight : 0);
    this.#minute = minute;
    this.weightPeak = Math.max(this.weightPeak, this.#weight);
    if (this.#weight > weightPerMinute) {
      this.violate("over the weight limit");
      return this.#refuse({
        status: 429,
        retryAfterSeconds: Math.ceil(60 - (now % 60_000) / 1000),
      });
    }
    const [status, body] = this.#serve(name, query);
    const headers = { "x-mbx-used-weight-1m": String(this.#weight) };
    return { status, headers, body: JSON.stringify(body) };
  }

  #refuse(refusal: Refusal) {
    this.#waitFrom = this.now();
    this.#waitUntil = this.#waitFrom + 1000 * (refusal.retryAfterSeconds ?? 0);
    return refusalAnswer(refusal);
  }

  #mistake(status: number, code: number, msg: string): [number, unknown] {
    this.violate(msg);
    return [status, { code, msg }];
  }

  #serve(name: string, query: Record<string, string>): [number, unknown] {
    const unread = Object.keys(query).find((key) => !PARAMETERS[name]?.includes(key));
    const ofSpot = ["showPermissionSets", "type"].find((key) => key in query);
    if (ofSpot && this.market !== "spot" && this.market !== "market-data") {
      return this.#mistake(400, -1104, `only spot reads ${ofSpot}`);
    }
    if (unread) return this.#mistake(400, -1104, `${name} does not read ${unread}`);
    if (name === "ping") return [200, {}];
    if (name === "time") return [200, { serverTime: this.now() }];
    if (name === "exchangeInfo") return [200, this.#exchangeInfo()];
    if (name === "ticker/24hr") return [200, this.#tickers()];
    if (name === "historicalTrades" && MARKETS[this.market].historyNeedsKey) {
      return this.#mistake(401, -2014, "historicalTrades needs a key");
    }
    if (!this.listed.has(query.symbol)) return [400, { code: -1121, msg: "Invalid symbol." }];
    const limit = Number(query.limit ?? 500);
    if (!(limit >= 1 && limit <= 1000)) return this.#mistake(400, -1130, "a bad limit");
    if (query.fromId && (query.startTime || query.endTime)) {
      return this.#mistake(400, -1128, "fromId together with a time");
    }
    const isLong = Number(query.endTime) - Number(query.startTime) >= 3_600_000;
    if (isLong && name === "aggTrades" && this.market === "futures") {
      return this.#mistake(400, -1127, "a range of an hour or more");
    }
    if (query.fromId && !/^\d+$/.test(query.fromId)) return this.#mistake(400, -1100, "a bad id");

    const [fromId, startTime] = [Number(query.fromId ?? 0), Number(query.startTime ?? 0)];
    const endTime = Number(query.endTime ?? Infinity);
    const within = (time: number) => time >= startTime && time <= endTime;
    const page = <T>(rows: T[]) =>
      query.fromId || query.startTime ? rows.slice(0, limit) : rows.slice(-limit);
    const stored = this.#stored(query.symbol, name === "trades" ? 0 : this.lagMs, fromId);
    if (name === "klines") {
      const intervalMs = intervalMsOf(query.interval);
      if (!intervalMs || intervalMs < MARKETS[this.market].finestKlineMs)
        return this.#mistake(400, -1120, "an interval not served here");
      const given = this.givenKlines.get(`${query.symbol} ${query.interval}`);
      if (given) return [200, page(given.filter(([start]) => within(Number(start))))];
      const times = { startTime: query.startTime ? startTime : undefined, endTime };
      return [200, klinePage(stored, intervalMs, { ...times, limit }).map(this.alterKline)];
    }
    const newest = this.#history.get(query.symbol)?.at(-1)?.trade.time ?? 0;
    const oldest = this.market === "futures" ? newest - 86_400_000 : 0;
    const trades = page(stored.filter(({ time }) => within(time) && time >= oldest));
    return [
      200,
      trades.map((t) => (name === "aggTrades" ? aggregateRow(t, this.market) : tradeRow(t))),
    ];
  }

  #stored(symbol: string, lagMs: number, fromId: number) {
    const history = this.#history.get(symbol) ?? [];
    const storedBy = lagMs > 0 ? this.now() - lagMs : Infinity;
    return history
      .filter(({ trade, at }) => trade.id >= fromId && at <= storedBy)
      .map(({ trade }) => trade);
  }

  /** Of every listed symbol, whether or not it is trading. */
  #tickers() {
    const [openTime, closeTime] = [this.now() - 86_400_000, this.now()];
    return [...this.listed.keys()].map((symbol) => {
      const trades = this.#stored(symbol, 0, 0).filter(({ time }) => time >= openTime);
      const count =
        this.givenCounts.get(symbol) ?? trades.reduce((sum, trade) => sum + trade.count, 0);
      const [firstId, lastId] = [trades[0]?.id ?? -1, trades.at(-1)?.id ?? -1];
      return {
        symbol,
        lastPrice: trades.at(-1)?.price ?? "0.00000000",
        openTime,
        closeTime,
        firstId,
        lastId,
        count,
      };
    });
  }

  #exchangeInfo() {
    const limit = MARKETS[this.market].weightPerMinute;
    return {
      timezone: "UTC",
      serverTime: this.now(),
      rateLimits: [{ rateLimitType: "REQUEST_WEIGHT", interval: "MINUTE", intervalNum: 1, limit }],
      symbols: [...this.listed].map(([symbol, status]) => ({ symbol, status })),
    };
  }
}
