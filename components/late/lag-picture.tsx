import { type ReactNode, useRef, useState } from "react";
import { membersOf, type Settings } from "../../engine/queries/definition";
import type { LagPicture as Picture } from "../../engine/queries/rows";
import { type MarketName, splitSymbol } from "../../engine/trades/market-symbols";
import { lagsByMarket } from "../../lib/charts/lag-markets";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import { lagTicks, timeTicks, toLagAxis } from "../../lib/charts/ticks";
import { formatCompact } from "../../lib/format/numbers";
import { type Clock, formatSpan } from "../../lib/format/times";
import { useDashboard, useWords } from "../../lib/store/context";
import { usePolled } from "../../lib/store/hooks";
import { homeMarket } from "../../lib/store/state";
import { settingsOf } from "../../lib/windows/entries";
import { marketLabel } from "../../lib/windows/markets";
import { type Axis, ChartFrame, type Scales } from "../charts/chart-frame";
import { LATE_OUTCOMES, OUTCOME_LOOKS } from "../ui/outcome-mark";
import { Segmented } from "../ui/segmented";
import { useSize } from "../ui/use-element";
import { useMarketSymbols } from "../windows/use-markets";
import { type PanelScope, Section } from "./section";

const POLL_MS = 1000;
const SPANS = [
  ["60000", "1m"],
  ["300000", "5m"],
  ["3600000", "1h"],
] as const;

interface LagProps {
  picture: Picture;
  settings: Settings;
}

/** The delay, from each arrival on. A fixed one has a single step. */
function delaysOf({ picture, settings }: LagProps): NonNullable<Picture["delays"]> {
  if (settings.autoLatePerMillion) return picture.delays ?? [];
  return settings.delayMs < Infinity ? [{ arrival: picture.from, delay: settings.delayMs }] : [];
}

/** The tint above the line is the lateness. */
function DelayLine({ picture, settings, scales }: LagProps & { scales: Scales }): ReactNode {
  const delays = delaysOf({ picture, settings });
  const [first, last] = [delays[0], delays.at(-1)];
  if (!first || !last) return null;
  const y = (lagMs: number): number => Math.round(scales.y(toLagAxis(lagMs))) + 0.5;
  const x = (arrival = Infinity): string =>
    Math.max(0, Math.min(scales.width, scales.x(arrival))).toFixed(1);
  const corners = (addedMs: number): string[] =>
    delays.flatMap(({ arrival, delay }, index) =>
      [arrival, delays[index + 1]?.arrival].map((time) => `${x(time)} ${y(delay + addedMs)}`),
    );
  const line = `M${corners(0).join("L")}`;
  const moves = settings.autoLatePerMillion !== null;
  return (
    <>
      <path
        d={`${line}L${corners(settings.latenessMs).reverse().join("L")}z`}
        className="fill-watermark/8"
      />
      <path
        data-series="delay"
        d={line}
        strokeDasharray={moves ? undefined : "3 3"}
        className="fill-none stroke-watermark"
      />
      <text
        x={2}
        // A moving line would carry its label up and down.
        y={moves ? 10 : y(last.delay) + (last.delay < 100 ? -5.5 : 12.5)}
        className="chart-text chart-halo fill-watermark"
      >
        {moves ? "auto delay, now" : "delay"} {formatSpan(last.delay)}
      </text>
    </>
  );
}

function LagMarks({ picture, settings, scales }: LagProps & { scales: Scales }): ReactNode {
  const y = (lagMs: number): number => Math.round(scales.y(toLagAxis(lagMs)));
  const cellWidth = Math.max(
    1.5,
    scales.x(picture.from + picture.columnMs) - scales.x(picture.from) - 0.5,
  ).toFixed(1);
  const paths = { "on-time": "", updated: "", partial: "", dropped: "" };
  for (const { arrival, lag, outcome } of picture.cells) {
    const x = scales.x(arrival + picture.columnMs / 2);
    // Thousands of cells are on time, and a round-capped stroke is the cheapest dot to draw.
    paths[outcome] +=
      outcome === "on-time"
        ? `M${x.toFixed(1)} ${y(lag)}h0`
        : outcomeShape(outcome, x, y(lag), 2.75);
  }
  return (
    <svg width={scales.width} height={scales.height}>
      <path
        data-series="on-time"
        d={paths["on-time"]}
        strokeWidth={Math.min(2.5, Number(cellWidth))}
        strokeLinecap="round"
        className="stroke-on-time/70"
      />
      {LATE_OUTCOMES.map((outcome) => (
        <path
          key={outcome}
          data-series={outcome}
          d={paths[outcome]}
          className={OUTCOME_LOOKS[outcome].fill}
        />
      ))}
      <DelayLine {...{ picture, settings, scales }} />
    </svg>
  );
}

