import { DIGITS_MAX, formatDecimal, parseDecimal, rescale } from "../../trades/decimal";
import type { TradeTotals } from "../../trades/summary";

/** Quote volumes can have twice the places of a price. */
const SCALE = 2 * DIGITS_MAX;
/** Binance cuts each trade's quote quantity off at 8 places. */
const CUT_OFF = rescale(1, 8, SCALE);

/** A figure's place in a REST kline. */
export const KLINE_PLACES = {
  open: 1,
  high: 2,
  low: 3,
  close: 4,
  volume: 5,
  quoteVolume: 7,
  trades: 8,
  buyVolume: 9,
} as const;

export interface Leeway {
  /** Futures trade ids have holes, so an aggregate's count of trades is only an upper bound. */
  inexactCount: boolean;
  /** The aggregates near the minute's edges, whose trades may belong on either side. */
  straddling: TradeTotals[];
}

/** The figures of a minute that differ from the exchange's kline by more than is to be expected. */
export function compareKline(ours: TradeTotals, kline: unknown[], leeway: Leeway): string[] {
  const { straddling, inexactCount } = leeway;
  return (Object.keys(KLINE_PLACES) as (keyof typeof KLINE_PLACES)[]).flatMap((figure) => {
    const isPrice = KLINE_PLACES[figure] <= KLINE_PLACES.close;
    if (isPrice ? straddling.length > 0 : figure === "trades" && inexactCount) return [];
    const theirs = exact(String(kline[KLINE_PLACES[figure]]));
    const surplus = exact(String(ours[figure])) - theirs;
    const slack = straddling.reduce((sum, edge) => sum + exact(String(edge[figure])), 0n);
    const cutOff = figure === "quoteVolume" ? CUT_OFF * BigInt(ours.trades) : 0n;
    if (surplus >= -slack && surplus <= slack + cutOff) return [];
    return `${figure} is ${ours[figure]} here and ${formatDecimal(theirs, SCALE)} there`;
  });
}

function exact(text: string): bigint {
  const [whole = "", fraction = ""] = text.split(".");
  if (/^\d+$/.test(whole + fraction))
    return BigInt(whole + fraction.padEnd(SCALE, "0").slice(0, SCALE));
  const { units, scale } = parseDecimal(text, "a kline's figure");
  return rescale(units, scale, SCALE);
}
