import { quote, usageError } from "../errors";
import type { MarketName } from "../trades/market-symbols";
import type { DumpedMarket } from "../exchange/dumps/dump";
import { marketsIn, symbolsOnTape } from "../exchange/markets/market-list";
import { optionsForMarket } from "../exchange/markets/market-urls";
import type { FileOptions } from "../formats/file-options";
import { hasPeriod, periodOf } from "../ingest/period";
import { schemeOf } from "../io/server-url";
import type {
  OpenedSource,
  SourceAbilities,
  SourceOptions,
  SourceStatus,
  TradeSource,
} from "../io/trade-source";
import type { TapeIdentity } from "../tape/catalog";
import type { StreamKind } from "../trades/trade";
import { marketPaths, marketsOfPaths } from "./file/market-files";

/** What decides which tape a source's trades go on. The last two are known once it has settled. */
export interface TapeChoice {
  /** As it may be shown and stored. */
  name: string;
  options: SourceOptions;
  stream?: StreamKind;
  live?: boolean;
}

export interface SourceEntry {
  /** Loads the connector only now, so that the command starts quickly. */
  open(names: readonly [string, ...string[]], options: FileOptions): Promise<TradeSource>;
  /** A stored tape is found by this, so for the same choice it must never change. */
  tape(choice: TapeChoice): TapeIdentity;
  can: SourceAbilities;
}

/** Only real, live trades join earlier ones. A recording starts an empty tape each time. */
const liveOrRecording: SourceEntry["tape"] = ({ name, live, options }) => ({
  source: name,
  ...(options.events && { events: true }),
  ...(!live && { fresh: { kind: "recording" } }),
});

function originOf(url: string | undefined): string | undefined {
  return url !== undefined && URL.canParse(url) ? new URL(url).origin : url;
}

function market(name: MarketName): SourceEntry {
  return {
    open: async ([markets], options) =>
      new (await import("../exchange/markets/joined-markets")).JoinedMarkets(
        marketsIn(markets)!,
        options,
      ),
    // With the URLs in it, a test network's trades never join the real ones.
    tape: ({ options, stream }) => {
      const { wsUrl, restUrl } = optionsForMarket(options, name);
      return { source: name, wsUrl: originOf(wsUrl), restUrl: originOf(restUrl), stream };
    },
    can: { subscribe: true, bePicked: true },
  };
}

const NAMED = {
  binance: market("binance"),
  "binance-futures": market("binance-futures"),
  "binance-us": market("binance-us"),
  simulator: {
    open: async (_names, options) =>
      new (await import("../exchange/simulator/simulator-source")).Simulator(options),
    tape: () => ({ source: "simulator", fresh: { kind: "simulator" } }),
    can: { subscribe: true, bePicked: true },
  },
  // If it settles on the simulator, its status has that kind, and so it gets that tape.
  auto: {
    ...market("binance"),
    async open(_names, options) {
      const { AutoSource } = await import("../exchange/auto-source");
      const { JoinedMarkets } = await import("../exchange/markets/joined-markets");
      return new JoinedMarkets(["binance"], { ...options, openOwn: (own) => new AutoSource(own) });
    },
    can: { subscribe: true },
  },
} satisfies Record<string, SourceEntry>;

const BY_SCHEME = {
  tcp: {
    open: async ([url], options) =>
      (await import("./tcp/trade-socket")).openTradeSocket(url, options),
    tape: liveOrRecording,
    can: {},
  },
  kafka: {
    open: async ([url], options) =>
      (await import("./kafka/trade-topic")).openTradeTopic(url, options),
    tape: liveOrRecording,
    can: { runOnFlink: true },
  },
  webhdfs: {
    open: async ([url], options) =>
      (await import("./webhdfs/trade-files")).openWebHdfsTrades(url, options),
    tape: liveOrRecording,
    can: { end: true, runOnFlink: true },
  },
} satisfies Record<string, SourceEntry>;

export type SourceKind = keyof typeof NAMED | keyof typeof BY_SCHEME | "file" | "dumps";

