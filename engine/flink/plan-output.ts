import { statSync } from "node:fs";
import { lateSinkOptions, type SinkOptions } from "../connectors/open-sink";
import { isTyped } from "../formats/output/decimals";
import { resultColumns } from "../formats/output/row-format";
import { isUrl, withoutPassword } from "../io/server-url";
import type { FlinkJob } from "./flink-job";
import { type OutputSpec, refusal } from "./job-spec";
import { topicOutput } from "./kafka-spec";
import { localUrl } from "./plan-input";

export type OutputPlan =
  | { kind: "direct"; spec: OutputSpec }
  /** Flink writes to a temporary folder, from which the command passes the rows on. */
  | { kind: "staged"; target: string | undefined; options: SinkOptions };

export function planResults(job: FlinkJob): OutputPlan {
  const { output, format, settings, emit } = job;
  if (/^mysql:/i.test(output ?? "") && emit === "firings" && settings.shape.kind === "session") {
    const remedy = "It doesn't withdraw a session that has merged into another. Use --emit final.";
    throw refusal("emit", "write every firing of sessions to MySQL", remedy);
  }
  return plan(job, "output", output, { columns: resultColumns(settings.shape), format });
}

export function planLate(job: FlinkJob): OutputPlan | null {
  return job.late === undefined ? null : plan(job, "late", job.late, lateSinkOptions(job.late));
}

function plan(
  job: FlinkJob,
  field: string,
  target: string | undefined,
  options: SinkOptions,
): OutputPlan {
  const direct = (spec: OutputSpec): OutputPlan => {
    if (!isTyped(job.decimals)) return { kind: "direct", spec };
    const remedy = `Give --${field} a file, or leave --decimals out.`;
    throw refusal("decimals", `write --decimals ${job.decimals} to a topic or a folder`, remedy);
  };
  if (target !== undefined && /^kafka:\/\//i.test(target)) {
    const identity = JSON.stringify([job.sources.map(withoutPassword), job.settings.definition]);
    return direct(topicOutput(target, field, identity));
  }
  const folder = target === undefined ? null : folderOf(target);
  if (folder !== null) {
    const { format = "csv" } = options;
    if (format === "table")
      throw refusal("format", "write tables to a folder", "Use csv or jsonl.");
    return direct({ folder, format });
  }
  if (job.detach) {
    const remedy = `Give --${field} a kafka:// URL, or a folder: a path that ends in /, or hdfs://.`;
    const place = target === undefined ? "standard output" : withoutPassword(target);
    throw refusal("detach", `write to ${place} once detached`, remedy);
  }
  return { kind: "staged", target, options };
}

function folderOf(target: string): string | null {
  if (isUrl(target)) return /^hdfs:/i.test(target) ? target : null;
  const isFolder =
    /[/\\]$/.test(target) || statSync(target, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? localUrl(target) : null;
}
