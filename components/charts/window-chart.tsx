import { type ReactNode, useMemo, useRef } from "react";
import { useShallow } from "zustand/react/shallow";
import { isBars } from "../../engine/queries/definition";
import type { DayPoint } from "../../engine/queries/rows";
import type { WindowEntry } from "../../lib/api/windows";
import { hasKlines } from "../../lib/charts/history";
import { chartLayout } from "../../lib/charts/layout";
import { linearScale } from "../../lib/charts/paths";
import { type AxisPlacement, placementOf, pointsWithin } from "../../lib/charts/points";
import { multiples, stepPlaces, timeTicks } from "../../lib/charts/ticks";
import { countRange, priceRange, shownRange, type TimeRange } from "../../lib/charts/viewport";
import { formatFixed } from "../../lib/format/numbers";
import { useDashboard, useWords } from "../../lib/store/context";
import { comparedKey } from "../../lib/store/series";
import { type DashboardState } from "../../lib/store/state";
import type { CardView } from "../../lib/store/view";
import { type Size, useSize } from "../ui/use-element";
import { ChartFrame } from "./chart-frame";
import type { ChartModel, ChartSubject } from "./chart-model";
import { ChartSurface } from "./chart-surface";
import { Crosshair } from "./crosshair";
import { Legend } from "./legend";
import { useChartBounds } from "./use-chart-bounds";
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
const PRICE_LABEL_PX = 48;
/** The axis has the three buttons below it. */
const AXIS_PX_MIN = 72;
/** Above the prices lie the marks of lateness, and below them the label of where trades begin. */
const PRICE_PADDING_PX = { top: 16, bottom: 6, belowKlines: 14 };
/** However long the legend gets. */
const PRICE_PX_MIN = 40;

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

export function WindowChart(props: WindowChartProps): ReactNode {
  const words = useWords();
  const { entry, label, view, size, ...subject } = props;
  const { id, symbol, settings } = subject;
  const placement = useMemo(() => placementOf(settings.shape), [settings]);
  const clock = useDashboard((state) => state.view.clock);
  // These few numbers move in steps, so most updates end here with nothing to render.
  const range = useDashboard(
    useShallow(({ series: { [id]: series } }) =>
      shownRange(
        view,
        series?.points ?? [],
        placement,
        series?.progress.frontier ?? null,
        size.width,
        series?.history?.state === "loading",
      ),
    ),
  );
  const legend = useRef<HTMLDivElement>(null);
  const legendHeight = useSize(legend).height;
  const showsKlines = useDashboard(({ series }) => hasKlines(series[id]?.history));
  const { from, to } = range;
  const { day, anchored } = useRunningLines({ entry, symbol, view }, placement, range);
  const { low, high, step, hasPrices, tickPlaces } = useDashboard(
    useShallow((state) => {
      const lines = [view.dayVwap ? day.points : [], anchored.points];
      const [least, greatest] = priceExtent(state, id, lines, placement, range);
      const ticks = Math.max(3, (size.height - legendHeight) / PRICE_LABEL_PX);
      return {
        ...(words.hasAmounts ? priceRange(least, greatest, ticks) : countRange(greatest, ticks)),
        hasPrices: least <= greatest,
        tickPlaces: state.series[id]?.tickPlaces ?? 0,
      };
    }),
  );

  useChartBounds({ id, view, range, placement });

  const places = stepPlaces(step);
  const widest = formatFixed(high, Math.max(places, tickPlaces)).length;
  const axisWidth = Math.max(AXIS_PX_MIN, Math.ceil(widest * DIGIT_PX) + 12);
  const layout = chartLayout(size, axisWidth, legendHeight, {
    delta: view.volumeDelta === true,
    late: !isBars(settings.shape),
    basis: subject.overlaidSymbol !== null && placement.stepMs !== null,
    amounts: words.hasAmounts,
    strips: view.strips,
  });
  const bottom = PRICE_PADDING_PX[showsKlines ? "belowKlines" : "bottom"];
  const top = Math.min(
    legendHeight + PRICE_PADDING_PX.top,
    layout.price.height - bottom - PRICE_PX_MIN,
  );
  const times = timeTicks(from, to, layout.plotWidth / TIME_LABEL_PX, clock);
  const model: ChartModel = {
    ...subject,
    placement,
    clock,
    words,
    range,
    isPanned: view.to !== undefined,
    layout,
    timeTicks: times,
    priceTicks: hasPrices ? multiples(low, high, step) : [],
    yOfPrice: linearScale(low, high, layout.price.height - bottom, top),
    showsDayVwap: view.dayVwap === true,
    showsDelta: view.volumeDelta === true,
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
        x={{ domain: [from, to], ...times }}
        y={{
          domain: [low, high],
          values: model.priceTicks,
          label: (price) => formatFixed(price, Math.max(places, tickPlaces)),
        }}
      >
        {(scales) => <WindowMarks model={model} scales={scales} />}
      </ChartFrame>
      <Legend ref={legend} model={model} />
      <ChartSurface model={model} viewport={view} label={label} />
      <Crosshair model={model} />
    </>
  );
}
