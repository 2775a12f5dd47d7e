import { usageError } from "../../errors";
import {
  isMarketName,
  type MarketName,
  markSymbol,
  splitSymbol,
} from "../../trades/market-symbols";
import { normalizeSymbol } from "../../trades/symbols";

/** The tape is the first one's own. */
export type MarketList = readonly [MarketName, ...MarketName[]];

/** The markets that a SOURCE names, with commas between. Null if any part is something else. */
export function marketsIn(name: string): MarketList | null {
  const [first, ...others] = name.split(",");
  if (!isMarketName(first!) || !others.every(isMarketName)) return null;
  if (new Set([first, ...others]).size <= others.length)
    throw usageError(`${name} names a market twice.`, "source");
  return [first, ...others];
}

/**
 * Which of the symbols each market takes, by its own names for them. A market that joins takes those
 * with its mark, or the first market's if there are none. `own` is null if the tape is no market's.
 */
export function symbolsByMarket(
  spellings: readonly string[],
  own: MarketName | null,
  joining: readonly MarketName[],
): { own: string[]; joining: Map<MarketName, string[]> } {
  const symbols = spellings.map(normalizeSymbol).map((name) => ({ name, ...splitSymbol(name) }));
  const markedFor = (wanted: MarketName | null): string[] => [
    ...new Set(symbols.flatMap(({ market, bare }) => (market === wanted ? bare : []))),
  ];
  // A mark of a market that isn't here stays on, so that the user is told that nothing has that name.
  const ofOwn = symbols.flatMap(({ name, market, bare }) =>
    market === own ? bare : market && joining.includes(market) ? [] : name,
  );
  const ofJoining = (market: MarketName): string[] =>
    markedFor(market).length > 0 ? markedFor(market) : markedFor(null);
  return {
    own: [...new Set(ofOwn)],
    joining: new Map(joining.map((market) => [market, ofJoining(market)])),
  };
}

/** The same symbols in one list, by their names on the tape. */
export function symbolsOnTape(...choice: Parameters<typeof symbolsByMarket>): string[] {
  const { own, joining } = symbolsByMarket(...choice);
  const marked = [...joining].flatMap(([market, symbols]) =>
    symbols.map((symbol) => markSymbol(symbol, market)),
  );
  return [...own, ...marked];
}
