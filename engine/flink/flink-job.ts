import type { FileOptions } from "../formats/file-options";
import type { DecimalForm } from "../formats/output/decimals";
import type { TextFormat } from "../formats/output/row-format";
import type { Reporter } from "../ingest/terminal-ingest";
import type { Settings } from "../queries/definition";

/** One `tidemark run --engine flink`. */
export interface FlinkJob {
  sources: readonly string[];
  sourceOptions: FileOptions;
  settings: Settings;
  emit: "final" | "firings";
  /** Columns asked for beyond the usual. */
  with?: readonly string[];
  keepDuplicates?: boolean;
  strict?: boolean;
  /** Standard output if there is none. */
  output?: string;
  late?: string;
  /** Only if the user named one. */
  format?: TextFormat;
  decimals?: DecimalForm;
  /** A cluster's REST address. Without one, the job runs on an embedded Flink. */
  flinkUrl?: string;
  detach?: boolean;
  parallelism?: number;
  /** Flink options, each as `key=value`. */
  flinkSet?: readonly string[];
  messages: Reporter;
  /** Aborting cancels the job. */
  signal?: AbortSignal;
}
