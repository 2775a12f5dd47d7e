import { setTimeout as sleep } from "node:timers/promises";
import { type DataStream, StreamEnvironment } from "tidemark";
import { expect, onTestFinished, vi } from "vitest";
import { tempFolder } from "../../../testing/folders";
import { scripted, type Step } from "./sources";

/** An environment that keeps its warnings. */
export function environment(options: ConstructorParameters<typeof StreamEnvironment>[0] = {}) {
  const warnings: string[] = [];
  const env = new StreamEnvironment({ onWarning: (text) => warnings.push(text), ...options });
  return Object.assign(env, { warnings });
}

export const streamOf = <T>(...records: T[]) => environment().fromCollection(records);
export const timed = <T>(...steps: Step<T>[]) => environment().fromSource(scripted(steps));

/** Runs the job, and gives each record with its timestamp. */
export const stamped = <T>(stream: DataStream<T>) =>
  stream.process((record, { timestamp }) => [[record, timestamp]]).executeAndCollect();

export function collected<T>(stream: DataStream<T>) {
  const records: T[] = [];
  stream.collectInto(records);
  return records;
}

/** Starts the job. The function that it gives cancels it, as the test's end does. */
export function running(env: StreamEnvironment) {
  const cancel = new AbortController();
  const job = env.execute({ signal: cancel.signal }).catch((error) => error);
  const stop = async () => expect((cancel.abort("done"), await job)).toBe("done");
  onTestFinished(stop);
  return stop;
}

/** Restarts the job after each checkpoint with new output, until it ends. */
export async function runWithCrashes(build, writesPerPause = 500) {
  const directory = tempFolder();
  const written: unknown[] = [];
  for (let crashes = 0; ; crashes++) {
    const env = environment({ checkpoints: { directory, interval: 0 } });
    let start = 0;
    build(env, crashes).sinkTo({
      open: ({ restored = 0 }) => void (written.length = start = restored),
      // Longer than a tick, so that checkpoints come however fast the machine.
      write: (record) => (written.push(record) % writesPerPause === 0 ? sleep(12) : undefined),
      snapshotState: () => written.length,
      notifyCheckpointComplete(length) {
        if (length > start) throw new Error("crash");
      },
    });
    const error = await env.execute().then(
      () => null,
      (error) => error,
    );
    if (!error) return { written, crashes };
    expect(error.message).toContain("crash");
  }
}

/** Stops the clocks. The function that it gives moves them, and waits for one tick of the job. */
export function stoppedClock(driver: { act(): Promise<void> }, now = 1_000_000) {
  vi.useFakeTimers({ now, toFake: ["Date", "performance"] });
  onTestFinished(() => void vi.useRealTimers());
  return async (ms: number) => {
    // A tick that is due comes between two polls.
    await driver.act();
    await driver.act();
    vi.advanceTimersByTime(ms);
    await driver.act();
    await driver.act();
  };
}

export const never = () => new Promise<never>(() => {});
export const range = (length: number) => Array.from({ length }, (_, index) => index);