/** How far behind the newest trade each one was when it came. The server counts them into cells. */
export function LagPicture({ entry, symbol }: PanelScope): ReactNode {
  const { say } = useWords();
  const [spanMs, setSpanMs] = useState<(typeof SPANS)[number][0]>("300000");
  const { reply, failure } = usePolled("lag", entry, { symbol, spanMs }, POLL_MS);
  return (
    <Section
      title={say("Lag of each trade")}
      reply={reply}
      failure={failure}
      aside={<Segmented label="Time shown" value={spanMs} options={SPANS} onChange={setSpanMs} />}
    >
      <LagCharts picture={reply} {...{ entry, symbol }} />
    </Section>
  );
}

const AXIS_PX = 52;
/** Between two markets' charts, where only the last has the axis that they share. */
const GUTTER_PX = 8;

/** Half a label's width. Nearer an edge, it would run into the next market's. */
const LABEL_MARGIN_PX = 22;

function timeAxis({ from, to }: Picture, plotWidth: number, clock: Clock): Axis {
  const ticks = timeTicks(from, to, (plotWidth + AXIS_PX) / 70, clock);
  const marginMs = ((to - from) * LABEL_MARGIN_PX) / plotWidth;
  const values = ticks.values.filter((time) => time >= from + marginMs && time <= to - marginMs);
  return { ...ticks, values, domain: [from, to] };
}

/** Colour and shape say the outcome, so each market gets a chart of its own, on the same scales. */
function LagCharts({ picture, entry, symbol }: PanelScope & { picture?: Picture }): ReactNode {
  const { say, hasAmounts } = useWords();
  const box = useRef<HTMLDivElement>(null);
  const { width, height } = useSize(box);
  const settings = settingsOf(entry);
  const clock = useDashboard(({ view }) => view.clock);
  const home = useDashboard(homeMarket);
  const tapeSymbols = useMarketSymbols();
  const counted =
    symbol === undefined ? (settings.symbols ?? tapeSymbols) : membersOf(settings, symbol);
  const expected = counted.filter((each) => symbol === undefined || tapeSymbols.includes(each));
  const parts = !hasAmounts
    ? [{ market: null, cells: picture?.cells ?? [], late: 0 }]
    : lagsByMarket(
        picture?.cells ?? [],
        expected.map((each) => splitSymbol(each).market),
      );
  const nameOf = (market: MarketName | null): string =>
    home === null && symbol !== undefined
      ? expected.filter((each) => splitSymbol(each).market === market).join(", ")
      : marketLabel(market, home);
  const delays = picture ? delaysOf({ picture, settings }) : [];
  const lags = lagTicks(Math.max(greatestLag(picture?.cells), ...delays.map(({ delay }) => delay)));
  const plotWidth = Math.floor((width - AXIS_PX + GUTTER_PX) / parts.length) - GUTTER_PX;
  const areSeveral = parts.length > 1;
  return (
    <div>
      {areSeveral && (
        <div className="flex text-2xs" style={{ gap: GUTTER_PX }}>
          {parts.map(({ market, late }, index) => (
            <p
              key={market}
              className="truncate text-muted"
              style={{ width: plotWidth + (index === parts.length - 1 ? AXIS_PX : 0) }}
            >
              <b className="font-medium text-ink">{nameOf(market)}</b> {formatCompact(late)} late
            </p>
          ))}
        </div>
      )}
      <div
        ref={box}
        title={say(
          "How far each trade was behind the newest. One above the delay is late only if the watermark had passed its window's end.",
        )}
        className="flex h-[clamp(7rem,13dvh,14rem)] contain-strict"
      >
        {parts.map(({ market, cells }, index) => {
          const isLast = index === parts.length - 1;
          const axisWidth = isLast ? AXIS_PX : GUTTER_PX;
          return (
            <div
              key={market}
              role="img"
              aria-label={say`${areSeveral ? `${nameOf(market)}: each` : "Each"} trade's lag against its arrival. The greatest is ${formatSpan(greatestLag(cells))}.`}
              className="relative"
              style={{ width: plotWidth + axisWidth }}
            >
              {picture && picture.to > picture.from && width > 0 && (
                <ChartFrame
                  {...{ width: plotWidth + axisWidth, height, axisWidth }}
                  padding={{ top: 6, bottom: 4 }}
                  x={timeAxis(picture, plotWidth, clock)}
                  y={{ domain: [0, lags.end], ...lags, ...(!isLast && { label: () => "" }) }}
                >
                  {(scales) => (
                    <LagMarks picture={{ ...picture, cells }} {...{ settings, scales }} />
                  )}
                </ChartFrame>
              )}
            </div>
          );
        })}
      </div>
    </div>
  );
}

function greatestLag(cells: Picture["cells"] = []): number {
  return cells.reduce((most, { lag }) => Math.max(most, lag), 0);
}
