import { listInputs } from "../connectors/file/file-source";
import { Cluster } from "../connectors/kafka/cluster";
import { kafkaSettings } from "../connectors/kafka/kafka-url";
import { isTidemarkError, messageOf } from "../errors";
import type { FlinkJob } from "./flink-job";
import { type QuerySpec, refusal } from "./job-spec";
import type { InputPlan } from "./plan-input";

const FILE_NAME = /\.(csv|zip|gz)$/i;
/** A cluster may reach brokers that this machine can't, so they are not waited for long. */
const CLUSTER_BROKERS_RETRY_MS = 2000;

/** `slowest` and `ingestion` need an order of arrival, so only one file or partition will do. */
export function needsOneOrder({ slowestIdleMs, byArrival }: QuerySpec): boolean {
  return slowestIdleMs !== null || byArrival;
}

export async function requireOneOrder(
  job: FlinkJob,
  query: QuerySpec,
  input: InputPlan,
): Promise<void> {
  if (!needsOneOrder(query) || (input.kind !== "topics" && input.kind !== "dumps")) return;
  const several = await (input.kind === "topics"
    ? severalPartitions(job)
    : severalFiles(job, input));
  if (!several) return;
  const [field, value] = query.byArrival ? ["time", "ingestion"] : ["watermark", "slowest"];
  const one = input.kind === "topics" ? "topic with one partition" : ".csv, .zip or .gz file";
  const remedy = `That needs one order of arrival. Name one ${one}, or leave that setting out.`;
  throw refusal(field, `run ${field} ${value} on ${several}`, remedy);
}

async function severalFiles(
  { sources }: FlinkJob,
  { files, local }: InputPlan & { kind: "dumps" },
): Promise<string | null> {
  const count = local ? (await listInputs(sources)).length : files.paths.length;
  if (count > 1) return "several dumps";
  return local || FILE_NAME.test(files.paths[0] ?? "") ? null : "a folder that it lists itself";
}

async function severalPartitions(job: FlinkJob): Promise<string | null> {
  const settings = kafkaSettings({ url: job.sources[0]! });
  const { topics } = settings;
  if (topics instanceof RegExp) return "a pattern of topics";
  if (topics.length > 1) return "several topics";
  const onCluster = job.flinkUrl !== undefined;
  const cluster = new Cluster(
    onCluster ? { ...settings, retryFor: settings.retryFor ?? CLUSTER_BROKERS_RETRY_MS } : settings,
    job.signal ?? new AbortController().signal,
  );
  try {
    const { length } = await cluster.retrying(() => cluster.partitionsOf(topics));
    return length > 1 ? `the ${length} partitions of ${topics[0]}` : null;
  } catch (error) {
    if (!onCluster || !isTidemarkError(error) || error.code !== "unavailable") throw error;
    job.messages.warn(`${messageOf(error)} The job will fail if the topic has several partitions.`);
    return null;
  } finally {
    cluster.close();
  }
}
