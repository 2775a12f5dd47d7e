import { type AxisPlacement, centreOf, type ChartPoint, widthOf } from "./points";
import { roundSpan, roundStep } from "./ticks";

/** What part of history a chart shows. With no `spanMs` it fits itself; with no `to` it is live. */
export interface Viewport {
  spanMs?: number;
  to?: number;
}

export interface TimeRange {
  from: number;
  to: number;
}

const FITTED_WINDOWS_MAX = 160;
const FITTED_WINDOWS_MIN = 6;
const SHOWN_WINDOWS_MAX = 1500;
const SHOWN_WINDOWS_MIN = 5;
/** The bounds of the zoom, for windows that lie on no grid. */
const FREE_SPAN_MS = { least: 100, greatest: SHOWN_WINDOWS_MAX * 3_600_000 };
/** A live axis moves in steps, this many for each span, since each move costs a full redraw. */
const MOVES_PER_SPAN = 16;
/** The newest window is this many of those moves short of the right edge, and up to one more. */
const MOVES_IN_HAND = 0.25;
const FILLED_SHARE = 1 - (1 + MOVES_IN_HAND) / MOVES_PER_SPAN;

/** Each step is a quarter or so, which keeps a growing chart well filled and seldom rescales it. */
function fittingStep(least: number): number {
  const power = 10 ** Math.floor(Math.log10(least));
  const factors = [1, 1.2, 1.6, 2, 2.5, 3, 4, 5, 6, 7, 8];
  return Math.round((factors.find((factor) => factor * power >= least) ?? 10) * power);
}

function fittedSpan(
  points: readonly ChartPoint[],
  placement: AxisPlacement,
  widthPx: number,
  awaitsMore: boolean,
): number {
  const { atEnds, stepMs } = placement;
  const room = Math.min(FITTED_WINDOWS_MAX, Math.round(widthPx / (atEnds ? 5 : 10)));
  if (awaitsMore && stepMs !== null) return stepMs * room;
  const last = points.at(-1)?.row;
  if (!last) return (stepMs ?? 1000) * FITTED_WINDOWS_MIN;
  if (stepMs === null) {
    const first = points[Math.max(0, points.length - Math.ceil(room / 2))]!.row;
    const heldMs = Math.max(100, last.end - (atEnds ? first.end : first.start));
    // Once the chart is full, its span goes up and down, and finer steps would follow each swing.
    return points.length > room / 2 ? roundSpan(heldMs) : fittingStep(heldMs / FILLED_SHARE);
  }
  const held = (last.end - points[0]!.row.end) / stepMs + 1;
  return stepMs * Math.max(FITTED_WINDOWS_MIN, Math.min(room, fittingStep(held / FILLED_SHARE)));
}

/** A chart that `awaitsMore`, as klines load, leaves room for them and so need not rescale. */
export function shownRange(
  viewport: Viewport,
  points: readonly ChartPoint[],
  placement: AxisPlacement,
  frontier: number | null,
  widthPx: number,
  awaitsMore = false,
): TimeRange {
  const spanMs = viewport.spanMs ?? fittedSpan(points, placement, widthPx, awaitsMore);
  if (viewport.to !== undefined) return { from: viewport.to - spanMs, to: viewport.to };
  const last = points.at(-1)?.row;
  const drawn = last ? centreOf(last, placement) + widthOf(last, placement) / 2 : (frontier ?? 0);
  // A quiet symbol's chart follows the watermark, but never so far that its windows leave.
  const newest = Math.min(Math.max(drawn, frontier ?? drawn), drawn + spanMs / 2);
  const moveMs = spanMs / MOVES_PER_SPAN;
  const to = Math.ceil(newest / moveMs + MOVES_IN_HAND) * moveMs;
  return { from: to - spanMs, to };
}

/**
 * A range with a margin, cut to whole blocks of steps, so that most moves need nothing new. A block
 * is under half the span, so this is under three spans.
 */
export function blocksAround({ from, to }: TimeRange, stepMs: number): TimeRange {
  const blockMs = stepMs * 2 ** Math.max(0, Math.ceil(Math.log2((to - from) / stepMs / 4)));
  return {
    from: Math.round((Math.floor(from / blockMs) - 1) * blockMs),
    to: Math.round((Math.ceil(to / blockMs) + 1) * blockMs),
  };
}

/** The rows to ask for. */
export function rowsWanted(
  { spanMs, to }: Viewport,
  { stepMs }: AxisPlacement,
): { limit: number; from?: number; to?: number } {
  // Off a grid, a fitted span is rounded up, and the windows in it may be denser than the newest.
  if (spanMs === undefined) return { limit: (stepMs === null ? 4 : 1) * FITTED_WINDOWS_MAX + 2 };
  const perSpan = stepMs === null ? SHOWN_WINDOWS_MAX : roundStep(spanMs / stepMs + 2);
  if (to === undefined) return { limit: Math.min(perSpan, SHOWN_WINDOWS_MAX + 2) };
  return { limit: 3 * SHOWN_WINDOWS_MAX, ...blocksAround({ from: to - spanMs, to }, stepMs ?? 1) };
}

