import { calendarOf, epochOffsetMs, type Settings } from "../../../engine/queries/definition";
import { formatDuration } from "../../../engine/time/duration";

export interface JobSnippet {
  /** Empty where the engine has nothing that means the same. */
  code: string;
  /** What the engine can't express of the settings, and what the code does in its place. */
  limits: string[];
}

export const noCode = (why: string): JobSnippet => ({ code: "", limits: [why] });

/** Leaves out the lines that don't apply. */
export const lines = (...all: (string | false | null)[]): string =>
  all.filter((line) => typeof line === "string").join("\n");

/** Leaves out the sentences that don't apply. */
export const sentences = (...all: (string | false | null)[]): string[] =>
  all.filter((sentence) => typeof sentence === "string");

/** The same grid's offset within one step, since Flink and the library refuse a longer one. */
export function offsetWithinStep(settings: Settings): number {
  const [{ shape }, offsetMs] = [settings, epochOffsetMs(settings)];
  if (shape.kind === "tumbling") return offsetMs % shape.sizeMs;
  if (shape.kind === "sliding") return offsetMs % shape.slideMs;
  return shape.kind === "cumulative" ? offsetMs % shape.periodMs : 0;
}

export const isInMonths = ({ shape }: Settings): boolean => calendarOf(shape)?.unit === "month";

/** Null where days are those of the epoch's grid. */
export const localZone = ({ zone }: Settings): string | null =>
  zone === null || /^(Etc\/)?(UTC|GMT)$/i.test(zone) ? null : zone;

/** No fixed delay stands in for `auto`: the one it starts from says nothing of the data. */
export const noAdaptiveDelay = (engine: string, latePerMillion: number): JobSnippet =>
  noCode(
    `${engine} has no delay that adapts. Choose a fixed one, such as the advice for losing at most ${latePerMillion / 10_000}%, and copy the settings again.`,
  );

export const noWatermarkBySymbol = (engine: string): string =>
  `${engine} has no watermark for each symbol, so here all share one, and a symbol that trails the others can lose more trades. To see how many, set the watermark to shared.`;

export const noDelayByClock = ({ delayMs, autoLatePerMillion }: Settings): string | false =>
  delayMs > 0 &&
  `These windows fire by the clock at their end, so the delay${delayMs < Infinity && !autoLatePerMillion ? ` of ${formatDuration(delayMs)}` : ""} is left out. That changes when they fire, and not what they hold.`;

export const BY_OWN_CLOCK =
  "Trades are placed by when the job reads them, so a backlog or a second run puts them in other windows.";

export const quotedList = (names: readonly string[]): string =>
  names.map((name) => JSON.stringify(name)).join(", ");

const JAVA_UNITS = [
  ["Days", 86_400_000],
  ["Hours", 3_600_000],
  ["Minutes", 60_000],
  ["Seconds", 1000],
  ["Millis", 1],
] as const;

export const javaLong = (value: number): string =>
  `${value}${Math.abs(value) < 2 ** 31 ? "" : "L"}`;

export function javaDuration(ms: number): string {
  if (ms === 0) return "Duration.ZERO";
  const [unit, unitMs] = JAVA_UNITS.find(([, length]) => ms % length === 0)!;
  return `Duration.of${unit}(${javaLong(ms / unitMs)})`;
}
