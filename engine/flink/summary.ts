import { summaryLine, type TerminalIngest } from "../ingest/terminal-ingest";
import type { FlinkJob } from "./flink-job";

type Counters = Partial<Record<string, string>>;

/** The closing summary, from the job's accumulators. Input that was staged was counted on its way. */
export function summarize(job: FlinkJob, counters: Counters, staged: TerminalIngest | null): void {
  const { settings, messages } = job;
  const count = (name: string): number => Number(counters[name] ?? 0);
  for (const line of counters.rejections?.split("\n") ?? []) {
    if (line) messages.warn(line, "rejected");
  }
  const outcome = { settings, late: count("late"), dropped: count("dropped") };
  if (staged) return staged.summarize(outcome);
  const [events, duplicates] = [count("events"), count("duplicates")];
  const counts = { events, duplicates, ignored: count("ignored"), rejected: count("rejected") };
  messages.say(summaryLine(counts, count("simulated") > 0, outcome));
}
