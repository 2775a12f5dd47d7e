import { type ReactNode, useId, useMemo } from "react";
import { rowSymbolOf } from "../../engine/queries/definition";
import { hasKlines, klineRanges, stripsOf, unfilledGaps } from "../../lib/charts/history";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import {
  boxesPath,
  type PointSlot,
  slotsOf,
  stretchesOf,
  stripsPath,
} from "../../lib/charts/paths";
import { pointsWithin } from "../../lib/charts/points";
import { useDashboard } from "../../lib/store/context";
import { OUTCOME_LOOKS } from "../ui/outcome-mark";
import { useSummedSymbols } from "../windows/use-markets";
import { LastPrice, type LayerProps, Watermark } from "./axis-marks";
import { BasisPane } from "./basis-pane";
import { Compared, ComparedCounts } from "./compared-marks";
import { CountBars } from "./count-marks";
import { Beginning, GapLabels } from "./history-marks";
import { LowerPanes } from "./lower-panes";
import { Candles, RollingLine } from "./price-marks";
import { AnchoredLine, DayBands } from "./running-marks";

/** All that changes with each trade. Nothing above it in the chart subscribes to the results. */
export function WindowMarks({ model, scales }: LayerProps): ReactNode {
  const series = useDashboard((state) => state.series[model.id]);
  const hatch = useId();
  const { symbol, placement, range, layout } = model;
  const { x, y, width, height } = scales;
  const history = series?.history;
  const summed = useSummedSymbols(model.settings, symbol);
  const gaps = useMemo(
    () => stripsOf(unfilledGaps(history, summed), x, width),
    [history, summed, x, width],
  );
  if (!series) return null;

  const marginMs = placement.stepMs ?? 0;
  const points = pointsWithin(series.points, placement, range.from - marginMs, range.to + marginMs);
  const slots = slotsOf(points, placement, x);
  const stretches = stretchesOf(slots);
  const { hasAmounts } = model.words;
  const Levels = !hasAmounts ? CountBars : placement.atEnds ? RollingLine : Candles;
  const incomplete = slots.filter(({ point }) => point.row.incomplete);
  const last = series.points.findLast(({ row }) => row.trades > 0);
  const { legendHeight } = layout;
  const pricesHeight = Math.max(1, layout.price.height - legendHeight);
  const plot = { top: legendHeight, height: height - legendHeight };
  const layer = { model, scales };
  const klines = stripsOf(klineRanges(history, summed, series.points), x, width);
  return (
    <>
      <pattern id={hatch} width={6} height={6} patternUnits="userSpaceOnUse">
        {/* A what-if can leave all fetched history incomplete, and its marks must still show. */}
        <path
          d="M-1 7L7-1"
          className={model.settings.disorder ? "stroke-muted/15" : "stroke-muted/45"}
        />
      </pattern>
      <svg width={width} height={height}>
        <path data-series="gaps" d={boxesPath(gaps, plot)} fill={`url(#${hatch})`} />
        <GapLabels gaps={gaps} width={width} y={layout.price.height / 2} />
        <path data-series="incomplete" d={stripsPath(incomplete, plot)} fill={`url(#${hatch})`} />
      </svg>
      <Watermark {...layer} watermark={series.progress.watermark} />
      <svg
        y={legendHeight}
        width={width}
        height={pricesHeight}
        viewBox={`0 ${legendHeight} ${width} ${pricesHeight}`}
      >
        {model.showsDayVwap && <DayBands {...layer} gaps={gaps} />}
        {model.comparedWith && hasAmounts && <Compared {...layer} {...{ points, slots, gaps }} />}
        {stretches.map((stretch, index) => (
          <Levels key={index} {...{ stretch, y, gaps }} />
        ))}
        {model.comparedWith && !hasAmounts && <ComparedCounts {...layer} slots={slots} />}
        {model.anchor !== undefined && <AnchoredLine {...layer} gaps={gaps} />}
        <ChosenTrade {...layer} slots={slots} />
      </svg>
      {hasKlines(history) && (
        <>
          {klines.length > 0 && (
            <Beginning
              of="klines"
              time={history.klinesFrom}
              scales={scales}
              top={legendHeight}
              labelY={legendHeight + 11}
            />
          )}
          <Beginning
            of="trades"
            label={summed.length > 1 ? "all have trades" : undefined}
            time={history.tradesFrom}
            scales={scales}
            top={legendHeight}
            labelY={layout.price.height - 4}
          />
        </>
      )}
      {layout.basis && <BasisPane {...{ model, slots }} pane={layout.basis} />}
      <LowerPanes {...{ model, stretches, x, gaps, klines }} />
      {hasAmounts &&
        !model.isPanned &&
        last &&
        last === points.findLast(({ row }) => row.trades > 0) && (
          <LastPrice {...layer} point={last} places={series.tickPlaces} />
        )}
    </>
  );
}

/** The late trade chosen in the list, and its window. */
function ChosenTrade({ model, scales, slots }: LayerProps & { slots: PointSlot[] }): ReactNode {
  const event = useDashboard(({ chosen }) => (chosen?.windowId === model.id ? chosen.event : null));
  if (!event || rowSymbolOf(model.settings, event.symbol) !== model.symbol) return null;
  const slot =
    slots.find(({ point }) => point.row.end === event.windowEnd) ??
    slots.find(({ point }) => point.row.start <= event.time && event.time < point.row.end);
  const [top, { height }] = [model.layout.legendHeight, model.layout.price];
  // A dropped trade's price can lie outside all that the windows took.
  const level = model.words.hasAmounts ? Number(event.price) : (slot?.point.high ?? 0) / 2;
  const y = Math.max(top + 8, Math.min(height - 8, scales.y(level)));
  return (
    <g data-series="chosen">
      {slot && (
        <rect
          x={slot.left - 3.5}
          y={top + 0.5}
          width={slot.width + 7}
          height={Math.max(1, height - top - 1)}
          rx={3}
          className="fill-accent/10 stroke-accent"
        />
      )}
      <path
        d={outcomeShape(event.outcome, scales.x(event.time), y, 6)}
        className={`chart-halo ${OUTCOME_LOOKS[event.outcome].fill}`}
      />
    </g>
  );
}
