import { placementOf } from "../../lib/charts/points";
import { boundedViewport, rowsWanted } from "../../lib/charts/viewport";
import { useWatch } from "../../lib/store/hooks";
import { useTried } from "../../lib/store/tried";
import { settingsOf } from "../../lib/windows/entries";
import type { ChartSubject } from "../charts/chart-model";
import type { CardProps } from "./card-menus";
import { useComparedSeries } from "./use-compared-series";
import { useKlineFloor } from "./use-kline-floor";

/** Subscribes to a card's rows and overlays. It is mounted only while the card is on screen. */
export function useCardData(
  card: CardProps,
): Pick<ChartSubject, "comparedWith" | "overlaidSymbol" | "rowsMax"> {
  const { entry, view, symbol } = card;
  const { id } = entry;
  const placement = placementOf(settingsOf(entry).shape);
  const wanted = rowsWanted(boundedViewport(view, placement), placement);
  const isLiveChart = view.to === undefined && !view.table;
  const reachMs = isLiveChart && placement.stepMs ? wanted.limit * placement.stepMs : null;
  const floor = useKlineFloor(card, reachMs);
  const rows = symbol === undefined ? null : { symbol, from: floor, ...wanted };
  const tried = useTried(id);
  // A Flink job's results are shown as the job gave them.
  useWatch(id, rows && { window: id, ...rows, ...tried, history: !entry.fixed });

  return {
    ...useComparedSeries(card, view.table ? null : rows, reachMs),
    rowsMax: rows?.limit ?? 0,
  };
}