function boundedSpan(spanMs: number, stepMs: number): number {
  return Math.round(
    Math.min(stepMs * SHOWN_WINDOWS_MAX, Math.max(stepMs * SHOWN_WINDOWS_MIN, spanMs)),
  );
}

/** A span that was chosen for another window size, or came in a link, may be out of bounds. */
export function boundedViewport({ spanMs, to }: Viewport, { stepMs }: AxisPlacement): Viewport {
  if (spanMs === undefined) return {};
  return { spanMs: stepMs === null ? spanMs : boundedSpan(spanMs, stepMs), to };
}

/** Windows on no grid are zoomed out only until as many show as can be drawn. */
function boundedFreeSpan(spanMs: number, shownMs: number, points: readonly ChartPoint[]): number {
  const heldMs = points.length > 0 ? points.at(-1)!.row.end - points[0]!.row.start : 0;
  const fullMs =
    points.length < FITTED_WINDOWS_MAX ? Infinity : (heldMs / points.length) * SHOWN_WINDOWS_MAX;
  const greatestMs = Math.max(shownMs, Math.min(fullMs, FREE_SPAN_MS.greatest));
  return Math.round(Math.max(FREE_SPAN_MS.least, Math.min(spanMs, greatestMs)));
}

/** Scales the span about `anchor`. A live chart stays live, so its right edge is the anchor. */
export function zoomed(
  viewport: Viewport,
  { from, to }: TimeRange,
  { stepMs }: AxisPlacement,
  points: readonly ChartPoint[],
  factor: number,
  anchor = (from + to) / 2,
): Viewport {
  const wantedMs = (to - from) * factor;
  const spanMs =
    stepMs === null ? boundedFreeSpan(wantedMs, to - from, points) : boundedSpan(wantedMs, stepMs);
  if (viewport.to === undefined) return { spanMs, to: undefined };
  return { spanMs, to: Math.round(anchor + ((to - anchor) * spanMs) / (to - from)) };
}

/**
 * Windows on no grid may be more than can be loaded, and the oldest are then left out. This is the
 * zoom to try instead, about the same middle, or null if the rows reach across the chart.
 */
export function zoomToFitRows(
  { spanMs, to }: Viewport,
  shown: TimeRange,
  points: readonly ChartPoint[],
  rowsMax: number,
): Viewport | null {
  if (spanMs === undefined || points.length < rowsMax || spanMs <= FREE_SPAN_MS.least) return null;
  const oldest = points[0]!.row.start;
  if (oldest <= shown.from) return null;
  const heldMs = points.at(-1)!.row.end - oldest;
  // A panned chart loads up to three spans.
  const fittingMs = Math.min(0.8 * spanMs, to === undefined ? heldMs : heldMs / 2);
  const nextMs = Math.round(Math.max(FREE_SPAN_MS.least, fittingMs));
  return { spanMs: nextMs, to: to === undefined ? to : Math.round(to - (spanMs - nextMs) / 2) };
}

/** Moves by `byMs` within the history. Moving on past its newest end returns to live. */
export function panned({ from, to }: TimeRange, byMs: number, kept: TimeRange): Viewport {
  const spanMs = Math.round(to - from);
  if (byMs >= 0 && to + byMs >= kept.to) return { spanMs, to: undefined };
  return { spanMs, to: Math.round(Math.max(to + byMs, Math.min(to, kept.from + spanMs / 2))) };
}

export interface PriceRange {
  low: number;
  high: number;
  step: number;
}

/** A price axis on round quarter steps, so that it stands still between new highs and lows. */
export function priceRange(least: number, greatest: number, ticks: number): PriceRange {
  if (!(least <= greatest)) return { low: 0, high: 1, step: 1 };
  const spread = Math.max(greatest - least, greatest * 2e-5);
  const step = roundStep(spread / ticks);
  const quarter = step / 4;
  return {
    low: Math.floor((least - spread * 0.03) / quarter) * quarter,
    high: Math.ceil((greatest + spread * 0.06) / quarter) * quarter,
    step,
  };
}

/** As `priceRange`, from 0 and on whole numbers. */
export function countRange(greatest: number, ticks: number): PriceRange {
  const most = Math.max(1, greatest);
  const step = Math.max(1, roundStep(most / ticks));
  const quarter = step / 4;
  return { low: 0, high: Math.ceil((most * 1.06) / quarter) * quarter, step };
}
