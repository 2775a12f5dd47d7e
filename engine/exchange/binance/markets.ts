import { quote, usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import type { MarketName } from "../../trades/market-symbols";
import type { StreamKind } from "../../trades/trade";

export interface ExchangeHost {
  wsUrl: string;
  restUrl: string;
  /** Single trades can be fetched by id, with no key. */
  tradeHistory: boolean;
}

export interface Market {
  label: string;
  /** In order of preference. */
  hosts: ExchangeHost[];
  restPrefix: string;
  /** What comes before `/stream`. */
  routes: Record<StreamKind, string>;
  weightPerMinute: number;
  weights: Record<Endpoint, number>;
  pingEveryMs: number;
  finestKlineMs: number;
}

export type Endpoint =
  "trades" | "historicalTrades" | "aggTrades" | "klines" | "exchangeInfo" | "time" | "ticker/24hr";

/** REST's error code for a symbol that the exchange doesn't know. */
export const INVALID_SYMBOL = -1121;

const SPOT: Market = {
  label: "Binance spot",
  hosts: [
    {
      // It serves port 9443 too, which many proxies don't allow.
      wsUrl: "wss://stream.binance.com",
      restUrl: "https://api.binance.com",
      tradeHistory: true,
    },
    {
      wsUrl: "wss://data-stream.binance.vision",
      restUrl: "https://data-api.binance.vision",
      tradeHistory: false,
    },
  ],
  restPrefix: "/api/v3/",
  routes: { trade: "", aggTrade: "" },
  weightPerMinute: 6000,
  weights: {
    trades: 25,
    historicalTrades: 25,
    aggTrades: 4,
    klines: 2,
    exchangeInfo: 20,
    time: 1,
    // For all symbols at once.
    "ticker/24hr": 80,
  },
  pingEveryMs: 20_000,
  finestKlineMs: 1000,
};

export const MARKETS: Record<MarketName, Market> = {
  binance: SPOT,
  "binance-futures": {
    label: "Binance USD-M futures",
    hosts: [
      {
        wsUrl: "wss://fstream.binance.com",
        restUrl: "https://fapi.binance.com",
        tradeHistory: false,
      },
    ],
    restPrefix: "/fapi/v1/",
    routes: { trade: "/public", aggTrade: "/market" },
    weightPerMinute: 2400,
    weights: {
      trades: 5,
      historicalTrades: 20,
      aggTrades: 20,
      // For 100 to 499 of them.
      klines: 2,
      exchangeInfo: 1,
      time: 1,
      "ticker/24hr": 40,
    },
    pingEveryMs: 180_000,
    finestKlineMs: 60_000,
  },
  "binance-us": {
    ...SPOT,
    label: "Binance.US",
    hosts: [
      {
        // Binance.US documents no other port.
        wsUrl: "wss://stream.binance.us:9443",
        restUrl: "https://api.binance.us",
        tradeHistory: false,
      },
    ],
    // A cautious guess, until exchangeInfo gives the figure.
    weightPerMinute: 1200,
    weights: {
      ...SPOT.weights,
      trades: 1,
      historicalTrades: 5,
      aggTrades: 1,
      klines: 1,
      "ticker/24hr": 40,
    },
    pingEveryMs: 180_000,
    finestKlineMs: 60_000,
  },
};

/** Binance's test networks, whose two URLs go together as those of a market's own hosts do. */
const TEST_PAIRS = [
  ["wss://stream.testnet.binance.vision", "https://testnet.binance.vision"],
  ["wss://demo-stream.binance.com", "https://demo-api.binance.com"],
  ["wss://fstream.binancefuture.com", "https://testnet.binancefuture.com"],
  ["wss://fstream.binancefuture.com", "https://demo-fapi.binance.com"],
] as const;

/**
 * The hosts to try. Given URLs replace them all. If only one is given, the other is its partner at
 * Binance or else the same server, so that one tape never gets the trades of two exchanges.
 */
export function hostsFor(market: Market, { wsUrl, restUrl }: SourceOptions): ExchangeHost[] {
  if (wsUrl === undefined && restUrl === undefined) return market.hosts;
  const ws = wsUrl === undefined ? null : baseUrl(wsUrl, "ws", "ws-url");
  const rest = restUrl === undefined ? null : baseUrl(restUrl, "http", "rest-url");
  const { tradeHistory } = market.hosts[0]!;
  const known = [
    ...market.hosts,
    ...TEST_PAIRS.map(([wsUrl, restUrl]) => ({ wsUrl, restUrl, tradeHistory })),
  ];
  const partner = known.find((host) =>
    rest ? nameOf(host.restUrl) === nameOf(rest) : nameOf(host.wsUrl) === nameOf(ws!),
  );
  return [
    {
      wsUrl: ws ?? partner?.wsUrl ?? rest!.replace(/^http/, "ws"),
      restUrl: rest ?? partner?.restUrl ?? ws!.replace(/^ws/, "http"),
      tradeHistory: partner?.tradeHistory ?? tradeHistory,
    },
  ];
}

export function defaultStream(host: ExchangeHost): StreamKind {
  return host.tradeHistory ? "trade" : "aggTrade";
}

/** `api1` to `api4` and `api-gcp` are other names of `api`. */
function nameOf(url: string): string {
  return new URL(url).hostname.replace(/^api([1-4]|-gcp)\./, "api.");
}

function baseUrl(text: string, scheme: "ws" | "http", field: string): string {
  const url = URL.canParse(text) ? new URL(text) : null;
  const fits = url && [`${scheme}:`, `${scheme}s:`].includes(url.protocol);
  if (fits && url.href === `${url.origin}/`) return url.origin;
  const shown = quote(text.replace(/\/\/.*@/, "//").replace(/\?.*/s, "?…"));
  const message = `--${field} takes only a scheme, a host and a port, such as ${scheme}s://example.com:9443, and ${shown} is not that.`;
  throw usageError(message, field);
}
