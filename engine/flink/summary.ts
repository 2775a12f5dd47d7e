import { TidemarkError } from "../errors";
import type { Reporter } from "./flink-job";

/** Records that never reach Flink. */
export interface Skipped {
  ignored: number;
  rejected: number;
}

type Counters = Partial<Record<string, string>>;

/** The closing summary, from the job's accumulators and what was skipped on the way to it. */
export function summarize(counters: Counters, skipped: Skipped, messages: Reporter): void {
  const count = (name: string): number => Number(counters[name] ?? 0);
  const noun = (name: string): string =>
    `${count(name)} ${count(name) === 1 ? name.slice(0, -1) : name}`;
  for (const line of counters.rejections?.split("\n") ?? []) {
    if (line) messages.warn(line, "rejected");
  }
  const parts = [
    noun("events"),
    noun("duplicates"),
    `${count("ignored") + skipped.ignored} ignored`,
    `${count("rejected") + skipped.rejected} rejected`,
    `${count("late")} late`,
    `${count("dropped")} dropped`,
  ];
  messages.say(parts.join(", ") + (count("simulated") > 0 ? " (simulated data)" : ""));
}

export function foundTrades(counters: Counters): boolean {
  return Number(counters.events) > 0;
}

export function noTrades(): TidemarkError {
  return new TidemarkError("input", "No trade could be read.");
}
