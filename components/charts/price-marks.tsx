import type { ReactNode } from "react";
import type { DayPoint } from "../../engine/queries/rows";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import {
  bandPath,
  candlePaths,
  linePath,
  type PointSlot,
  type Scale,
  type Stretch,
} from "../../lib/charts/paths";
import { stretchMarks } from "./stretch";

interface PriceProps {
  stretch: Stretch;
  y: Scale;
}

const middle = ({ centre }: PointSlot): number => centre + 0.5;

export const Candles = stretchMarks(function Candles({ stretch: { slots, lead }, y }: PriceProps) {
  const { open, fired, closed } = candlePaths(slots, y);
  return (
    <>
      <g shapeRendering="crispEdges" data-series="candles">
        {closed.up && <path d={closed.up} className="fill-up" />}
        {closed.down && <path d={closed.down} className="fill-down" />}
        {fired.up && <path d={fired.up} className="fill-up/50" />}
        {fired.down && <path d={fired.down} className="fill-down/50" />}
        {open.up && <path d={open.up} className="fill-panel stroke-up" />}
        {open.down && <path d={open.down} className="fill-panel stroke-down" />}
      </g>
      <path
        data-series="vwap"
        d={linePath([...lead, ...slots], middle, ({ point }) => y(point.vwap))}
        className="fill-none stroke-accent stroke-[1.25]"
      />
      {latenessMarks(slots, y, "high")}
    </>
  );
});

/** Overlapping windows, each at its end: the VWAP within the band from low to high. */
export const RollingLine = stretchMarks(function RollingLine({ stretch, y }: PriceProps) {
  const slots = [...stretch.lead, ...stretch.slots];
  const vwap = (part: readonly PointSlot[]): string =>
    linePath(part, middle, ({ point }) => y(point.vwap));
  const from = (...states: string[]): number => {
    const index = slots.findIndex(({ point }) => states.includes(point.row.state));
    return index < 0 ? slots.length : index;
  };
  const [fired, open] = [from("fired", "open"), from("open")];
  const last = slots.at(-1);
  return (
    <>
      <path
        d={bandPath(
          slots,
          middle,
          ({ point }) => y(point.high),
          ({ point }) => y(point.low),
        )}
        className="fill-accent/8"
      />
      <path
        d={linePath(slots, middle, ({ point }) => y(point.close))}
        className="fill-none stroke-muted/70"
      />
      <g
        data-series="vwap"
        className="fill-none stroke-accent stroke-[1.75]"
        strokeLinejoin="round"
      >
        <path d={vwap(slots.slice(0, fired))} />
        <path d={vwap(slots.slice(Math.max(0, fired - 1), open))} strokeOpacity={0.5} />
        <path d={vwap(slots.slice(Math.max(0, open - 1)))} strokeDasharray="2 3" />
        {last?.point.row.state === "open" && last.point.row.trades > 0 && (
          <circle cx={middle(last)} cy={y(last.point.vwap)} r={3} className="fill-panel" />
        )}
      </g>
      {latenessMarks(stretch.slots, y, "vwap")}
    </>
  );
});

/** Closer than this, marks would merge into a smear; the late pane still shows every count. */
const MARKED_WIDTH_MIN_PX = 3;

/** Marks over the windows that were revised, and over those that missed a trade. */
function latenessMarks(slots: readonly PointSlot[], y: Scale, above: "high" | "vwap"): ReactNode {
  const marks = { updated: "", dropped: "" };
  for (const { point, centre, width } of slots) {
    if (width < MARKED_WIDTH_MIN_PX || point.row.trades === 0) continue;
    let markY = y(point[above]) - 8;
    if (point.row.late > 0) {
      marks.updated += outcomeShape("updated", centre + 0.5, markY, 3);
      markY -= 8;
    }
    if (point.row.dropped > 0) marks.dropped += outcomeShape("dropped", centre + 0.5, markY, 3);
  }
  return (
    <>
      {marks.updated && <path data-series="revised" d={marks.updated} className="fill-updated" />}
      {marks.dropped && <path data-series="missed" d={marks.dropped} className="fill-dropped" />}
    </>
  );
}

/** The day's running VWAP, within bands of one and two deviations. Each day is its own piece. */
export function DayBands({
  day,
  x,
  y,
}: {
  day: readonly DayPoint[];
  x: Scale;
  y: Scale;
}): ReactNode {
  const days = [...new Set(day.map(({ since }) => since))].map((since) =>
    day.filter((point) => point.since === since),
  );
  const at = ({ time }: DayPoint): number => x(time);
  const level = (deviations: number) => (point: DayPoint) =>
    y(point.vwap + deviations * point.deviation);
  const band = (deviations: number): string =>
    days.map((points) => bandPath(points, at, level(deviations), level(-deviations))).join("");
  return (
    <g data-series="day-vwap">
      <path d={band(2)} className="fill-day/6" />
      <path d={band(1)} className="fill-day/8" />
      <path
        d={days.map((points) => linePath(points, at, level(0))).join("")}
        className="fill-none stroke-day stroke-[1.5]"
      />
    </g>
  );
}
