import type { OverviewRow } from "../../engine/queries/overview/overview";
import {
  averagePlaces,
  formatCompact,
  formatCostShare,
  formatExact,
  formatFixed,
  NO_VALUE,
  placesOf,
  plural,
} from "../format/numbers";
import { formatSpan } from "../format/times";
import type { Vocabulary } from "../format/vocabulary";

export interface OverviewColumn {
  heading: string;
  help: string;
  /** For plain events, where that takes more than other nouns. */
  eventsHelp?: string;
  widthPx: number;
  /** What it sorts by. Null is unknown. */
  value(row: OverviewRow): number | null;
  /** Only called for a value that is known. */
  text(value: number, row: OverviewRow): string;
  /** More about one cell, for its tooltip. */
  detail?(row: OverviewRow): string | undefined;
}

const numberOf = (decimal: string | null): number | null =>
  decimal === null ? null : Number(decimal);

/** A price comes without its last zeros, and would otherwise change its length with every trade. */
function pricePlaces({ price }: OverviewRow): number {
  return Math.max(placesOf(price), 2, 3 - Math.floor(Math.log10(Number(price ?? 1))));
}

function formatChange(change: number): string {
  if (change === 0) return "0%";
  const sign = change > 0 ? "+" : "−";
  const percent = Math.abs(change) * 100;
  return percent < 0.0005
    ? `${sign}<0.001%`
    : `${sign}${formatFixed(percent, percent < 1 ? 3 : 2)}%`;
}

function formatRatio(ratio: number): string {
  if (ratio > 0 && ratio < 0.05) return "<0.1×";
  return `${ratio === 0 || ratio >= 100 ? formatCompact(Math.round(ratio)) : formatFixed(ratio, 1)}×`;
}

/** It reads 0% or 100% only if it is. */
function formatBuyShare(share: number): string {
  const percent = share > 0 && share < 1 ? Math.min(99, Math.max(1, share * 100)) : share * 100;
  return `${Math.round(percent)}%`;
}

export function formatSilence(ms: number): string {
  return ms < 1000 ? "<1 s" : formatSpan(Math.floor(ms / 1000) * 1000);
}

function describeUsual({ relativeVolume, usualMs, incomplete }: OverviewRow): string | undefined {
  if (relativeVolume !== null) return `Against its pace over ${formatSpan(usualMs)}`;
  if (incomplete) return "The window is incomplete";
  return usualMs === 0 ? "Too little history to know its usual" : undefined;
}

export const COLUMNS = {
  price: {
    heading: "Price",
    help: "Of its newest trade, in whatever window.",
    widthPx: 90,
    value: ({ price }) => numberOf(price),
    text: (_, row) => formatFixed(row.price, pricePlaces(row)),
    detail: ({ price }) => price ?? undefined,
  },
  change: {
    heading: "Change",
    help: "From the window's first price to its last.",
    widthPx: 74,
    value: ({ change }) => change,
    text: formatChange,
  },
  vwap: {
    heading: "VWAP",
    help: "The window's value over its volume.",
    widthPx: 102,
    value: ({ vwap }) => numberOf(vwap),
    text: (vwap, row) => formatFixed(row.vwap, averagePlaces(vwap, pricePlaces(row))),
    detail: ({ vwap }) => vwap ?? undefined,
  },
  volume: {
    heading: "Volume",
    help: "The window's quantity, in the symbol's own coin.",
    widthPx: 72,
    value: ({ volume }) => numberOf(volume),
    text: formatCompact,
    detail: ({ volume }) => (volume === null ? undefined : formatExact(volume)),
  },
  quoteVolume: {
    heading: "Value",
    help: "The window's price × quantity, in the symbol's quote currency. Currencies are not converted.",
    widthPx: 64,
    value: ({ quoteVolume }) => numberOf(quoteVolume),
    text: formatCompact,
    detail: ({ quoteVolume }) => (quoteVolume === null ? undefined : formatExact(quoteVolume)),
  },
  relativeVolume: {
    heading: "× usual",
    help: "The window's volume for each second that has passed of it, over the symbol's average in the hour before it, or in ten windows' time if that is longer. Gaps are left out. For sessions and bars, time counts from the end of the one before, and the hour is the last one.",
    eventsHelp:
      "The window's events for each second that has passed of it, over the key's average in the hour before it, or in ten windows' time if that is longer. For sessions and bars, time counts from the end of the one before, and the hour is the last one.",
    widthPx: 70,
    value: ({ relativeVolume }) => relativeVolume,
    text: formatRatio,
    detail: describeUsual,
  },
  trades: {
    heading: "Trades",
    help: "In the window. An aggregate trade counts as all of its fills.",
    eventsHelp: "In the window.",
    widthPx: 68,
    value: ({ trades }) => trades,
    text: (trades) => (trades < 1e6 ? formatExact(trades) : formatCompact(trades)),
  },
  buyShare: {
    heading: "Buy",
    help: "The share of the window's volume that takers bought, of that whose side is known.",
    widthPx: 50,
    value: ({ buyShare }) => buyShare,
    text: formatBuyShare,
  },
  late: {
    heading: "Late",
    help: "The share of its trades that came late under these settings, over all kept history.",
    widthPx: 66,
    value: ({ late, events }) => (events === 0 ? null : late / events),
    text: (_, { late, events }) => formatCostShare(late, events),
    detail: ({ late, events }) => `${formatExact(late)} of ${plural(events, "trade")}`,
  },
  lag: {
    heading: "Lag",
    help: "From a trade's time to its arrival here: the median of its last 15 trades within 5 minutes, corrected for the clock's offset. Backfilled trades are left out. A group has its slowest member's.",
    eventsHelp:
      "From an event's time to its arrival here: the median of its last 15 events within 5 minutes, corrected for the clock's offset. A group has its slowest member's.",
    widthPx: 74,
    value: ({ lagMs }) => lagMs,
    text: formatSpan,
  },
  silence: {
    heading: "Silence",
    help: "Since its last trade arrived, by the tape's clock. A group has its shortest.",
    widthPx: 80,
    value: ({ silenceMs }) => silenceMs,
    text: formatSilence,
  },
} satisfies Record<string, OverviewColumn>;

export type FigureKey = keyof typeof COLUMNS;
export const FIGURE_KEYS = Object.keys(COLUMNS) as FigureKey[];

const EVENT_FIGURE_KEYS: FigureKey[] = ["trades", "relativeVolume", "late", "lag", "silence"];

export function figureKeysOf({ hasAmounts }: Vocabulary): FigureKey[] {
  return hasAmounts ? FIGURE_KEYS : EVENT_FIGURE_KEYS;
}

export function describeColumn(
  key: FigureKey,
  words: Vocabulary,
): { heading: string; help: string } {
  const { heading, help, eventsHelp = words.say(help) }: OverviewColumn = COLUMNS[key];
  return { heading: words.say(heading), help: words.hasAmounts ? help : eventsHelp };
}

export function cellText(key: FigureKey, row: OverviewRow): string {
  const column: OverviewColumn = COLUMNS[key];
  const value = column.value(row);
  return value === null ? NO_VALUE : column.text(value, row);
}
