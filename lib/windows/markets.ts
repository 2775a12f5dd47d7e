import {
  formatGroup,
  groupOf,
  membersOf,
  rowSymbolOf,
  type Settings,
  type SymbolGroup,
} from "../../engine/queries/definition";
import {
  isMarketName,
  MARKET_NAMES,
  MARKET_SHORT_LABELS,
  type MarketName,
  splitSymbol,
} from "../../engine/trades/market-symbols";

/** Which of a tape's symbols are one coin on several markets, and what the page calls those. */

type SymbolSettings = Pick<Settings, "combine" | "symbols">;

/** The market of the bare symbols, if the source says. A file or a feed of one's own doesn't. */
export type HomeMarket = MarketName | null;

export function homeMarketOf(source: { kind: string } | undefined): HomeMarket {
  return source && isMarketName(source.kind) ? source.kind : null;
}

/** The tape's own market comes first. */
export function marketRank(market: MarketName | null): number {
  return market === null ? -1 : MARKET_NAMES.indexOf(market);
}

/** `market` is null for the tape's own. */
export function marketLabel(market: MarketName | null, home: HomeMarket): string {
  const known = market ?? home;
  return known ? MARKET_SHORT_LABELS[known] : "First market";
}

/** A name for each of a group's members: its market's, if that is known and tells it from the others. */
export function memberLabels(members: readonly string[], home: HomeMarket): string[] {
  const markets = members.map((member) => splitSymbol(member).market ?? home);
  const differ = new Set(markets).size === members.length && !markets.includes(null);
  return differ ? markets.map((market) => marketLabel(market, home)) : [...members];
}

/** The tape's symbols, by coin, each coin's in the order of their markets. */
function listingsByCoin(tapeSymbols: readonly string[]): Map<string, string[]> {
  const rank = (symbol: string): number => marketRank(splitSymbol(symbol).market);
  const coins = new Map<string, string[]>();
  for (const symbol of tapeSymbols.toSorted((a, b) => rank(a) - rank(b))) {
    const { bare } = splitSymbol(symbol);
    coins.set(bare, [...(coins.get(bare) ?? []), symbol]);
  }
  return coins;
}

const admitted = (
  { symbols }: SymbolSettings,
  tapeSymbols: readonly string[],
): readonly string[] =>
  symbols ? tapeSymbols.filter((symbol) => symbols.includes(symbol)) : tapeSymbols;

/** The same coin on other markets, as far as a definition keeps it in rows apart from this symbol's. */
export function otherListings(
  settings: SymbolSettings,
  symbol: string,
  tapeSymbols: readonly string[],
): string[] {
  const members = membersOf(settings, symbol);
  const { bare } = splitSymbol(members[0]!);
  const sameCoin = tapeSymbols.filter((each) => each.includes(bare));
  const listings = listingsByCoin(admitted(settings, sameCoin)).get(bare) ?? [];
  return listings.filter((listing) => !members.includes(listing));
}

/** The value of a card's `compare` that lays this symbol's market over it, whichever coin it shows. */
export function marketComparison(symbol: string): string {
  return `market:${splitSymbol(symbol).market ?? "first"}`;
}

/** The `symbol` of the rows that a card's `compare` lays over it, if that names a market that has the coin. */
export function overlaidSymbol(
  settings: SymbolSettings,
  symbol: string,
  tapeSymbols: readonly string[],
  compare: string | undefined,
): string | undefined {
  if (!compare?.startsWith("market:")) return undefined;
  const listings = otherListings(settings, symbol, tapeSymbols);
  const listing = listings.find((each) => marketComparison(each) === compare);
  return listing && rowSymbolOf(settings, listing);
}

const DOLLAR_QUOTE = /(?<=.)(USDT|USDC|FDUSD|USD)$/;

/**
 * The definition's groups, with every coin that the tape has on several markets in one of them. A
 * coin that has a group already joins that. Null if there is nothing to add.
 */
export function withMarketsCombined(
  settings: SymbolSettings,
  tapeSymbols: readonly string[],
): string[] | null {
  const groups = new Map<string, SymbolGroup>(settings.combine?.map((each) => [each.name, each]));
  const taken = new Set([...tapeSymbols, ...[...groups.values()].flatMap((each) => each.members)]);
  let isChanged = false;
  for (const [bare, listings] of listingsByCoin(admitted(settings, tapeSymbols))) {
    if (listings.length < 2) continue;
    const free = listings.filter((listing) => !groupOf(settings, listing));
    if (free.length === 0) continue;
    const known = listings.map((listing) => groupOf(settings, listing)).find(Boolean);
    const coin = bare.replace(DOLLAR_QUOTE, "");
    const name = known?.name ?? (taken.has(coin) || groups.has(coin) ? free[0]! : coin);
    groups.set(name, { name, members: [...(groups.get(name)?.members ?? []), ...free] });
    isChanged = true;
  }
  return isChanged ? [...groups.values()].map(formatGroup) : null;
}