/** Every kind of source. A SOURCE is one by its name, or by its URL's scheme, or else is a path. */
export const SOURCES: Record<SourceKind, SourceEntry> = {
  ...NAMED,
  ...BY_SCHEME,
  file: {
    open: async (paths, options) =>
      (await import("./file/file-source")).openFileSource(paths, options),
    tape: liveOrRecording,
    can: { merge: true, end: true, runOnFlink: true },
  },
  dumps: {
    open: async ([name], options) =>
      new (await import("./dumps/dump-source")).DumpSource(DUMPED_MARKETS.get(name)!, options),
    tape: liveOrRecording,
    can: { end: true, runOnFlink: true },
  },
};

/** With a period, these names mean a market's dumps. The simulator never stands in for those. */
export const DUMPED_MARKETS = new Map<string, DumpedMarket>([
  ["auto", "binance"],
  ["binance", "binance"],
  ["binance-futures", "binance-futures"],
]);

export function sourceKind(name: string, options: SourceOptions = {}): SourceKind {
  if (hasPeriod(options) && DUMPED_MARKETS.has(name)) return "dumps";
  if (Object.hasOwn(NAMED, name)) return name as SourceKind;
  // Several markets are of the first one's kind, as the tape is its own.
  const markets = marketsIn(name);
  if (markets && hasPeriod(options)) {
    const message = `--from and --to take one market at a time. Download each one's dumps, and give them as MARKET=PATH.`;
    throw usageError(message, "from");
  }
  if (markets) return markets[0];
  const scheme = schemeOf(name);
  if (scheme === undefined) return "file";
  if (Object.hasOwn(BY_SCHEME, scheme)) return scheme as SourceKind;
  const message = `A source can't be a ${quote(scheme)} URL. Use a file, a folder, tcp://, kafka:// or webhdfs://.`;
  throw usageError(message, "source");
}

/** Exchanges, their dumps and the simulator have nothing but trades. */
export function givesOnlyTrades(name: string): boolean {
  return Object.hasOwn(NAMED, sourceKind(name));
}

/** For `--events`. Null stands for no source at all. */
export function requireEventSource(name: string | null): void {
  if (name !== null && !givesOnlyTrades(name)) {
    if (sourceKind(name) !== "file" || !marketPaths(name).some(({ market }) => market)) return;
    throw usageError("--events can't go with MARKET=PATH. Give the path alone.", "events");
  }
  const fault =
    name === null || name === "auto"
      ? "needs a source"
      : `can't go with ${name}, which gives trades`;
  const message = `--events ${fault}. Name a file, a folder, - for standard input, or a tcp://, kafka:// or webhdfs:// URL.`;
  throw usageError(message, "events");
}

export async function openSource(
  [first = "auto", ...others]: readonly string[],
  options: FileOptions = {},
): Promise<OpenedSource> {
  if (options.events) for (const name of [first, ...others]) requireEventSource(name);
  const period = periodOf(options);
  const entry = SOURCES[sourceKind(first, options)];
  if (others.some((name) => !entry.can.merge || SOURCES[sourceKind(name)] !== entry)) {
    const message = `Only files and folders can be read together. Markets go in one list, such as binance,binance-futures.`;
    throw usageError(message, "source");
  }
  const source = await entry.open([first, ...others], options);
  if (period && source.live) {
    await source.close();
    throw endlessError(source.status());
  }
  return { source, can: entry.can, period, symbols: namesOnTape([first, ...others], options) };
}

/** The symbols that are asked for, as the sources' tape names them: a bare one is every market's. */
export function namesOnTape(
  sources: readonly string[],
  { symbols, events }: SourceOptions,
): string[] | undefined {
  if (!symbols || events) return symbols;
  const paths = sources.flatMap(
    (name) => marketsIn(name)?.map((market) => ({ market, path: name })) ?? marketPaths(name),
  );
  const { own, joining } = marketsOfPaths(paths);
  return own || joining.length > 0 ? symbolsOnTape(symbols, own, joining) : symbols;
}

function endlessError({ kind, label }: SourceStatus): Error {
  const remedy =
    kind === "kafka"
      ? "Give its URL a stop, such as ?stop=latest."
      : "They work on files, and on binance and binance-futures, whose past days are published.";
  return usageError(
    `--from and --to cut an input that ends, and ${label} has no end. ${remedy}`,
    "from",
  );
}
