import type { Settings } from "../../engine/queries/definition";
import type { ChartLayout } from "../../lib/charts/layout";
import type { Scale } from "../../lib/charts/paths";
import type { AxisPlacement } from "../../lib/charts/points";
import type { Ticks } from "../../lib/charts/ticks";
import type { TimeRange } from "../../lib/charts/viewport";
import type { Clock } from "../../lib/format/times";
import type { Vocabulary } from "../../lib/format/vocabulary";
import type { RunningLine } from "./use-running-lines";

/** What a card gives its chart to show. */
export interface ChartSubject {
  /** The window's id, which is also the key of its series. */
  id: string;
  symbol: string;
  settings: Settings;
  /** The name of the series that it is compared with. */
  comparedWith: string | null;
  /** The `symbol` of that series, if it is the same coin on another market. */
  overlaidSymbol: string | null;
  /** The most rows that its series holds. */
  rowsMax: number;
}

/** What a window's chart is drawn from, apart from the live results. It changes rarely. */
export interface ChartModel extends ChartSubject {
  placement: AxisPlacement;
  clock: Clock;
  words: Vocabulary;
  range: TimeRange;
  isPanned: boolean;
  layout: ChartLayout;
  timeTicks: Ticks;
  priceTicks: number[];
  yOfPrice: Scale;
  showsDayVwap: boolean;
  showsDelta: boolean;
  day: RunningLine;
  anchor: number | undefined;
  anchored: RunningLine;
}
