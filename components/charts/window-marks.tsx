import { type ReactNode, useId, useMemo } from "react";
import { isBars, rowSymbolOf } from "../../engine/queries/definition";
import { hasKlines, klineRanges, stripsOf, unfilledGaps } from "../../lib/charts/history";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import {
  boxesPath,
  type PointSlot,
  slotsOf,
  stretchesOf,
  stripsPath,
} from "../../lib/charts/paths";
import { type ChartPoint, pointsWithin } from "../../lib/charts/points";
import { formatFixed } from "../../lib/format/numbers";
import { useDashboard } from "../../lib/store/context";
import { isCardAbandoned } from "../../lib/store/state";
import { OUTCOME_LOOKS } from "../ui/outcome-mark";
import { useSummedSymbols } from "../windows/use-markets";
import { BasisPane } from "./basis-pane";
import type { Scales } from "./chart-frame";
import type { ChartModel } from "./chart-model";
import { Compared, ComparedCounts } from "./compared-marks";
import { CountBars } from "./count-marks";
import { Beginning, GapLabels } from "./history-marks";
import { LowerPanes } from "./lower-panes";
import { Candles, RollingLine } from "./price-marks";
import { AnchoredLine, DayBands } from "./running-marks";

interface LayerProps {
  model: ChartModel;
  scales: Scales;
}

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
        <path data-series="gaps" d={boxesPath(gaps, { top: 0, height })} fill={`url(#${hatch})`} />
        <GapLabels gaps={gaps} width={width} y={layout.price.height / 2} />
        <path
          data-series="incomplete"
          d={stripsPath(incomplete, { top: 0, height })}
          fill={`url(#${hatch})`}
        />
        <Watermark {...layer} watermark={series.progress.watermark} />
      </svg>
      <svg width={width} height={layout.price.height}>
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
              labelY={layout.price.height - 16}
            />
          )}
          <Beginning
            of="trades"
            label={summed.length > 1 ? "all have trades" : undefined}
            time={history.tradesFrom}
            scales={scales}
            labelY={layout.price.height - 4}
          />
        </>
      )}
      {layout.basis && <BasisPane {...{ model, slots }} pane={layout.basis} />}
      <LowerPanes {...{ model, stretches, x, gaps, klines }} />
      {hasAmounts && last && last === points.findLast(({ row }) => row.trades > 0) && (
        <LastPrice {...layer} point={last} places={series.tickPlaces} />
      )}
    </>
  );
}

/** The line that fires windows. The tint behind it covers the window ends that can still change. */
function Watermark({
  model,
  scales,
  watermark,
}: LayerProps & { watermark: number | null }): ReactNode {
  if (watermark === null || isBars(model.settings.shape)) return null;
  const at = Math.round(scales.x(watermark));
  if (!(at >= 0 && at <= scales.width)) return null;
  const closedAt = Math.max(0, Math.round(scales.x(watermark - model.settings.latenessMs)));
  return (
    <g data-series="watermark">
      <path d={`M${closedAt} 0H${at}V${scales.height}H${closedAt}z`} className="fill-watermark/8" />
      <path
        d={`M${at + 0.5} 0V${scales.height}`}
        className="stroke-watermark"
        strokeDasharray="3 3"
      />
      {/* A transform moves the label without laying out its text again. */}
      <g transform={`translate(${at - 5} 11)`}>
        <text textAnchor="end" className="chart-text chart-halo fill-watermark">
          watermark
        </text>
      </g>
    </g>
  );
}

function LastPrice({
  model,
  scales,
  point,
  places,
}: LayerProps & { point: ChartPoint; places: number }): ReactNode {
  const { price, axisWidth } = model.layout;
  const isOld = useDashboard((state) => isCardAbandoned(state, model.id));
  const at = Math.round(scales.y(point.close));
  if (!(at >= 0 && at <= price.height)) return null;
  const y = Math.max(8, Math.min(at, price.height - 8));
  const covered = model.priceTicks.map(scales.y).filter((tick) => Math.abs(tick - y) < 14);
  return (
    <>
      {covered.map((tick) => (
        <rect
          key={tick}
          x={scales.width + 2}
          y={tick - 6}
          width={axisWidth - 4}
          height={13}
          className="fill-panel"
        />
      ))}
      <g transform={`translate(${scales.width + 1} ${y})`}>
        <rect
          y={-8}
          width={axisWidth - 3}
          height={16}
          rx={2}
          className={isOld ? "fill-muted" : point.close >= point.open ? "fill-up" : "fill-down"}
        />
        <text
          data-series="last-price"
          x={7}
          y={4}
          className="chart-text fill-on-accent font-medium"
        >
          {formatFixed(point.row.close, places)}
        </text>
      </g>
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
  const { height } = model.layout.price;
  // A dropped trade's price can lie outside all that the windows took.
  const level = model.words.hasAmounts ? Number(event.price) : (slot?.point.high ?? 0) / 2;
  const y = Math.max(8, Math.min(height - 8, scales.y(level)));
  return (
    <g data-series="chosen">
      {slot && (
        <rect
          x={slot.left - 3.5}
          y={0.5}
          width={slot.width + 7}
          height={height - 1}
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
