import type { ReactNode } from "react";
import { piecesOf, type Strip } from "../../lib/charts/history";
import { outcomeShape } from "../../lib/charts/outcome-shapes";
import {
  bandPath,
  candlePaths,
  linePath,
  type PointSlot,
  type Scale,
  silencesPath,
  type Stretch,
} from "../../lib/charts/paths";
import type { ChartPoint } from "../../lib/charts/points";
import { stretchMarks } from "./stretch";

interface PriceProps {
  stretch: Stretch;
  y: Scale;
  /** No line crosses these. */
  gaps: readonly Strip[];
}

const middle = ({ centre }: PointSlot): number => centre + 0.5;

function priceLine(
  slots: readonly PointSlot[],
  { y, gaps }: PriceProps,
  price: "vwap" | "close",
): string {
  return piecesOf(slots, middle, gaps)
    .map((piece) => linePath(piece, middle, ({ point }) => y(point[price])))
    .join("");
}

export const Candles = stretchMarks(function Candles(props: PriceProps) {
  const { y, stretch } = props;
  const { slots, lead } = stretch;
  const { open, fired, closed } = candlePaths(slots, y);
  const silences = silencesPath(slots, y);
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
      {silences && <path data-series="empty" d={silences} className="fill-muted" />}
      <path
        data-series="vwap"
        d={priceLine([...lead, ...slots], props, "vwap")}
        className="fill-none stroke-accent stroke-[1.25]"
      />
      {latenessMarks(slots, y, "high")}
    </>
  );
});

/** Overlapping windows, each at its end: the VWAP within the band from low to high. */
export const RollingLine = stretchMarks(function RollingLine(props: PriceProps) {
  const { stretch, y, gaps } = props;
  const slots = [...stretch.lead, ...stretch.slots];
  const vwap = (part: readonly PointSlot[]): string => priceLine(part, props, "vwap");
  const band = (piece: readonly PointSlot[]): string =>
    bandPath(
      piece,
      middle,
      ({ point }) => y(point.high),
      ({ point }) => y(point.low),
    );
  const from = (...states: string[]): number => {
    const index = slots.findIndex(({ point }) => states.includes(point.row.state));
    return index < 0 ? slots.length : index;
  };
  const [fired, open] = [from("fired", "open"), from("open")];
  const last = slots.at(-1);
  return (
    <>
      <path d={piecesOf(slots, middle, gaps).map(band).join("")} className="fill-accent/8" />
      <path d={priceLine(slots, props, "close")} className="fill-none stroke-muted/70" />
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

/** An empty window has no price of its own, but it has a count, which is 0. */
const hasLevel = ({ row, high }: ChartPoint): boolean => row.trades > 0 || high === 0;

/** Marks over the windows that were revised, and over those that missed a trade. */
export function latenessMarks(
  slots: readonly PointSlot[],
  y: Scale,
  above: "high" | "vwap",
): ReactNode {
  const marks = { updated: "", dropped: "" };
  for (const { point, centre, width } of slots) {
    if (width < MARKED_WIDTH_MIN_PX || !hasLevel(point)) continue;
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
