import type { MarketStatus, SourceState, SourceStatus } from "../../io/trade-source";
import type { MarketFeed } from "./market-feed";

/** The tape is in the first of these that any market is in. */
const BEST_FIRST: SourceState[] = ["live", "catching-up", "reconnecting", "connecting", "ended"];

/** The status of a tape that several markets share, with each one's own under `markets`. */
export function joinedStatus(feeds: readonly MarketFeed[], isHolding: boolean): SourceStatus {
  const markets = feeds.map((feed) => feed.status());
  const own = markets[0]!;
  const all = <Key extends keyof MarketStatus>(key: Key): NonNullable<MarketStatus[Key]>[] =>
    markets.map((market) => market[key]).filter((value) => value != null);
  const [lags, progresses, checks] = [all("feedLagMs"), all("progress"), all("klineCheck")];
  const notices = feeds.flatMap((feed, at) => markets[at]!.notices.map(feed.attribute));
  const best = BEST_FIRST.find((state) => all("state").includes(state)) ?? own.state;
  const state = isHolding && best === "live" ? "catching-up" : best;
  return {
    kind: own.kind,
    state,
    label: all("label").join(" + "),
    simulated: false,
    notices: [...new Set(notices)],
    symbols: all("symbols").flat(),
    ...(all("silentSymbols").length > 0 && { silentSymbols: all("silentSymbols").flat() }),
    stream: own.stream,
    progress: state === "catching-up" ? Math.min(1, ...progresses) : undefined,
    reconnects: sum(all("reconnects")),
    clockOffsetMs: all("clockOffsetMs")[0],
    feedLagMs: lags.length > 0 ? Math.max(...lags) : undefined,
    klineCheck: {
      compared: sum(checks.map(({ compared }) => compared)),
      matched: sum(checks.map(({ matched }) => matched)),
      differences: feeds.flatMap(
        (feed, at) => markets[at]!.klineCheck?.differences.map(feed.attribute) ?? [],
      ),
    },
    canRetry: all("canRetry").includes(true) || undefined,
    markets,
  };
}

function sum(values: number[]): number {
  return values.reduce((total, value) => total + value, 0);
}
