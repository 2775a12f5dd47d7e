import type { DayPoint, WindowState } from "../../engine/queries/rows";
import { DAY_MS } from "../../engine/time/duration";
import {
  type AxisPlacement,
  type Bounds,
  centreOf,
  type ChartPoint,
  isFilledSilence,
  widthOf,
} from "./points";

/** Path data for whole series. One path a series is what keeps live charts cheap to update. */

export type Scale = (value: number) => number;

export function linearScale(from: number, to: number, fromPx: number, toPx: number): Scale {
  return (value) => fromPx + ((value - from) / (to - from)) * (toPx - fromPx);
}

/** A point's place in whole pixels. Its width is odd, so that a wick sits in the middle. */
export interface PointSlot {
  point: ChartPoint;
  centre: number;
  left: number;
  width: number;
}

const CANDLE_WIDTH_MAX = 31;

/** An out-of-order trade makes a bar overlap earlier ones, so draw it from the last one's end. */
function ownBounds({ row }: ChartPoint, before: ChartPoint | undefined): Bounds {
  if (row.seq === undefined || !before || before.row.end <= row.start) return row;
  return { start: Math.min(before.row.end, row.end), end: row.end };
}

export function slotsOf(
  points: readonly ChartPoint[],
  placement: AxisPlacement,
  x: Scale,
): PointSlot[] {
  return points.map((point, index) => {
    const bounds = ownBounds(point, points[index - 1]);
    const time = centreOf(bounds, placement);
    const room = x(time + widthOf(bounds, placement)) - x(time);
    const wanted = placement.stepMs === null ? room - 1 : Math.min(room * 0.72, CANDLE_WIDTH_MAX);
    const half = Math.max(0, Math.round((wanted - 1) / 2));
    const centre = Math.round(x(time));
    return { point, centre, left: centre - half, width: 2 * half + 1 };
  });
}

export interface Stretch {
  slots: readonly PointSlot[];
  /** The last slot with trades before these, if any, so that a line joins up across stretches. */
  lead: readonly PointSlot[];
}

/** The closed windows at the start, which most updates leave as they are, and the rest. */
export function stretchesOf(slots: readonly PointSlot[]): [closed: Stretch, rest: Stretch] {
  const first = slots.findIndex(({ point }) => point.row.state !== "closed");
  const closed = first < 0 ? slots : slots.slice(0, first);
  const lead = closed.findLast(({ point }) => point.row.trades > 0);
  return [
    { slots: closed, lead: [] },
    { slots: slots.slice(closed.length), lead: lead ? [lead] : [] },
  ];
}

export function sameSlots(slots: readonly PointSlot[], others: readonly PointSlot[]): boolean {
  return (
    slots.length === others.length &&
    slots.every(({ point, left, width }, index) => {
      const other = others[index]!;
      return point === other.point && left === other.left && width === other.width;
    })
  );
}

/** Places a figure for the window that ends at a time, over the middle of that window's candle. */
export function endScale({ atEnds, stepMs }: AxisPlacement, x: Scale): Scale {
  const shiftMs = atEnds ? 0 : (stepMs ?? 0) / 2;
  return (end) => Math.round(x(end - shiftMs)) + 0.5;
}

/** As `endScale`, for a running line, which has a point at each midnight too. */
export function runningScale(placement: AxisPlacement, x: Scale): (point: DayPoint) => number {
  const xOfEnd = endScale({ ...placement, stepMs: Math.min(placement.stepMs ?? 0, DAY_MS) }, x);
  return ({ time }) => xOfEnd(time);
}

const box = (left: number, top: number, width: number, height: number): string =>
  `M${left} ${top}h${width}v${height}h${-width}z`;

const tenth = (value: number): number => Math.round(value * 10) / 10;

export type CandlePaths = Record<WindowState, { up: string; down: string }>;

