import { quote, usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import { DAY_MS } from "../../time/duration";
import type { StreamKind } from "../../trades/trade";
import { hostsFor, MARKETS } from "../binance/markets";

const DUMPS_URL = "https://data.binance.vision";
const MARKET_FOLDERS = { binance: "spot", "binance-futures": "futures/um" };

export type DumpedMarket = keyof typeof MARKET_FOLDERS;

/** One market's dumps of one kind. */
export interface DumpSeries {
  market: DumpedMarket;
  stream: StreamKind;
  symbol: string;
}

/** One zip: a symbol's trades of a UTC day or month. */
export interface Dump {
  symbol: string;
  name: string;
  /** Below the server's URL, not yet escaped. */
  path: string;
  /** Counted from the epoch. */
  days: number[];
}

/** A dump that is published, with the SHA-256 that it must have. */
export interface FoundDump extends Dump {
  checksum: string;
}

export function dateOf(day: number): string {
  return new Date(day * DAY_MS).toISOString().split("T")[0]!;
}

/** `days` is one day, or all of a month's. */
export function dumpOf({ market, stream, symbol }: DumpSeries, days: number[]): Dump {
  const date = dateOf(days[0]!);
  const [span, stamp] = days.length === 1 ? ["daily", date] : ["monthly", date.slice(0, 7)];
  const name = `${symbol}-${stream}s-${stamp}.zip`;
  const path = `data/${MARKET_FOLDERS[market]}/${span}/${stream}s/${symbol}/${name}`;
  return { symbol, name, path, days };
}

/** A symbol becomes a part of a URL and of a file's path. */
export function requireDumpSymbol(symbol: string): string {
  if (/^[\p{L}\p{N}_]+$/u.test(symbol)) return symbol;
  const rule = "Binance's symbols have only letters, digits and _";
  throw usageError(`There can be no dumps of ${quote(symbol)}: ${rule}.`, "symbols");
}

/** With no `/` at its end. Whoever names another exchange server is never sent to Binance's. */
export function dumpsUrlOf(market: DumpedMarket, options: SourceOptions): string {
  const { dumpsUrl, restUrl, wsUrl } = options;
  if (dumpsUrl === undefined) {
    return (restUrl ?? wsUrl) === undefined
      ? DUMPS_URL
      : hostsFor(MARKETS[market], options)[0]!.restUrl;
  }
  const url = URL.parse(dumpsUrl);
  if (url && /^https?:$/.test(url.protocol) && url.href === url.origin + url.pathname) {
    return url.href.replace(/\/+$/, "");
  }
  // The value is not repeated, since it may hold a password.
  const message = `--dumps-url takes an http:// or https:// URL with no login or query, such as ${DUMPS_URL}`;
  throw usageError(message, "dumps-url");
}

/** The digest in a `.CHECKSUM` file. */
export function readChecksum(text: string): string | null {
  return /^\s*([\da-f]{64})\b/i.exec(text)?.[1]!.toLowerCase() ?? null;
}
