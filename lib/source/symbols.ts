import { splitSymbol } from "../../engine/trades/market-symbols";
import { unfollowedAmong } from "../store/feed";
import { type DashboardState, pageSymbol } from "../store/state";

const TABS_MAX = 8;
/** In pixels: a tab's padding and gap, a letter of it, and the button that counts the rest. */
const WIDTHS = { tab: 22, letter: 8, rest: 80 };

/** The symbol that the tabs show, if the source is no longer asked for its trades. */
export function unfollowedPageSymbol(state: DashboardState): string | undefined {
  const symbol = pageSymbol(state);
  return symbol && unfollowedAmong(state.status, [symbol])[0];
}

/** Puts each coin's markets side by side, and otherwise keeps the order. */
export function byCoin(symbols: readonly string[]): string[] {
  const coins = new Map<string, string[]>();
  for (const symbol of symbols) {
    const { bare } = splitSymbol(symbol);
    coins.set(bare, [...(coins.get(bare) ?? []), symbol]);
  }
  return [...coins.values()].flat();
}

/** The first symbols that fit in `width` pixels, and always the `current` one. */
export function fitTabs(
  symbols: readonly string[],
  current: string | undefined,
  width: number,
): string[] {
  for (let count = Math.min(TABS_MAX, symbols.length); ; count--) {
    const tabs = [...new Set([...symbols.slice(0, count), ...(current ? [current] : [])])];
    const isAll = symbols.every((symbol) => tabs.includes(symbol));
    const needed = tabs.reduce(
      (sum, tab) => sum + WIDTHS.tab + WIDTHS.letter * tab.length,
      isAll ? 0 : WIDTHS.rest,
    );
    if (needed <= width || count === 0) return tabs;
  }
}

/** What a user typed, as a symbol is spelt. */
export function searchLetters(text: string): string {
  return text.toUpperCase().replace(/[\s/_-]/g, "");
}

/** A mark in the search, as in `BTC.P`, keeps to that market. */
export function isFoundBy(search: string, symbol: string): boolean {
  const letters = searchLetters(symbol);
  const [wanted, { bare, market }] = [splitSymbol(search), splitSymbol(letters)];
  const isOfMarket = wanted.market !== null && market === wanted.market;
  return letters.includes(search) || (isOfMarket && bare.includes(wanted.bare));
}

/** The `known` symbols that match, and the `listed` ones that the source found, nearest first. */
export function matchSymbols(
  search: string,
  known: readonly string[],
  listed: readonly string[],
): string[] {
  if (search === "") return byCoin(known);
  const wanted = splitSymbol(search);
  const matches = known.filter((symbol) => isFoundBy(search, symbol));
  const rank = (symbol: string): number => {
    const { bare } = splitSymbol(symbol);
    if (symbol === search) return 0;
    if (bare === wanted.bare || bare === `${wanted.bare}USDT`) return 1;
    return bare.startsWith(wanted.bare) ? 2 : 3;
  };
  return byCoin([...new Set([...matches, ...listed])]).sort((a, b) => rank(a) - rank(b));
}