/** Open candles are outlines to stroke; the others are shapes to fill. */
export function candlePaths(slots: readonly PointSlot[], y: Scale): CandlePaths {
  const paths = {
    open: { up: "", down: "" },
    fired: { up: "", down: "" },
    closed: { up: "", down: "" },
  };
  for (const { point, centre, left, width } of slots) {
    if (point.row.trades === 0) continue;
    const [high, low] = [Math.round(y(point.high)), Math.round(y(point.low))];
    const top = Math.round(y(Math.max(point.open, point.close)));
    const height = Math.max(1, Math.round(y(Math.min(point.open, point.close))) - top);
    paths[point.row.state][point.close >= point.open ? "up" : "down"] +=
      point.row.state === "open"
        ? box(left + 0.5, top + 0.5, width - 1, height) +
          `M${centre + 0.5} ${high}V${top}m0 ${height + 1}V${Math.max(low, top + height + 1)}`
        : box(left, top, width, height) + box(centre, high, 1, low - high);
  }
  return paths;
}

/** A bar from 0 for each count. Open ones are outlines to stroke, as open candles are. */
export function countPaths(slots: readonly PointSlot[], y: Scale): Record<WindowState, string> {
  const paths = { open: "", fired: "", closed: "" };
  const floor = Math.round(y(0));
  for (const {
    point: { row },
    left,
    width,
  } of slots) {
    if (row.trades === 0) continue;
    const height = Math.max(1, floor - Math.round(y(row.trades)));
    paths[row.state] +=
      row.state === "open"
        ? box(left + 0.5, floor - height + 0.5, Math.max(0.1, width - 1), height - 1)
        : box(left, floor - height, width, height);
  }
  return paths;
}

/** A level line across each window, at its count. */
export function levelsPath(slots: readonly PointSlot[], y: Scale): string {
  return slots
    .map(({ point, left, width }) => `M${left - 1} ${Math.round(y(point.row.trades))}h${width + 2}`)
    .join("");
}

/** A dash at the last close for each empty window, which went neither up nor down. */
export function silencesPath(slots: readonly PointSlot[], y: Scale): string {
  return slots
    .filter(({ point }) => isFilledSilence(point.row))
    .map(({ point, left, width }) => box(left, Math.round(y(point.close)) - 1, width, 2))
    .join("");
}

/** A line through the items that have a value. */
export function linePath<Item>(
  items: readonly Item[],
  x: (item: Item) => number,
  y: (item: Item) => number,
): string {
  let path = "";
  for (const item of items) {
    const height = y(item);
    if (!Number.isNaN(height)) path += `${path ? "L" : "M"}${tenth(x(item))} ${tenth(height)}`;
  }
  return path;
}

export function bandPath<Item>(
  items: readonly Item[],
  x: (item: Item) => number,
  upper: (item: Item) => number,
  lower: (item: Item) => number,
): string {
  const back = linePath(items.toReversed(), x, lower);
  return back && `${linePath(items, x, upper)}L${back.slice(1)}z`;
}

export interface ChartPane {
  top: number;
  height: number;
}

export type Layer = (point: ChartPoint) => number;

export function greatestStack(slots: readonly PointSlot[], layers: readonly Layer[]): number {
  let greatest = 0;
  for (const { point } of slots) {
    let sum = 0;
    for (const layer of layers) sum += layer(point);
    if (sum > greatest) greatest = sum;
  }
  return greatest;
}

/** Bars stacked from a pane's floor, one path a layer. `greatest` fills its height. */
export function stackedPaths(
  slots: readonly PointSlot[],
  pane: ChartPane,
  layers: readonly Layer[],
  greatest: number,
): string[] {
  const paths = layers.map(() => "");
  for (const { point, left, width } of slots) {
    let floor = pane.top + pane.height;
    layers.forEach((layer, index) => {
      const value = layer(point);
      if (value <= 0) return;
      const height = Math.max(1, Math.round((value / greatest) * pane.height));
      floor -= height;
      paths[index] += box(left, floor, width, height);
    });
  }
  return paths;
}

/** Boxes of the pane's full height. The narrowest still show. */
export function boxesPath(
  strips: readonly { left: number; right: number }[],
  { top, height }: ChartPane,
): string {
  return strips
    .map(({ left, right }) => box(tenth(left), top, tenth(Math.max(2, right - left)), height))
    .join("");
}

/** A strip of the pane's full height behind each of the slots. */
export function stripsPath(slots: readonly PointSlot[], { top, height }: ChartPane): string {
  return slots.map(({ left, width }) => box(left - 1, top, width + 2, height)).join("");
}
