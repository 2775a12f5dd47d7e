import { setTimeout as sleep } from "node:timers/promises";
import { isTidemarkError, TidemarkError } from "../errors";
import type { Reporter } from "../ingest/terminal-ingest";
import { causeIn, jobError } from "./job-error";
import type { FlinkRest } from "./rest";

const POLL_MS = 250;
const CANCEL_TIMEOUT_MS = 30_000;
/** Where stderr is no terminal, a line of progress is written this often in place of the bar. */
const PROGRESS_LINE_MS = 30_000;
const ENDED = ["FINISHED", "FAILED", "CANCELED"];

export interface WatchOptions {
  messages: Reporter;
  signal?: AbortSignal;
  /** How long the cluster may be out of reach, as when its JobManager fails over. */
  patienceMs: number;
  onPoll(): Promise<void>;
}

/** Follows a job to its end. On a signal or any failure here, the job is cancelled. */
export async function watchJob(
  flink: FlinkRest,
  job: string,
  watch: WatchOptions,
): Promise<"finished" | "cancelled"> {
  let state;
  try {
    state = await follow(flink, job, watch);
  } catch (error) {
    await cancel(flink, job).catch(() => {
      if (watch.patienceMs > 0) watch.messages.warn(mayStillRun(flink, job));
    });
    throw error;
  } finally {
    watch.messages.clearBar();
  }
  if (!ENDED.includes(state)) state = await cancel(flink, job);
  if (state === "FINISHED") return "finished";
  if (state === "FAILED") throw jobError((await flink.lastFailure(job))?.stacktrace ?? "");
  if (watch.signal?.aborted) return "cancelled";
  throw new TidemarkError("unavailable", `The Flink job ${job} was cancelled on the cluster.`);
}

async function follow(flink: FlinkRest, job: string, watch: WatchOptions): Promise<string> {
  const { messages, signal } = watch;
  const startedAt = performance.now();
  let heardAt = startedAt;
  let saidAt = startedAt;
  let failedAt = 0;
  let state = "CREATED";
  for (; !signal?.aborted; await sleep(POLL_MS)) {
    try {
      state = await flink.state(job);
      if (ENDED.includes(state)) break;
      const failure = state === "FAILING" ? undefined : await flink.lastFailure(job);
      // Check the state again: if this failure ended the job, there is no restart to report.
      if (failure && failure.timestamp > failedAt && !/^FAIL/.test(await flink.state(job))) {
        failedAt = failure.timestamp;
        messages.warn(`Flink restarts from its last checkpoint. ${causeIn(failure.stacktrace)}`);
      }
      const events = Number((await flink.counters(job)).events ?? 0);
      messages.showBar(events, performance.now() - startedAt);
      if (!process.stderr.isTTY && performance.now() - saidAt >= PROGRESS_LINE_MS) {
        saidAt = performance.now();
        messages.say(`${state.toLowerCase()}: ${events} events so far`);
      }
    } catch (error) {
      if (!isTidemarkError(error) || performance.now() - heardAt >= watch.patienceMs) throw error;
      continue;
    }
    await watch.onPoll();
    heardAt = performance.now();
  }
  return state;
}

/** Returns the job's final state, since it may have finished or failed before it was cancelled. */
async function cancel(flink: FlinkRest, job: string): Promise<string> {
  // A job that has just ended refuses to be cancelled. The loop below finds its final state.
  await flink.cancel(job).catch(() => {});
  for (
    const until = performance.now() + CANCEL_TIMEOUT_MS;
    performance.now() < until;
    await sleep(POLL_MS)
  ) {
    const state = await flink.state(job);
    if (ENDED.includes(state)) return state;
  }
  throw new TidemarkError("unavailable", mayStillRun(flink, job));
}

function mayStillRun(flink: FlinkRest, job: string): string {
  return `The job ${job} may still be running. Check it, or cancel it, at ${flink.url}.`;
}
