import { usageError } from "../../errors";
import type { SourceOptions } from "../../io/trade-source";
import { isMarketName, MARKET_NAMES, type MarketName } from "../../trades/market-symbols";

/**
 * The options as one market takes them. `wsUrl` and `restUrl` may each hold several URLs, with spaces
 * between: one written `MARKET=URL` is that market's, and a plain one is every other's.
 */
export function optionsForMarket<Options extends SourceOptions>(
  options: Options,
  market: MarketName,
): Options {
  const wsUrl = urlFor(market, options.wsUrl, "ws-url");
  return { ...options, wsUrl, restUrl: urlFor(market, options.restUrl, "rest-url") };
}

export function namesMarket(url: string): boolean {
  return /^[\w-]+=/.test(url);
}

function urlFor(market: MarketName, list: string | undefined, field: string): string | undefined {
  let [own, plain]: (string | undefined)[] = [];
  for (const part of list?.trim().split(/\s+|,(?=[\w-]+=)/) ?? []) {
    if (!namesMarket(part)) {
      plain = part;
      continue;
    }
    const name = part.slice(0, part.indexOf("="));
    if (!isMarketName(name)) {
      const message = `--${field} names the market ${name}, and the markets are ${MARKET_NAMES.join(", ")}.`;
      throw usageError(message, field);
    }
    if (name === market) own = part.slice(name.length + 1);
  }
  return own ?? plain;
}
