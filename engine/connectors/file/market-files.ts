import { existsSync } from "node:fs";
import { quote } from "../../errors";
import { isMarketName, MARKET_NAMES, type MarketName } from "../../trades/market-symbols";

const MARKETS_ARE = `The markets are ${MARKET_NAMES.join(", ")}.`;

/** A path of a recording, and the market that it was said to be of. */
export interface MarketPath {
  market: MarketName | null;
  path: string;
}

/**
 * Reads `MARKET=PATH`, several of which may have commas between. Anything else is a plain path, and so
 * is the name of a file that exists.
 */
export function marketPaths(name: string): MarketPath[] {
  const marketOf = (part: string): string => /^([\w-]+)=./s.exec(part)?.[1] ?? "";
  if (!isMarketName(marketOf(name)) || existsSync(name)) return [{ market: null, path: name }];
  const parts = name.split(",");
  return (parts.map(marketOf).every(isMarketName) ? parts : [name]).map((part) => ({
    market: marketOf(part) as MarketName,
    path: part.slice(part.indexOf("=") + 1),
  }));
}

/** The first path's market keeps bare symbols, as do paths with no market. The others join it. */
export function marketsOfPaths(paths: readonly MarketPath[]): {
  own: MarketName | null;
  joining: MarketName[];
} {
  const own = paths[0]?.market ?? null;
  const others = paths.flatMap(({ market }) => (market === null || market === own ? [] : market));
  return { own, joining: [...new Set(others)] };
}

export function readsStandardInput(names: readonly string[]): boolean {
  return names.flatMap(marketPaths).some(({ path }) => path === "-");
}

/** For a path that isn't there: what is wrong with it, if it seems meant to name markets. */
export function marketHint(path: string): string | null {
  const parts = path.split(",");
  const isMeantAsMarket = (part: string, at: number): boolean =>
    at > 0 ? /^[\w-]+=/.test(part) || existsSync(parts[0]!) : isMarkedFile(part);
  if (parts.some(isMeantAsMarket))
    return `To name markets, write each part as MARKET=PATH. ${MARKETS_ARE}`;
  const stray = parts.find((part) => !isMarketName(part));
  if (stray === undefined || !parts.some(isMarketName)) return null;
  return `Nor is it a list of markets, as ${quote(stray)} is none. ${MARKETS_ARE}`;
}

/** A missing folder such as `date=2026-01-05` is no attempt at a market. */
function isMarkedFile(part: string): boolean {
  const [, name, path] = /^([\w-]+)=(.*)/s.exec(part) ?? [];
  return name !== undefined && (isMarketName(name) || existsSync(path!));
}
