import type { Settings } from "../../engine/queries/definition";
import type { DayPoint } from "../../engine/queries/rows";
import type { ChartLayout } from "../../lib/charts/layout";
import type { AxisPlacement } from "../../lib/charts/points";
import type { TimeRange } from "../../lib/charts/viewport";
import type { Clock } from "../../lib/format/times";

/** What a window's chart is drawn from, apart from the live results. It changes rarely. */
export interface ChartModel {
  /** The window's id, which is also the key of its series. */
  id: string;
  symbol: string;
  settings: Settings;
  placement: AxisPlacement;
  clock: Clock;
  range: TimeRange;
  layout: ChartLayout;
  priceTicks: number[];
  /** What it is compared with, in words. */
  comparedWith: string | null;
  day: readonly DayPoint[];
  showsDayVwap: boolean;
}
