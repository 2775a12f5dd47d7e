import { type DataStream, StreamEnvironment } from "tidemark";
import { onTestFinished, vi } from "vitest";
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
