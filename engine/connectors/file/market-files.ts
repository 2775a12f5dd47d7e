import { existsSync } from "node:fs";
import { isMarketName, type MarketName } from "../../trades/market-symbols";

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
