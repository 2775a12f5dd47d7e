import type { Settings } from "../../engine/queries/definition";
import type { DayPoint } from "../../engine/queries/rows";
import type { ChartLayout } from "../../lib/charts/layout";
import type { AxisPlacement } from "../../lib/charts/points";
import type { TimeRange } from "../../lib/charts/viewport";
import type { Clock } from "../../lib/format/times";

/** What a card gives its chart to show. */
export interface ChartSubject {
  /** The window's id, which is also the key of its series. */
  id: string;
  symbol: string;
  settings: Settings;
  /** The name of the series that it is compared with. */
  comparedWith: string | null;
  day: readonly DayPoint[];
}

/** What a window's chart is drawn from, apart from the live results. It changes rarely. */
export interface ChartModel extends ChartSubject {
  placement: AxisPlacement;
  clock: Clock;
  range: TimeRange;
  layout: ChartLayout;
  priceTicks: number[];
  showsDayVwap: boolean;
}
