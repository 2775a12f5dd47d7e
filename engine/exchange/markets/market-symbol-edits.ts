import { usageError } from "../../errors";
import { splitSymbol } from "../../trades/market-symbols";
import { normalizeSymbol, symbolLetters } from "../../trades/symbols";
import { MARKETS } from "../binance/markets";
import { MATCHES_MAX } from "../binance/symbol-directory";
import { requireRoomForSymbols } from "../symbol-list";
import type { MarketFeed } from "./market-feed";

/** Adds, removes and finds the symbols of a tape's markets, by their names on the tape. */
export class MarketSymbolEdits {
  readonly #feeds: () => readonly MarketFeed[];
  /** Symbols that are being checked count towards the limit already. */
  readonly #beingAdded = new Set<string>();

  /** The first feed is the tape's own. */
  constructor(feeds: () => readonly MarketFeed[]) {
    this.#feeds = feeds;
  }

  /** The limit is for all markets together, less those that are `leaving`. */
  requireRoomFor(symbols: readonly string[], leaving: readonly MarketFeed[] = []): void {
    const staying = this.#feeds().filter((feed) => !leaving.includes(feed));
    const followed = staying.flatMap((feed) => feed.status().symbols ?? []);
    requireRoomForSymbols(new Set([...followed, ...this.#beingAdded, ...symbols]).size);
  }

  /** A bare symbol is added on every market that lists it, and fails only if none does. */
  async add(spelling: string): Promise<void> {
    const { bare, market } = splitSymbol(normalizeSymbol(spelling));
    const feeds = this.#feeds().filter((feed) => feed.market === (market ?? feed.market));
    if (market && feeds.length === 0) {
      const message = `${normalizeSymbol(spelling)} is on ${MARKETS[market].label}. Add that market first.`;
      throw usageError(message, "symbol");
    }
    const symbols = feeds.map((feed) => feed.mark(bare));
    if (this.#feeds().length > 1) this.requireRoomFor(symbols);
    const lacking = feeds.filter(({ source }) => !source.status().symbols?.includes(bare));
    for (const symbol of symbols) this.#beingAdded.add(symbol);
    const outcomes = await Promise.allSettled(feeds.map(({ source }) => source.addSymbol(bare)));
    for (const symbol of symbols) this.#beingAdded.delete(symbol);
    const [first] = outcomes;
    if (first?.status !== "rejected") return;
    // A market that is down takes any name unchecked, which must not hide a typing error.
    const takers = feeds.filter((_, at) => outcomes[at]!.status === "fulfilled");
    if (takers.some((feed) => !lacking.includes(feed) || !feed.source.isUnchecked?.(bare))) return;
    for (const { source } of takers) source.removeSymbol(bare);
    throw first.reason;
  }

  remove(spelling: string): void {
    const { bare, market } = splitSymbol(normalizeSymbol(spelling));
    const feeds = this.#feeds();
    const feed = market ? feeds.find((each) => each.market === market) : undefined;
    // The own market follows a marked name as it is, if it was given for a market that isn't here.
    if (feed) feed.source.removeSymbol(bare);
    else feeds[0]!.source.removeSymbol(spelling);
  }

  /** Each market's best match comes before any market's second. */
  async search(text: string): Promise<string[]> {
    const { bare, market } = splitSymbol(symbolLetters(text));
    // A market that is down would keep the answer waiting for a list that won't come.
    const feeds = this.#feeds().filter((feed) =>
      market ? feed.market === market : feed.isTapesOwn || feed.source.standing.socket !== "down",
    );
    const lists = await Promise.all(
      feeds.map(async ({ source, mark }) => (await source.searchSymbols(bare)).map(mark)),
    );
    if (lists.length === 1) return lists[0]!;
    const ranks = Array.from({ length: MATCHES_MAX }, (_, rank) => rank);
    return ranks.flatMap((rank) => lists.flatMap((list) => list[rank] ?? [])).slice(0, MATCHES_MAX);
  }
}
