import { useEffect, useState } from "react";
import { useShallow } from "zustand/react/shallow";
import type { ViewRange } from "../../lib/api/messages";
import { ROWS_MAX, VIEW_ROWS_MAX } from "../../lib/api/protocol";
import type { WindowEntry } from "../../lib/api/windows";
import { placementOf, toCountPoint, toPoint } from "../../lib/charts/points";
import { thinningFor } from "../../lib/charts/running";
import { blocksAround } from "../../lib/charts/viewport";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled, useWatch } from "../../lib/store/hooks";
import type { Parameters } from "../../lib/store/requests";
import { comparedKey } from "../../lib/store/series";
import { NOTHING_DROPPED } from "../../lib/store/view";
import { readIdOf, revisionOf, settingsOf, titleOf } from "../../lib/windows/entries";
import { overlaidSymbol } from "../../lib/windows/markets";
import type { ChartSubject } from "../charts/chart-model";
import { OVERLAY_POLL_MS } from "../charts/use-running-lines";
import type { CardProps } from "./card-menus";
import { useMarketSymbols } from "./use-markets";

/** A thinned read is a replay of many windows. */
const THINNED_POLL_MS = 3000;

type OwnRange = Pick<ViewRange, "symbol" | "from" | "to" | "limit">;

/**
 * A live chart stays with its symbol's newest windows, however old they get. Another market's newest
 * would then all lie past its right edge, so this is the range to ask that market for.
 */
function useRangeLeftBehind(
  id: string,
  reachMs: number | null,
  limit: number,
): { to: number; limit: number } | null {
  const to = useDashboard(({ series }) => {
    const ownEnd = series[id]?.points.at(-1)?.row.end;
    const newest = series[comparedKey(id)]?.progress.frontier ?? -Infinity;
    if (reachMs === null || ownEnd === undefined) return null;
    const edge = Math.round(ownEnd + reachMs / 2);
    return newest > edge ? edge : null;
  });
  return to === null ? null : { to, limit: Math.min(VIEW_ROWS_MAX, 2 * limit) };
}

/**
 * A much finer card has more windows across this chart than a view can hold. Once that is seen, this
 * is the read that takes the view's place: the last of them within each window of this card.
 */
function useThinnedRead(
  { entry, view, symbol }: CardProps,
  other: WindowEntry | undefined,
): Parameters | null {
  const { stepMs } = placementOf(settingsOf(entry).shape);
  const subject =
    other && JSON.stringify([revisionOf(entry), revisionOf(other), symbol, view.spanMs]);
  const [tooFine, setTooFine] = useState<string>();
  const fallsShort = useDashboard(({ series }) => {
    const [own, compared] = [series[entry.id]?.points[0], series[comparedKey(entry.id)]];
    if (!own || !other || compared?.asked?.window !== readIdOf(other)) return false;
    const { points } = compared;
    return points.length >= VIEW_ROWS_MAX && points[0]!.row.end > own.row.end;
  });
  if (fallsShort && tooFine !== subject) setTooFine(subject);
  return useDashboard(
    useShallow(({ series }) => {
      const { points = [], asked } = series[entry.id] ?? {};
      if (subject === undefined || tooFine !== subject || points.length === 0) return null;
      const loaded = { from: points[0]!.row.start, to: points.at(-1)!.row.end + 1 };
      const every = stepMs ?? thinningFor(loaded);
      const from = asked?.from ?? blocksAround(loaded, every).from;
      return {
        symbol,
        from,
        to: asked?.to,
        every,
        limit: ROWS_MAX,
        history: String(!other!.fixed),
      };
    }),
  );
}

/** Fills the series that a card's `rows` are compared with: another card's, another market's, or its own with nothing dropped. */
export function useComparedSeries(
  card: CardProps,
  rows: OwnRange | null,
  reachMs: number | null,
): Pick<ChartSubject, "comparedWith" | "overlaidSymbol"> {
  const { entry, view, symbol } = card;
  const { id } = entry;
  const { store, sync } = useServices();
  const { hasAmounts } = useWords();
  const key = comparedKey(id);
  const other = useDashboard(({ windows }) => windows?.find((each) => each.id === view.compare));
  const tapeSymbols = useMarketSymbols();
  const market = symbol && overlaidSymbol(settingsOf(entry), symbol, tapeSymbols, view.compare);
  useEffect(() => () => sync.forget(key), [sync, key, view.compare, other?.id, symbol, market]);

  // Finer windows need more rows to cover the same time. Off a grid, there is no telling how many.
  const [ownMs, otherMs] = [entry, other ?? entry].map(
    (each) => placementOf(settingsOf(each).shape).stepMs,
  );
  const finer = ownMs && otherMs ? Math.max(1, ownMs / otherMs) : other ? Infinity : 1;
  const limit = Math.min(VIEW_ROWS_MAX, Math.ceil((rows?.limit ?? 1) * finer));
  const behind = useRangeLeftBehind(id, market ? reachMs : null, limit);
  const thinned = useThinnedRead(card, other);
  const watched = other
    ? !thinned && { window: other.id, limit, history: !other.fixed }
    : market && { window: id, symbol: market, history: !entry.fixed, ...behind };
  useWatch(key, rows && watched ? { ...rows, ...watched } : null);

  const isWhole = rows !== null && view.compare === NOTHING_DROPPED;
  const results = usePolled(
    "results",
    other ?? entry,
    isWhole ? { ...rows, whatIf: NOTHING_DROPPED, history: "true" } : rows && thinned,
    isWhole ? OVERLAY_POLL_MS : THINNED_POLL_MS,
  ).reply?.results;
  useEffect(() => {
    const { series } = store.getState();
    if (!results || !series[id]) return;
    const points = results.map(hasAmounts ? toPoint : toCountPoint);
    store.setState({ series: { ...series, [key]: { ...series[id], asked: undefined, points } } });
  }, [store, id, key, results, hasAmounts]);

  const whatIf = other?.disorder ? ` (what-if ${other.disorder})` : "";
  return {
    comparedWith: isWhole
      ? "With nothing dropped"
      : other
        ? titleOf(other) + whatIf
        : market || null,
    overlaidSymbol: market || null,
  };
}
