import { mkdir, mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { decimalOptions, openRowWriter } from "../connectors/open-sink";
import { noTradesError, summaryLine, type TerminalIngest } from "../ingest/terminal-ingest";
import { isClosedPipe } from "../io/byte-output";
import { buildJob, type JobBuild } from "./build";
import { decodeFirst } from "./decode-first";
import { downloadFirst } from "./download-first";
import { type EmbeddedFlink, startEmbeddedFlink } from "./embedded";
import type { FlinkJob } from "./flink-job";
import { requireJava } from "./java";
import { type JobSpec, type OutputSpec } from "./job-spec";
import { isHadoopUrl, localUrl } from "./plan-input";
import { type JobPlan, planJob } from "./plan-job";
import type { OutputPlan } from "./plan-output";
import { FlinkRest } from "./rest";
import { StagedRows } from "./staged-rows";
import { watchJob } from "./watch-job";

const CLUSTER_PATIENCE_MS = 60_000;

/** `interrupted`: the signal came before the end of finite input, or before the job began. */
export type Ending = "done" | "interrupted";

/** Runs a definition on Flink: on a cluster, or else on an embedded one. */
export async function runOnFlink(job: FlinkJob): Promise<Ending> {
  const cluster = job.flinkUrl === undefined ? null : new FlinkRest(job.flinkUrl);
  let run: FlinkRun | undefined;
  try {
    const plan = await planJob(job);
    run = new FlinkRun(job, plan, await mkdtemp(join(tmpdir(), "tidemark-flink-")));
    return await run.on(cluster);
  } catch (error) {
    if (isClosedPipe(error)) return "done";
    if (job.signal?.aborted && error === job.signal.reason) return "interrupted";
    throw run?.embedded?.failure() ?? error;
  } finally {
    await run?.cleanUp();
  }
}

class FlinkRun {
  embedded: EmbeddedFlink | null = null;
  readonly #job: FlinkJob;
  readonly #plan: JobPlan;
  readonly #folder: string;
  readonly #endless: boolean;
  readonly #stagedOutputs: StagedRows[] = [];
  readonly #decimalOptions: ReturnType<typeof decimalOptions>;
  #stagedInput: TerminalIngest | null = null;

  constructor(job: FlinkJob, plan: JobPlan, folder: string) {
    this.#job = job;
    this.#plan = plan;
    this.#folder = folder;
    this.#decimalOptions = decimalOptions(job.decimals, job.messages);
    this.#endless = plan.input.kind === "topics" && plan.input.topics.stop === null;
  }

  async on(cluster: FlinkRest | null): Promise<Ending> {
    const { messages, signal, detach } = this.#job;
    await (cluster ? this.#check(cluster) : requireJava());
    const spec = await this.#spec(cluster === null);
    const build = await buildJob((message) => messages.say(message), signal);
    const flink = cluster ?? (await this.#startEmbedded(build));
    const argument = Buffer.from(JSON.stringify(spec)).toString("base64url");
    const id = await flink.submit(build.jar, argument, signal);
    if (cluster) messages.say(`Flink job ${id}: ${flink.url}/#/job/running/${id}/overview`);
    if (detach && !signal?.aborted) return "done";

    const patienceMs = cluster ? CLUSTER_PATIENCE_MS : 0;
    const onPoll = (): Promise<void> => this.#passRows(false);
    const ending = await watchJob(flink, id, { messages, signal, patienceMs, onPoll });
    if (ending === "cancelled" && !this.#endless) {
      messages.say("Interrupted before the end of the input. The Flink job was cancelled.");
      return "interrupted";
    }
    const counters = await flink.counters(id);
    const isEmpty = ending === "finished" && !this.#stagedInput && !(Number(counters.events) > 0);
    if (!isEmpty) await this.#commit();
    if (ending === "cancelled") {
      messages.say("The Flink job was cancelled. Rows since its last checkpoint are left out.");
    }
    this.#summarize(counters);
    if (isEmpty) throw noTradesError();
    return "done";
  }

  async cleanUp(): Promise<void> {
    await this.embedded?.stop();
    for (const { sink } of this.#stagedOutputs) await sink.abort();
    await rm(this.#folder, { recursive: true, force: true, maxRetries: 3 });
  }

  async #check(cluster: FlinkRest): Promise<void> {
    const free = await cluster.check(this.#job.signal);
    const needed = this.#plan.parallelism || 1;
    if (free >= needed) return;
    this.#job.messages.warn(`The job needs ${needed} slots and ${free} are free, so it may wait.`);
  }

  async #spec(embedded: boolean): Promise<JobSpec> {
    const { query, input, results, late, parallelism, options } = this.#plan;
    const { settings, strict = false } = this.#job;
    const spec: JobSpec = {
      name: `Tidemark ${settings.definition.window}`,
      query,
      strict,
      parallelism,
      options,
      results: await this.#output(results, "results"),
      ...(late && { late: await this.#output(late, "late") }),
    };
    if (input.kind === "topics") spec.topics = input.topics;
    else if (input.kind === "dumps") spec.files = input.files;
    else if (input.kind === "download-first") {
      spec.files = { paths: (await downloadFirst(this.#job, input.market)).map(localUrl) };
    } else {
      const path = join(this.#folder, "events.jsonl");
      this.#stagedInput = await decodeFirst(this.#job, path);
      spec.files = { paths: [localUrl(path)], decoded: true };
    }
    if (embedded || input.kind === "decode-first" || this.#stagedOutputs.length > 0) {
      spec.sharedFolder = this.#folder;
    }
    return spec;
  }

  async #output(plan: OutputPlan, name: string): Promise<OutputSpec> {
    if (plan.kind === "direct") return plan.spec;
    const folder = join(this.#folder, name);
    await mkdir(folder);
    const sink = await openRowWriter(plan.target, {
      ...plan.options,
      ...this.#decimalOptions,
      live: this.#endless,
    });
    this.#stagedOutputs.push(new StagedRows(folder, sink));
    return { folder: localUrl(folder), format: "jsonl" };
  }

  async #startEmbedded(build: JobBuild): Promise<FlinkRest> {
    const { sources, output = "", late = "" } = this.#job;
    const { input, parallelism, options } = this.#plan;
    this.embedded = await startEmbeddedFlink(build, {
      slots: parallelism,
      folder: this.#folder,
      hadoop: [...sources, output, late, ...Object.values(options)].some(isHadoopUrl),
      hadoopUser: input.kind === "dumps" ? input.hadoopUser : undefined,
    });
    return new FlinkRest(this.embedded.url);
  }

  /** Counts come from the job's accumulators, except that staged input was counted when staged. */
  #summarize(counters: Partial<Record<string, string>>): void {
    const { settings, messages } = this.#job;
    const count = (name: string): number => Number(counters[name] ?? 0);
    for (const line of counters.rejections?.split("\n") ?? []) {
      if (line) messages.warn(line, "rejected");
    }
    const outcome = { settings, late: count("late"), dropped: count("dropped") };
    if (this.#stagedInput) return this.#stagedInput.summarize(outcome);
    const [events, duplicates] = [count("events"), count("duplicates")];
    const counts = { events, duplicates, ignored: count("ignored"), rejected: count("rejected") };
    messages.say(summaryLine(counts, count("simulated") > 0, outcome));
  }

  async #passRows(jobEnded: boolean): Promise<void> {
    for (const rows of this.#stagedOutputs)
      await rows.pass(jobEnded, () => this.#job.messages.clearBar());
  }

  async #commit(): Promise<void> {
    await this.#passRows(true);
    for (; this.#stagedOutputs.length > 0; this.#stagedOutputs.shift())
      await this.#stagedOutputs[0]!.sink.close();
  }
}
