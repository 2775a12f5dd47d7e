import type { MarketStatus } from "../../engine/io/trade-source";
import {
  isMarketName,
  MARKET_SHORT_LABELS,
  type MarketName,
  splitSymbol,
} from "../../engine/trades/market-symbols";
import type { SourceChoice, Status } from "../api/status";
import { NO_VALUE } from "../format/numbers";
import { formatSpan } from "../format/times";

export const SOURCE_NAMES: Record<SourceChoice, string> = {
  binance: "Binance spot",
  "binance-futures": "Binance USD-M futures",
  "binance-us": "Binance.US",
  simulator: "Simulator (made-up trades)",
};

/** Each market's own status, the tape's own first. Any other source is the only one. */
export function marketStatuses({ source }: Status): MarketStatus[] {
  return source.markets ?? [source];
}

/** The live markets on the tape, its own first. None, if the source is of another kind. */
export function liveMarkets(status: Status | null): MarketName[] {
  if (!status || status.playback) return [];
  return marketStatuses(status)
    .map(({ kind }) => kind)
    .filter(isMarketName);
}

export function shortLabel({ kind, label }: MarketStatus): string {
  return isMarketName(kind) ? MARKET_SHORT_LABELS[kind] : label;
}

/** A market that is not live has only the lag of its last trades, which says nothing of now. */
export function formatFeedLag({ state, feedLagMs }: MarketStatus): string {
  return state === "live" && feedLagMs !== undefined ? formatSpan(feedLagMs) : NO_VALUE;
}

/** The `kind` of the market or source that a symbol's trades come from. */
export function kindOfSymbol({ source }: Status, symbol: string): string {
  return splitSymbol(symbol).market ?? source.kind;
}

/** The market that would have to join the tape again before a symbol of it could be followed. */
export function absentMarket(status: Status | null, symbol: string): MarketName | null {
  const { market } = splitSymbol(symbol);
  const markets = liveMarkets(status);
  return market && markets.length > 0 && !markets.includes(market) ? market : null;
}

/** The source's notices that are no one market's. */
export function sharedNotices({ source: { markets, notices } }: Status): string[] {
  if (!markets) return [];
  const isOwn = (text: string): boolean =>
    markets.some((market) => text.startsWith(`${market.label}: `) || market.notices.includes(text));
  return notices.filter((text) => !isOwn(text));
}
