import { type ReactNode, useEffect, useEffectEvent, useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import { groupOf, isBars } from "../../engine/queries/definition";
import type { DayPoint } from "../../engine/queries/rows";
import type { WindowEntry } from "../../lib/api/windows";
import { type ChartLayout, chartLayout } from "../../lib/charts/layout";
import { linearScale } from "../../lib/charts/paths";
import { type AxisPlacement, placementOf, pointsWithin } from "../../lib/charts/points";
import { multiples, stepPlaces, timeTicks } from "../../lib/charts/ticks";
import { countRange, priceRange, shownRange, type TimeRange } from "../../lib/charts/viewport";
import { formatFixed } from "../../lib/format/numbers";
import { useDashboard, useServices, useWords } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import { type DashboardState, pannableRange, setCardView } from "../../lib/store/state";
import type { CardView } from "../../lib/store/view";
import type { Size } from "../ui/use-element";
import { ChartFrame } from "./chart-frame";
import type { ChartModel, ChartSubject } from "./chart-model";
import { ChartSurface } from "./chart-surface";
import { Crosshair } from "./crosshair";
import { Readout } from "./readout";
import { useRunningLines } from "./use-running-lines";
import { WindowMarks } from "./window-marks";

interface WindowChartProps extends ChartSubject {
  entry: WindowEntry;
  label: string;
  view: CardView;
  size: Size;
}

const DIGIT_PX = 6.8;
const TIME_LABEL_PX = 88;
const PRICE_LABEL_PX = 56;
const DAY_FIGURES_PX = 470;
const OTHER_FIGURES_PX = 380;
const PRICE_PADDING_PX = { top: 16, bottom: 8 };

/** Keeps the prices from under the overlays' figures, as far as the pane can spare it. */
function topPadding(
  { dayVwap, anchor }: CardView,
  { settings, symbol, comparedWith }: ChartSubject,
  layout: ChartLayout,
): number {
  const dayLines = dayVwap ? Math.ceil(DAY_FIGURES_PX / layout.plotWidth) : 0;
  const others = [comparedWith, groupOf(settings, symbol)].filter(Boolean).length;
  const otherLines = others * Math.ceil(OTHER_FIGURES_PX / layout.plotWidth);
  const lines = dayLines + Number(anchor !== undefined) + otherLines;
  const { top } = PRICE_PADDING_PX;
  return Math.max(top, Math.min(lines * top, Math.round(layout.price.height * 0.35)));
}

function priceExtent(
  { series }: DashboardState,
  id: string,
  lines: readonly (readonly DayPoint[])[],
  placement: AxisPlacement,
  { from, to }: TimeRange,
): [least: number, greatest: number] {
  let [least, greatest] = [Infinity, -Infinity];
  const cover = (price: number): void => {
    if (price < least) least = price;
    if (price > greatest) greatest = price;
  };
  const marginMs = (placement.stepMs ?? 0) / 2;
  for (const { low, high } of pointsWithin(series[id]?.points ?? [], placement, from, to)) {
    cover(low);
    cover(high);
  }
  for (const { row, vwap } of series[comparedKey(id)]?.points ?? []) {
    if (row.end > from && row.end <= to + marginMs) cover(vwap);
  }
  for (const line of lines) {
    for (const { time, vwap } of line) if (time > from && time <= to) cover(vwap);
  }
  return [least, greatest];
}

/** Pans to the late trade that is chosen, if its window is out of sight or about to be. */
function useChosenInView(id: string, { from, to }: TimeRange): void {
  const { store } = useServices();
  const end = useDashboard(({ chosen }) =>
    chosen?.windowId === id ? chosen.event.windowEnd : null,
  );
  const reveal = useEffectEvent((time: number) => {
    const spanMs = Math.round(to - from);
    if (time > from + spanMs / 4 && time <= to) return;
    setCardView(store, id, { spanMs, to: Math.round(time + spanMs / 2) });
  });
  useEffect(() => {
    if (end !== null) reveal(end);
  }, [end]);
}

/** A pan can pass the oldest kline before the server has said where that is. */
function useStopAtListing(id: string, { to, spanMs = 0 }: CardView): void {
  const { store } = useServices();
  const oldest = useDashboard((state) =>
    typeof state.series[id]?.history?.klinesFrom === "number"
      ? pannableRange(state, id).from
      : null,
  );
  useEffect(() => {
    if (to !== undefined && oldest !== null && to <= oldest)
      setCardView(store, id, { to: Math.round(oldest + spanMs / 2) });
  }, [store, id, to, spanMs, oldest]);
}

export function WindowChart(props: WindowChartProps): ReactNode {
  const words = useWords();
  const { entry, label, view, size, ...subject } = props;
  const { id, symbol, settings } = subject;
  const placement = useMemo(() => placementOf(settings.shape), [settings]);
  const clock = useDashboard((state) => state.view.clock);
  // These few numbers move in steps, so most updates end here with nothing to render.
  const range = useDashboard(
    useShallow(({ series: { [id]: series }, hover }) =>
      // The time axis stands still under the pointer, so the tooltip keeps its window.
      hover?.windowId === id
        ? hover.range
        : shownRange(
            view,
            series?.points ?? [],
            placement,
            series?.progress.frontier ?? null,
            size.width,
            series?.history?.state === "loading",
          ),
    ),
  );
  const { from, to } = range;
  const { day, anchored } = useRunningLines({ entry, symbol, view }, placement, range);
  const { low, high, step, hasPrices, tickPlaces } = useDashboard(
    useShallow((state) => {
      const lines = [view.dayVwap ? day.points : [], anchored.points];
      const [least, greatest] = priceExtent(state, id, lines, placement, range);
      const ticks = Math.max(3, size.height / PRICE_LABEL_PX);
      return {
        ...(words.hasAmounts ? priceRange(least, greatest, ticks) : countRange(greatest, ticks)),
        hasPrices: least <= greatest,
        tickPlaces: state.series[id]?.tickPlaces ?? 0,
      };
    }),
  );

  useChosenInView(id, range);
  useStopAtListing(id, view);

  const places = stepPlaces(step);
  const widest = formatFixed(high, Math.max(places, tickPlaces)).length;
  const axisWidth = Math.max(56, Math.ceil(widest * DIGIT_PX) + 12);
  const layout = chartLayout(
    size.width,
    size.height,
    axisWidth,
    {
      delta: view.volumeDelta === true,
      late: !isBars(settings.shape),
      basis: subject.overlaidSymbol !== null && placement.stepMs !== null,
    },
    words.hasAmounts,
  );
  const { bottom } = PRICE_PADDING_PX;
  const top = topPadding(view, subject, layout);
  const model: ChartModel = {
    ...subject,
    placement,
    clock,
    words,
    range,
    layout,
    priceTicks: hasPrices ? multiples(low, high, step) : [],
    yOfPrice: linearScale(low, high, layout.price.height - bottom, top),
    showsDayVwap: view.dayVwap === true,
    day,
    anchor: view.anchor,
    anchored,
  };
  return (
    <>
      <ChartFrame
        {...size}
        axisWidth={axisWidth}
        padding={{ top, bottom: layout.plotHeight - layout.price.height + bottom }}
        x={{ domain: [from, to], ...timeTicks(from, to, layout.plotWidth / TIME_LABEL_PX, clock) }}
        y={{
          domain: [low, high],
          values: model.priceTicks,
          label: (price) => formatFixed(price, Math.max(places, tickPlaces)),
        }}
      >
        {(scales) => <WindowMarks model={model} scales={scales} />}
      </ChartFrame>
      <Readout model={model} isLive={view.to === undefined} />
      <ChartSurface model={model} viewport={view} label={label} />
      <Crosshair model={model} />
    </>
  );
}
