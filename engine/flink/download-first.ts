import { DumpSource } from "../connectors/dumps/dump-source";
import type { DumpedMarket } from "../exchange/dumps/dump";
import { TerminalIngest } from "../ingest/terminal-ingest";
import type { FlinkJob } from "./flink-job";

/** Brings the job's dumps into the cache, with the command's usual messages, and gives their paths. */
export async function downloadFirst(job: FlinkJob, market: DumpedMarket): Promise<string[]> {
  const { sourceOptions, messages, signal } = job;
  const source = new DumpSource(market, { ...sourceOptions, onlyDownloads: true });
  const input = new TerminalIngest({ source, can: {} }, {}, messages);
  try {
    await input.read({ push() {} }, signal);
  } finally {
    await input.ingest.close();
  }
  signal?.throwIfAborted();
  return source.paths!;
}
