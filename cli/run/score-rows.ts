import { usageError } from "../../engine/errors";
import type { Settings } from "../../engine/queries/definition";
import type { Score } from "../../engine/queries/scores";

/** A setting and its score, as `compare` and `advise` print them. */
export type ScoreRow = Record<string, string | number | null>;

export const SCORE_COLUMNS = [
  ...["events", "updated", "partial", "dropped", "windows", "revised"],
  ...["waitMedian", "waitP99", "waitMax"],
];

/** What `--with` can add. */
export const MORE_SCORE_COLUMNS = {
  closeWait: ["closeWaitMedian", "closeWaitP99", "closeWaitMax"],
  held: ["heldMax"],
};

/** Durations are milliseconds, where they are a number at all. A key that is not set is null. */
export function scoreRow(settings: Settings, { wait, closeWait, ...counts }: Score): ScoreRow {
  const { definition } = settings;
  const duration = (text: string | undefined, ms: number): string | number | null =>
    text === undefined ? null : Number.isFinite(ms) ? ms : text;
  return {
    window: definition.window,
    delay: duration(definition.delay, settings.autoLatePerMillion ? NaN : settings.delayMs),
    lateness: settings.latenessMs,
    watermark: settings.watermark,
    idle: duration(definition.idle, settings.idleMs),
    quiet: duration(definition.quiet, settings.quietMs),
    time: settings.time,
    offset: settings.offsetMs,
    zone: settings.zone,
    disorder: definition.disorder ?? null,
    ...counts,
    waitMedian: wait?.median ?? null,
    waitP99: wait?.p99 ?? null,
    waitMax: wait?.max ?? null,
    closeWaitMedian: closeWait?.median ?? null,
    closeWaitP99: closeWait?.p99 ?? null,
    closeWaitMax: closeWait?.max ?? null,
  };
}

/** A column of Parquet has one type, and `delay` can hold both numbers and words. */
export function refuseParquet(output = ""): void {
  if (/\.parquet$/i.test(output))
    throw usageError("Settings can't be written as Parquet. Name a .csv or .jsonl file.", "output");
}
