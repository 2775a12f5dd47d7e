import { type TidemarkError, usageError } from "../errors";
import { epochOffsetMs, isBars, periodMsOf, type Settings } from "../queries/definition";
import { calendarOf, type WindowShape } from "../queries/window-shape";
import { DAY_MS } from "../time/duration";

/** The job's argument, field for field as JobSpec.java reads and explains it. */
export interface JobSpec {
  name: string;
  query: QuerySpec;
  strict: boolean;
  files?: FilesSpec;
  topics?: TopicsSpec;
  results: OutputSpec;
  late?: OutputSpec;
  /** 0 for the cluster's default. */
  parallelism: number;
  options: Record<string, string>;
  /** A folder of this machine that the job reads or writes. */
  sharedFolder?: string;
}

export interface QuerySpec {
  kind: WindowShape["kind"];
  size?: number;
  slide?: number;
  threshold?: string;
  offsetMs: number;
  zone: string | null;
  delayMs: number | null;
  latenessMs: number;
  slowestIdleMs: number | null;
  byArrival: boolean;
  symbols: readonly string[] | null;
  everyFiring: boolean;
  keepDuplicates: boolean;
  definition: string;
}

export interface FilesSpec {
  paths: string[];
  assumeSymbol?: string;
  decoded?: boolean;
}

export interface TopicsSpec {
  properties: Record<string, string>;
  names?: readonly string[];
  pattern?: string;
  start: PositionSpec;
  stop: PositionSpec | null;
  assumeSymbol?: string;
  aheadMsMax: number;
}

export type PositionSpec =
  | { named: string }
  | { timestamp: number }
  | { offset: number }
  | { offsets: Record<number, number> };

export type OutputSpec =
  | { folder: string; format: "csv" | "jsonl" }
  | { topic: string; properties: Record<string, string>; transactionPrefix: string };

export function refusal(field: string, what: string, remedy: string): TidemarkError {
  return usageError(`Flink can't ${what}. ${remedy}`, field);
}

/** Refuses, by name, each setting that Flink has no way to honour. */
export function querySpec(
  settings: Settings,
  options: { emit: "final" | "firings"; keepDuplicates?: boolean; with?: readonly string[] },
): QuerySpec {
  const { shape, delayMs, zone } = settings;
  const timed = !isBars(shape);
  // Bars take no notice of the watermark, and with an infinite delay it never advances.
  const watermark = timed && delayMs < Infinity ? settings.watermark : "shared";
  if (watermark === "symbol") {
    const remedy = "It keeps one watermark for all keys. Use shared or slowest.";
    throw refusal("watermark", "run watermark symbol", remedy);
  }
  if (timed && settings.time === "processing") {
    const remedy = "Its rows would depend on how fast Flink reads. Use event or ingestion.";
    throw refusal("time", "run time processing", remedy);
  }
  if (timed && settings.quietMs < Infinity) {
    const remedy =
      "Only trades move this job's watermark. Leave it out, or use the embedded engine.";
    throw refusal("quiet", `run quiet ${settings.definition.quiet}`, remedy);
  }
  if (timed && settings.autoLatePerMillion !== null) {
    const remedy = "Use a fixed delay, such as one that tidemark advise gives.";
    throw refusal("delay", `run delay ${settings.definition.delay}`, remedy);
  }
  if (options.with?.includes("firedAt")) {
    const remedy =
      "Its watermarks don't say which trade moved them. Leave it out, or use the embedded engine.";
    throw refusal("with", "give --with firedAt", remedy);
  }
  if (calendarOf(shape)?.unit === "month") {
    const remedy = "The job has no calendar months. Use days or weeks, or the embedded engine.";
    throw refusal("window", `run window ${settings.definition.window}`, remedy);
  }
  if (zone !== null && periodMsOf(shape) !== DAY_MS) {
    const remedy = "The job follows a zone only for 1d. Use an offset, or the embedded engine.";
    throw refusal("zone", `run zone ${zone} with ${settings.definition.window}`, remedy);
  }
  if (settings.fill) {
    const remedy = "It has no window without a trade. Leave it out, or use the embedded engine.";
    throw refusal("fill", "run fill", remedy);
  }
  if (settings.combine) {
    const remedy =
      "The job keeps each symbol's windows apart. Leave it out, or use the embedded engine.";
    throw refusal("combine", "run combine", remedy);
  }
  if (settings.disorder) {
    const remedy = "That is a what-if for choosing a delay. Leave it out.";
    throw refusal("disorder", "run disorder", remedy);
  }
  return {
    kind: shape.kind,
    ...dimensionsOf(shape),
    offsetMs: epochOffsetMs(settings),
    // Java's zone names are case-sensitive, so it gets the canonical spelling.
    zone: zone && new Intl.DateTimeFormat("en", { timeZone: zone }).resolvedOptions().timeZone,
    delayMs: delayMs < Infinity ? delayMs : null,
    latenessMs: settings.latenessMs,
    slowestIdleMs:
      watermark === "slowest" ? Math.min(settings.idleMs, Number.MAX_SAFE_INTEGER) : null,
    byArrival: timed && settings.time === "ingestion",
    symbols: settings.symbols,
    everyFiring: options.emit === "firings",
    keepDuplicates: options.keepDuplicates ?? false,
    definition: JSON.stringify(settings.definition),
  };
}

function dimensionsOf(shape: WindowShape): Pick<QuerySpec, "size" | "slide" | "threshold"> {
  switch (shape.kind) {
    case "tumbling":
      return { size: shape.sizeMs, slide: shape.sizeMs };
    case "sliding":
      return { size: shape.sizeMs, slide: shape.slideMs };
    case "cumulative":
      return { size: shape.periodMs, slide: shape.stepMs };
    case "session":
      return { size: shape.gapMs };
    case "count":
      return { size: shape.size, slide: shape.slide };
    default:
      return { threshold: shape.threshold };
  }
}
