import type { Delivery } from "../../io/trade-source";
import { type MarketName, markSymbol } from "../../trades/market-symbols";
import type { StreamKind } from "../../trades/trade";
import type { BinanceSplit } from "../binance/ledger";
import type { MarketFeed } from "./market-feed";

/**
 * Where a market that has joined a tape stands. It is stored among the own market's splits, whose
 * version is 1, so a release that knows only those refuses it.
 */
export interface JoinedSplit {
  version: 2;
  market: MarketName;
  stream: StreamKind;
  /** By the market's own names for its symbols. */
  splits: BinanceSplit[];
}

export function isJoinedSplit(split: unknown): split is JoinedSplit {
  return (split as Partial<JoinedSplit>).version === 2;
}

/** Null until a trade has come. */
export function joinedSplitOf({ market, source }: MarketFeed): JoinedSplit | null {
  const splits = source.snapshotState() as BinanceSplit[];
  return splits.length > 0 ? { version: 2, market, stream: source.status().stream!, splits } : null;
}

/** Says that nobody knows what a market that isn't followed has traded since. */
export function historyEndsOf({ market, splits }: JoinedSplit): Delivery[] {
  return splits.map(({ symbol, lastTime }) => ({
    kind: "history-end",
    symbol: markSymbol(symbol, market),
    time: lastTime,
  }));
}
