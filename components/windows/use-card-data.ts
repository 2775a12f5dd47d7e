import { useEffect } from "react";
import { VIEW_ROWS_MAX } from "../../lib/api/protocol";
import { placementOf, toCountPoint, toPoint } from "../../lib/charts/points";
import { boundedViewport, rowsWanted } from "../../lib/charts/viewport";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { usePolled, useWatch } from "../../lib/store/hooks";
import { comparedKey } from "../../lib/store/series";
import { NOTHING_DROPPED } from "../../lib/store/view";
import { settingsOf, titleOf } from "../../lib/windows/entries";
import { overlaidSymbol } from "../../lib/windows/markets";
import type { ChartSubject } from "../charts/chart-model";
import { OVERLAY_POLL_MS } from "../charts/use-running-lines";
import type { CardProps } from "./card-menus";
import { useKlineFloor } from "./use-kline-floor";
import { useMarketSymbols } from "./use-markets";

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

/** Subscribes to a card's rows and overlays. It is mounted only while the card is on screen. */
export function useCardData(
  card: CardProps,
): Pick<ChartSubject, "comparedWith" | "overlaidSymbol" | "rowsMax"> {
  const { entry, view, symbol } = card;
  const { store, sync } = useServices();
  const { id } = entry;
  const { hasAmounts } = useWords();
  const placement = placementOf(settingsOf(entry).shape);
  const wanted = rowsWanted(boundedViewport(view, placement), placement);
  const isLiveChart = view.to === undefined && !view.table;
  const reachMs = isLiveChart && placement.stepMs ? wanted.limit * placement.stepMs : null;
  const floor = useKlineFloor(card, reachMs);
  const rows = symbol === undefined ? null : { symbol, from: floor, ...wanted };
  // A Flink job's results are shown as the job gave them.
  useWatch(id, rows && { window: id, ...rows, history: !entry.fixed });

  const overlaid = view.table ? null : rows;
  const other = useDashboard(({ windows }) => windows?.find((each) => each.id === view.compare));
  const key = comparedKey(id);
  const tapeSymbols = useMarketSymbols();
  const market = symbol && overlaidSymbol(settingsOf(entry), symbol, tapeSymbols, view.compare);
  useEffect(() => () => sync.forget(key), [sync, key, view.compare, symbol, market]);
  // Finer windows need more rows to cover the same time.
  const finer =
    other && (placement.stepMs ?? 0) / (placementOf(settingsOf(other).shape).stepMs ?? 1000);
  const limit = Math.min(VIEW_ROWS_MAX, Math.ceil((rows?.limit ?? 0) * Math.max(1, finer ?? 1)));
  const behind = useRangeLeftBehind(id, market ? reachMs : null, limit);
  const compared = other
    ? { window: other.id, limit, history: !other.fixed }
    : market && { window: id, symbol: market, history: !entry.fixed, ...behind };
  useWatch(key, overlaid && compared ? { ...overlaid, ...compared } : null);

  const whole =
    overlaid && view.compare === NOTHING_DROPPED
      ? { ...overlaid, whatIf: NOTHING_DROPPED, history: "true" }
      : null;
  const results = usePolled("results", entry, whole, OVERLAY_POLL_MS).reply?.results;
  useEffect(() => {
    const { series } = store.getState();
    if (!results || !series[id]) return;
    store.setState({
      series: {
        ...series,
        [key]: { ...series[id], points: results.map(hasAmounts ? toPoint : toCountPoint) },
      },
    });
  }, [store, id, key, results, hasAmounts]);

  const whatIf = other?.disorder ? ` (what-if ${other.disorder})` : "";
  return {
    comparedWith: whole ? "With nothing dropped" : other ? titleOf(other) + whatIf : market || null,
    overlaidSymbol: market || null,
    rowsMax: rows?.limit ?? 0,
  };
}
