import type { Status } from "../api/status";
import { kindOfSymbol } from "../source/markets";
import { homeMarketOf, marketLabel } from "../windows/markets";
import { SILENCE_NOTED_MS } from "../windows/waiting";

/** Whether trades are coming, as far as the statuses that a page has seen can tell. */

export interface FeedPace {
  /** By the tape's clock, when this page last learnt of a new trade, or first saw the tape. */
  heardAt: number;
  /** The longest of the recent silences that ended. */
  usualSilenceMs: number;
}

/** A longer silence was an outage, which says nothing of the feed's pace. */
const USUAL_SILENCE_MS_MAX = 30_000;
/** What is left of the usual silence after each status that brings trades. */
const FADING = 0.95;

/** A recording's clock runs this much faster than the viewer's. */
function speedOf({ playback }: Status): number {
  return playback?.speed === "max" ? Infinity : (playback?.speed ?? 1);
}

export function paceAfter(pace: FeedPace, before: Status | null, status: Status): FeedPace {
  if (before?.tape !== status.tape) return { heardAt: status.now, usualSilenceMs: 0 };
  if (before.events === status.events) return pace;
  const silentMs = status.now - pace.heardAt;
  const ordinaryMs = silentMs <= USUAL_SILENCE_MS_MAX * speedOf(status) ? silentMs : 0;
  return {
    heardAt: status.now,
    usualSilenceMs: Math.max(ordinaryMs, pace.usualSilenceMs * FADING),
  };
}

/** A thin feed is often silent for seconds, and a note of each such silence would flash. */
export function isSilent(status: Status, { heardAt, usualSilenceMs }: FeedPace): boolean {
  const notedMs = Math.max(SILENCE_NOTED_MS * Math.max(1, speedOf(status)), 2 * usualSilenceMs);
  return status.now - heardAt >= notedMs;
}

export function isPaused({ playback, source }: Status): boolean {
  return source.state === "paused" || (playback?.playing === false && source.state !== "ended");
}

const TROUBLES: Partial<Record<Status["source"]["state"], string>> = {
  connecting: "is connecting",
  reconnecting: "is reconnecting",
  "catching-up": "is fetching missed trades",
  failed: "has failed",
};

/** No trade can come. After a restart the tape's clock stands meanwhile, so it shows no silence. */
export function isDisconnected({ state }: Pick<Status["source"], "state">): boolean {
  return state === "connecting" || state === "reconnecting" || state === "failed";
}

/** Why no symbol has trades, if the feed is silent. */
export function causeOfSilence({ source }: Status): string {
  const trouble = TROUBLES[source.state];
  return trouble ? `the source ${trouble}` : "the feed is silent";
}

/** Says which of these symbols get no trades while others do: their market is down, or their stream. */
export function describeMarketsDown(status: Status, symbols: readonly string[]): string | null {
  const { source } = status;
  if (isDisconnected(source)) return null;
  const home = homeMarketOf(source);
  const notes = (source.markets ?? []).flatMap(({ kind, state }) => {
    const own = symbols.filter((symbol) => kindOfSymbol(status, symbol) === kind);
    if (own.length === 0 || !TROUBLES[state]) return [];
    const market = marketLabel(homeMarketOf({ kind }), home);
    return [`No new trades of ${own.join(" or ")}: ${market} ${TROUBLES[state]}`];
  });
  const silent = symbols.filter((symbol) => source.silentSymbols?.includes(symbol));
  if (notes.length === 0 && silent.length > 0)
    return `The stream of ${silent.join(" and ")} has stopped: subscribing again`;
  return notes.join(". ") || null;
}

/** Those of these symbols that the tape has, and that the source no longer subscribes to. */
export function unfollowedAmong(status: Status | null, symbols: readonly string[]): string[] {
  const followed = status?.playback ? undefined : status?.source.symbols;
  if (!status || !followed) return [];
  return symbols.filter((symbol) => !followed.includes(symbol) && status.symbols.includes(symbol));
}

/** Whether all that these symbols have are stored trades. */
export function isAbandoned(status: Status | null, symbols: readonly string[]): boolean {
  const followed = status?.source.symbols ?? [];
  return (
    unfollowedAmong(status, symbols).length > 0 && !symbols.some((each) => followed.includes(each))
  );
}
