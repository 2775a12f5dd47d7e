import type { WindowResult } from "../rows";
import type { OverviewRow, WindowFigures } from "./overview";
import type { UsualPace } from "./pulses";
import type { SymbolPulse } from "./symbol-pulse";

/** In less than this share of a window under way, one trade would read as a surge. */
const PASSED_SHARE_MIN = 0.1;
/** A tenth of a day would be too long to wait. */
const PASSED_MS_ENOUGH = 10_000;

export const NO_WINDOW: WindowFigures = {
  start: null,
  end: null,
  state: null,
  incomplete: false,
  change: null,
  vwap: null,
  volume: null,
  quoteVolume: null,
  trades: null,
  buyShare: null,
};

export function figuresOf(row: WindowResult): WindowFigures {
  const { start, end, state, incomplete, open, close, vwap, volume, quoteVolume, trades } = row;
  // That it holds no trade doesn't show that there was none.
  if (incomplete && trades === 0) return { ...NO_WINDOW, start, end, state, incomplete };
  const [bought, sold] = [Number(row.buyVolume), Number(row.sellVolume)];
  const change = open === null ? null : Number(close) / Number(open) - 1;
  const buyShare = bought + sold > 0 ? bought / (bought + sold) : null;
  return { start, end, state, incomplete, change, vwap, volume, quoteVolume, trades, buyShare };
}

/**
 * The window's pace, from `from` to its end or to the newest trade, over the usual. `usuals` are
 * those of a group's members, or the symbol's one.
 */
export function relativeVolumeOf(
  { end, volume, incomplete }: WindowFigures,
  from: number,
  newest: number,
  usuals: readonly UsualPace[],
): Pick<OverviewRow, "relativeVolume" | "usualMs"> {
  const usualMs = usuals.length > 0 ? Math.min(...usuals.map(({ spanMs }) => spanMs)) : 0;
  const usualPace = usuals.reduce((sum, { pace }) => sum + pace, 0);
  if (end === null || volume === null || incomplete || !(usualPace > 0))
    return { relativeVolume: null, usualMs };
  const passedMs = Math.min(end, newest + 1) - from;
  const isEarly = passedMs < Math.min(PASSED_MS_ENOUGH, PASSED_SHARE_MIN * (end - from));
  return { relativeVolume: isEarly ? null : Number(volume) / passedMs / usualPace, usualMs };
}

/**
 * Of a group: the newest price, the longest lag and the shortest silence among its members. They
 * come in order of name, which settles a tie as it does for a window's close.
 */
export function feedFiguresOf(
  pulses: readonly SymbolPulse[],
  clock: number,
  offsetMs: number | null,
): Pick<OverviewRow, "price" | "lagMs" | "silenceMs"> {
  if (pulses.length === 0) return { price: null, lagMs: null, silenceMs: null };
  const newest = pulses.reduce((one, other) => (other.priceTime >= one.priceTime ? other : one));
  const lags = pulses.flatMap((pulse) => pulse.medianLagMs(clock) ?? []);
  return {
    price: newest.price,
    lagMs: offsetMs === null || lags.length === 0 ? null : Math.max(...lags) + offsetMs,
    silenceMs: Math.max(0, clock - Math.max(...pulses.map(({ lastArrival }) => lastArrival))),
  };
}
