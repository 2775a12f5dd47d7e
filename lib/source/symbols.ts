import { splitSymbol } from "../../engine/trades/market-symbols";
import { EVENT_WORDS, TRADE_WORDS, type Vocabulary } from "../format/vocabulary";
import { unfollowedAmong } from "../store/feed";
import { type DashboardState, pageSymbol } from "../store/state";

const TABS_MAX = 8;
/** Of a key. A symbol is shown whole. */
export const TAB_LETTERS_MAX = 24;
/** In pixels: a tab's padding and gap, a letter of it, and the button that counts the rest. */
const WIDTHS = { tab: 22, letter: 8, rest: 80 };

/** The symbol that the tabs show, if the source is no longer asked for its trades. */
export function unfollowedPageSymbol(state: DashboardState): string | undefined {
  const symbol = pageSymbol(state);
  return symbol === undefined ? undefined : unfollowedAmong(state.status, [symbol])[0];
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
  { name }: Vocabulary = TRADE_WORDS,
): string[] {
  for (let count = Math.min(TABS_MAX, symbols.length); ; count--) {
    const tabs = [
      ...new Set([...symbols.slice(0, count), ...(current === undefined ? [] : [current])]),
    ];
    const isAll = symbols.every((symbol) => tabs.includes(symbol));
    const needed = tabs.reduce(
      (sum, tab) => sum + WIDTHS.tab + WIDTHS.letter * name(tab, TAB_LETTERS_MAX).length,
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

/** Every sign of a key counts, but not its case. The empty key is found by its label. */
export function isKeyFoundBy(search: string, key: string): boolean {
  return (key || EVENT_WORDS.name(key)).toLowerCase().includes(search.toLowerCase());
}

/** The very key first, then those that start with the search. */
export function matchKeys(search: string, keys: readonly string[]): string[] {
  if (search === "") return [...keys];
  const rank = (key: string): number => (key === search ? 0 : key.startsWith(search) ? 1 : 2);
  return keys.filter((key) => isKeyFoundBy(search, key)).sort((a, b) => rank(a) - rank(b));
}
