import type { FileOptions } from "../formats/file-options";
import type { Reporter } from "../ingest/terminal-ingest";
import type { Settings } from "../queries/definition";

/** One `tidemark run --engine flink`. */
export interface FlinkJob {
  sources: readonly string[];
  sourceOptions: FileOptions;
  settings: Settings;
  emit: "final" | "firings";
  keepDuplicates?: boolean | undefined;
  strict?: boolean | undefined;
  /** Standard output if there is none. */
  output?: string | undefined;
  late?: string | undefined;
  /** Only if the user named one. */
  format?: "table" | "csv" | "jsonl" | undefined;
  /** A cluster's REST address. Without one, the job runs on an embedded Flink. */
  flinkUrl?: string | undefined;
  detach?: boolean | undefined;
  parallelism?: number | undefined;
  /** Flink options, each as `key=value`. */
  flinkSet?: readonly string[] | undefined;
  messages: Reporter;
  /** Aborting cancels the job. */
  signal?: AbortSignal | undefined;
}
