import { type ReactNode, useEffect, useEffectEvent, useMemo } from "react";
import { useShallow } from "zustand/react/shallow";
import { isBars } from "../../engine/queries/definition";
import { chartLayout } from "../../lib/charts/layout";
import { type AxisPlacement, placementOf, pointsWithin } from "../../lib/charts/points";
import { multiples, stepPlaces, timeTicks } from "../../lib/charts/ticks";
import { priceRange, shownRange, type TimeRange } from "../../lib/charts/viewport";
import { formatFixed } from "../../lib/format/numbers";
import { useDashboard, useServices } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import { type DashboardState, setCardView } from "../../lib/store/state";
import type { CardView } from "../../lib/store/view";
import type { Size } from "../ui/use-element";
import { ChartFrame } from "./chart-frame";
import type { ChartModel, ChartSubject } from "./chart-model";
import { ChartSurface } from "./chart-surface";
import { Crosshair } from "./crosshair";
import { Readout } from "./readout";
import { WindowMarks } from "./window-marks";

interface WindowChartProps extends ChartSubject {
  label: string;
  view: CardView;
  size: Size;
}

const DIGIT_PX = 6.8;
const TIME_LABEL_PX = 88;
const PRICE_LABEL_PX = 56;

function priceExtent(
  { series }: DashboardState,
  { id, view, day }: WindowChartProps,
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
  for (const { time, vwap } of view.dayVwap ? day : []) {
    if (time > from && time <= to) cover(vwap);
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

export function WindowChart(props: WindowChartProps): ReactNode {
  const { label, view, size, ...subject } = props;
  const { id, settings } = subject;
  const placement = useMemo(() => placementOf(settings.shape), [settings]);
  const clock = useDashboard((state) => state.view.clock);
  // These few numbers move in steps, so most updates end here with nothing to render.
  const { from, to, low, high, step, tickPlaces } = useDashboard(
    useShallow((state) => {
      const series = state.series[id];
      // The time axis stands still under the pointer, so the tooltip keeps its window.
      const range =
        state.hover?.windowId === id
          ? state.hover.range
          : shownRange(
              view,
              series?.points ?? [],
              placement,
              series?.progress.frontier ?? null,
              size.width,
            );
      const ticks = Math.max(3, size.height / PRICE_LABEL_PX);
      const prices = priceRange(...priceExtent(state, props, placement, range), ticks);
      return { ...range, ...prices, tickPlaces: series?.tickPlaces ?? 0 };
    }),
  );

  useChosenInView(id, { from, to });

  const places = stepPlaces(step);
  const widest = formatFixed(high, Math.max(places, tickPlaces)).length;
  const axisWidth = Math.max(56, Math.ceil(widest * DIGIT_PX) + 12);
  const layout = chartLayout(size.width, size.height, axisWidth, {
    delta: view.volumeDelta === true,
    late: !isBars(settings.shape),
  });
  const model: ChartModel = {
    ...subject,
    placement,
    clock,
    range: { from, to },
    layout,
    priceTicks: multiples(low, high, step),
    showsDayVwap: view.dayVwap === true,
  };
  return (
    <>
      <ChartFrame
        {...size}
        axisWidth={axisWidth}
        padding={{ top: 16, bottom: layout.plotHeight - layout.price.height + 8 }}
        x={{ domain: [from, to], ...timeTicks(from, to, layout.plotWidth / TIME_LABEL_PX, clock) }}
        y={{
          domain: [low, high],
          values: model.priceTicks,
          label: (price) => formatFixed(price, Math.max(places, tickPlaces)),
        }}
      >
        {(scales) => <WindowMarks model={model} scales={scales} />}
      </ChartFrame>
      <Readout model={model} />
      <ChartSurface model={model} viewport={view} label={label} />
      <Crosshair model={model} />
    </>
  );
}
