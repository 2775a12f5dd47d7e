import type { ChartPane } from "./paths";

export const TIME_AXIS_PX = 22;
/** The room above a strip's bars. */
export const STRIP_GAP_PX = 3;
/** With its gap. The least has room for a name and a figure beside it. */
const STRIP_PX = { least: 24, greatest: 88 };
/** Unless they are asked for, strips are left out where the prices would get less than this. */
const PRICE_PX_MIN = 170;
/** However many are asked for, the prices keep this share. */
const PRICE_SHARE_MIN = 0.4;

type StripName = "basis" | "volume" | "delta" | "trades" | "late";

export interface ChartLayout extends Record<StripName, ChartPane | null> {
  /** The width left of the price axis, and the height above the time axis. */
  plotWidth: number;
  plotHeight: number;
  axisWidth: number;
  /** From the top of the chart. The legend has the first `legendHeight` of it. */
  price: ChartPane;
  legendHeight: number;
  /** Whether any of the strips that can be folded away are shown. Null if it has none such. */
  areStripsShown: boolean | null;
}

export interface WantedStrips {
  basis: boolean;
  delta: boolean;
  late: boolean;
  /** Volume and trades, which plain events lack. */
  amounts: boolean;
  /** Whether late, volume and trades are shown. By default, those that leave the prices room. */
  strips?: boolean;
}

const SHARES: Record<StripName, number> = {
  basis: 0.15,
  volume: 0.1,
  delta: 0.12,
  trades: 0.07,
  late: 0.07,
};

/** Prices, or the counts of plain events, come first. The strips are stacked below them. */
export function chartLayout(
  { width, height }: { width: number; height: number },
  axisWidth: number,
  legendHeight: number,
  wanted: WantedStrips,
): ChartLayout {
  const plotHeight = height - TIME_AXIS_PX;
  const heightOf = (name: StripName): number =>
    Math.max(STRIP_PX.least, Math.min(STRIP_PX.greatest, Math.round(plotHeight * SHARES[name])));
  const heightOfAll = (names: StripName[]): number =>
    names.reduce((sum, name) => sum + heightOf(name), 0);

  const overlays = (["basis", "delta"] as const).filter((name) => wanted[name]);
  const foldable = (["late", "volume", "trades"] as const).filter((name) =>
    name === "late" ? wanted.late : wanted.amounts,
  );
  const shown: StripName[] = [...overlays];
  // The legend is left out of this, or a note that comes and goes would fold a strip.
  const roomPx = wanted.strips ? plotHeight * (1 - PRICE_SHARE_MIN) : plotHeight - PRICE_PX_MIN;
  for (const name of wanted.strips === false ? [] : foldable)
    if (heightOfAll([...shown, name]) <= roomPx) shown.push(name);

  let floor = plotHeight;
  const stacked = (name: StripName): ChartPane | null => {
    if (!shown.includes(name)) return null;
    floor -= heightOf(name);
    return { top: floor + STRIP_GAP_PX, height: heightOf(name) - STRIP_GAP_PX };
  };
  return {
    late: stacked("late"),
    trades: stacked("trades"),
    delta: stacked("delta"),
    volume: stacked("volume"),
    basis: stacked("basis"),
    price: { top: 0, height: floor },
    areStripsShown: foldable.length === 0 ? null : shown.length > overlays.length,
    ...{ plotWidth: width - axisWidth, plotHeight, axisWidth, legendHeight },
  };
}
