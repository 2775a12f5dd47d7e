import type { Settings } from "../../queries/definition";
import type { SourceOptions } from "../trade-source";

/** One `tidemark run --engine flink`. */
export interface FlinkJob {
  sources: readonly string[];
  sourceOptions: SourceOptions;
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
  /** Aborting cancels the job. */
  signal?: AbortSignal | undefined;
}
