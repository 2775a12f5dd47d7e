import type { Settings } from "../../engine/queries/definition";
import { formatExactSpan } from "../format/times";

export type SliderSetting = "delay" | "lateness";

export interface SettingNote {
  /** What it does at its present value. */
  effect: string;
  /** Null where Flink has no such setting. */
  flinkName: string | null;
}

function delayNote({ time, delayMs, autoLatePerMillion }: Settings): SettingNote {
  const without = (effect: string): SettingNote => ({ effect, flinkName: null });
  if (autoLatePerMillion !== null)
    return without(`Adapts, to keep about ${(1e6 - autoLatePerMillion) / 1e4}% of trades on time.`);
  if (delayMs === Infinity) return without("No window fires until the input ends.");
  if (time !== "event") return without(`A window waits ${formatExactSpan(delayMs)} past its end.`);
  const effect =
    delayMs === 0
      ? "A window waits for no stragglers."
      : `A window waits ${formatExactSpan(delayMs)} for stragglers.`;
  return { effect, flinkName: "forBoundedOutOfOrderness" };
}

function latenessNote({ time, latenessMs }: Settings): SettingNote {
  if (time !== "event") return { effect: `With ${time} time, no trade is late.`, flinkName: null };
  const effect =
    latenessMs === 0
      ? "Once fired, it can't be revised."
      : `Once fired, it can be revised for ${formatExactSpan(latenessMs)}.`;
  return { effect, flinkName: "allowedLateness" };
}

export function settingNote(settings: Settings, setting: SliderSetting): SettingNote {
  return setting === "delay" ? delayNote(settings) : latenessNote(settings);
}
