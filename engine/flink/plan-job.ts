import { availableParallelism } from "node:os";
import { quote, usageError } from "../errors";
import { hasPeriod } from "../ingest/period";
import type { FlinkJob } from "./flink-job";
import { type QuerySpec, querySpec, refusal } from "./job-spec";
import { requireOneOrder } from "./one-order";
import { type InputPlan, planInput } from "./plan-input";
import { type OutputPlan, planLate, planResults } from "./plan-output";

/** Flink's own limit. */
const PARALLELISM_MAX = 32_768;
const EMBEDDED_PARALLELISM_MAX = 64;
const EMBEDDED_PARALLELISM_DEFAULT_MAX = 8;
/** If a trade falls in more windows than this, the user is warned that Flink will be slow. */
const OVERLAP_WARNED = 500;

export interface JobPlan {
  query: QuerySpec;
  input: InputPlan;
  results: OutputPlan;
  late: OutputPlan | null;
  /** 0 for the cluster's default. */
  parallelism: number;
  options: Record<string, string>;
}

/** Makes every check that needs neither Java nor a cluster. */
export async function planJob(job: FlinkJob): Promise<JobPlan> {
  const embedded = job.flinkUrl === undefined;
  if (job.detach && embedded) {
    const message = "--detach needs --flink-url: an embedded Flink ends with the command.";
    throw usageError(message, "detach");
  }
  if (job.sourceOptions.events)
    throw refusal("events", "run --events", "Its job reads only trades. Use the embedded engine.");
  const query = querySpec(job.settings, job);
  const parallelism = parallelismOf(job, embedded);
  const options = Object.fromEntries((job.flinkSet ?? []).map(readOption));
  const input = await planInput(job, query);
  if (job.detach && input.kind === "decode-first") {
    const uncut = hasPeriod(job.sourceOptions)
      ? ", and takes --from and --to only for a market's whole days"
      : "";
    const remedy = `It reads only Binance dumps and Kafka by itself${uncut}. Leave out --detach.`;
    throw refusal("detach", "read this source once detached", remedy);
  }
  // The command has skipped the duplicates already, and unlike the job it tells two exchanges' ids apart.
  if (input.kind === "decode-first") query.keepDuplicates = true;
  const plan = { query, input, results: planResults(job), late: planLate(job) };
  await requireOneOrder(job, query, input);
  const overlap = Math.ceil((query.size ?? 0) / (query.slide ?? Infinity));
  if (overlap > OVERLAP_WARNED) {
    job.messages.warn(
      `Flink handles each trade once for each of its windows, here up to ${overlap} times. The embedded engine does it once, and may well be faster.`,
    );
  }
  return { ...plan, parallelism, options };
}

function parallelismOf({ parallelism }: FlinkJob, embedded: boolean): number {
  if (parallelism === undefined) {
    return embedded ? Math.min(availableParallelism(), EMBEDDED_PARALLELISM_DEFAULT_MAX) : 0;
  }
  const most = embedded ? EMBEDDED_PARALLELISM_MAX : PARALLELISM_MAX;
  if (Number.isInteger(parallelism) && parallelism >= 1 && parallelism <= most) return parallelism;
  const where = embedded ? " on an embedded Flink" : "";
  throw usageError(`--parallelism must be from 1 to ${most}${where}.`, "parallelism");
}

function readOption(text: string): [string, string] {
  const [, key, value] = /^([\w.-]+)=(.+)$/s.exec(text) ?? [];
  if (key !== undefined && value !== undefined) return [key, value];
  const message = `--flink-set ${quote(text)} is not KEY=VALUE. Example: execution.checkpointing.interval=10s`;
  throw usageError(message, "flink-set");
}
