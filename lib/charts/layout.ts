import type { ChartPane } from "./paths";

export const TIME_AXIS_PX = 22;
/** The room above a lower pane's bars, for its title. */
export const PANE_TITLE_PX = 15;
/** In a lower plot the volume delta or the basis takes the place of the trade counts, or prices would have no room. */
const ALL_PANES_MIN_PX = 240;

export interface ChartLayout {
  /** The width left of the price axis, and the height above the time axis. */
  plotWidth: number;
  plotHeight: number;
  axisWidth: number;
  price: ChartPane;
  basis: ChartPane | null;
  volume: ChartPane | null;
  delta: ChartPane | null;
  trades: ChartPane | null;
  late: ChartPane | null;
}

/** Stacks the lower panes from the time axis up. Prices, or the counts of plain events, get what is left. */
export function chartLayout(
  width: number,
  height: number,
  axisWidth: number,
  panes: { delta: boolean; late: boolean; basis: boolean },
  hasAmounts = true,
): ChartLayout {
  const plotHeight = height - TIME_AXIS_PX;
  let floor = plotHeight;
  const pane = (share: number): ChartPane => {
    const paneHeight = Math.round(plotHeight * share);
    floor -= paneHeight + PANE_TITLE_PX;
    return { top: floor + PANE_TITLE_PX, height: paneHeight };
  };
  const late = panes.late ? pane(hasAmounts ? 0.05 : 0.12) : null;
  const isCrowded = (panes.delta || panes.basis) && plotHeight < ALL_PANES_MIN_PX;
  const trades = hasAmounts && !isCrowded ? pane(0.05) : null;
  const delta = panes.delta ? pane(0.09) : null;
  const volume = hasAmounts ? pane(0.1) : null;
  const basis = panes.basis ? pane(0.12) : null;
  const price = { top: 0, height: floor };
  const plotWidth = width - axisWidth;
  return { plotWidth, plotHeight, axisWidth, price, basis, volume, delta, trades, late };
}
