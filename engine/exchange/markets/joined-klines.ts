import type { KlineFeed } from "../../queries/klines/kline-feed";

/** Asks each symbol's own market for its klines. `route` gives that market's feed and name for it. */
export function joinedKlines(route: (symbol: string) => [KlineFeed, string]): KlineFeed {
  const ask =
    <Rest extends unknown[], Answer>(
      call: (feed: KlineFeed, bare: string, ...rest: Rest) => Answer,
    ) =>
    (symbol: string, ...rest: Rest): Answer =>
      call(...route(symbol), ...rest);
  return {
    finestMs: ask((feed, bare) => feed.finestMs(bare)),
    endOf: ask((feed, bare, intervalMs: number) => feed.endOf(bare, intervalMs)),
    hindrance: ask((feed, bare) => feed.hindrance?.(bare) ?? { waitMs: 0, trouble: null }),
    fetch: ask((feed, bare, intervalMs: number, from: number, count: number) =>
      feed.fetch(bare, intervalMs, from, count),
    ),
    first: ask((feed, bare, intervalMs: number) => feed.first(bare, intervalMs)),
  };
}
