import { z } from "zod";
import { SIMULATED_HEADER } from "../../engine/connectors/kafka/kafka-options";
import { messageOf } from "../../engine/errors";
import { JOB_HEADERS, JOB_RECORD_VERSION } from "../../engine/flink/topic-headers";
import { readAll } from "../../engine/io/handover";
import { withoutPassword } from "../../engine/io/server-url";
import type { SourceReader } from "../../engine/io/source-reader";
import { parseDefinition } from "../../engine/queries/definition";
import { CAUSES, OUTCOMES } from "../../engine/queries/rows";
import type { WindowHost } from "../windows/window-host";
import type { WindowInfo } from "../windows/window-reader";
import { FollowedRows } from "./followed-rows";

const decimal = z.string().regex(/^\d+(\.\d+)?$/);
const decimals = <Key extends string>(...keys: Key[]): Record<Key, typeof decimal> =>
  Object.fromEntries(keys.map((key) => [key, decimal])) as Record<Key, typeof decimal>;

const resultRow = z.object({
  symbol: z.string(),
  start: z.int(),
  end: z.int(),
  ...decimals("open", "high", "low", "close", "vwap"),
  ...decimals("volume", "quoteVolume", "buyVolume", "sellVolume"),
  trades: z.int(),
  late: z.int(),
  seq: z.int().optional(),
});

const lateEvent = z.object({
  symbol: z.string(),
  id: z.int().nullable(),
  time: z.int(),
  ...decimals("price", "quantity"),
  arrival: z.int(),
  watermark: z.int(),
  windowEnd: z.int(),
  outcome: z.enum(OUTCOMES),
  cause: z.enum(CAUSES),
  neededDelay: z.int(),
});

/** A Flink job, by the `kafka://` URLs of the topics that it writes. */
export interface FollowedJob {
  results: string;
  late?: string;
}

export interface JobRecord {
  value: string | null;
  headers: Record<string, Buffer | null>;
}

type Topic = keyof FollowedJob;

/** A window whose results a Flink job computes. It is listed once the job's first result is read. */
export class FollowedWindow {
  readonly id: string;
  /** Of the definition that the results topic named last. */
  rows: FollowedRows | null = null;
  readonly #job: FollowedJob;
  readonly #host: WindowHost;
  readonly #stop = new AbortController();
  /** The two topics are read apart, so each may be at another definition. */
  readonly #latest = new Map<Topic, { text: string; rows: FollowedRows }>();
  readonly #faults = new Map<string, string>();
  readonly #reading: Promise<void>[] = [];
  #generation = 0;
  #skipped = 0;

  constructor(host: WindowHost, id: string, job: FollowedJob) {
    this.#host = host;
    this.id = id;
    this.#job = job;
  }

  /** Throws for a URL that is wrong. A broker that is down is waited for. */
  async start(): Promise<void> {
    const { kafkaSource } = await import("../../engine/connectors/kafka/kafka-source");
    for (const topic of ["results", "late"] as const) {
      const url = this.#job[topic];
      if (url === undefined) continue;
      const reader = await kafkaSource({ url, retryFor: "inf" }).createReader({
        warn: (message) => this.#host.log.warn(message),
      });
      this.#reading.push(this.#read(topic, reader));
    }
  }

  info(): WindowInfo | null {
    if (!this.rows) return null;
    const { definition } = this.rows.settings;
    const name = `Flink job: ${/[^/]*$/.exec(this.#shown("results").replace(/\?.*/, ""))![0]}`;
    return {
      id: this.id,
      name: this.rows.simulated ? `${name} (simulated)` : name,
      generation: this.#generation,
      definition,
      fixed: true,
      replay: null,
      problem: null,
    };
  }

  notices(): string[] {
    const topic = this.#shown("results");
    return [
      ...(this.rows ? [] : [`Waiting for a Flink job's first result on ${topic}.`]),
      ...(this.rows?.simulated ? [`${topic} holds the results of made-up trades.`] : []),
      ...(this.rows?.trimmed ? [`Only the newest records of ${topic} are shown.`] : []),
      ...this.#faults.values(),
    ];
  }

  take(topic: Topic, { value, headers }: JobRecord): void {
    const header = (name: string): string | undefined => headers[name]?.toString();
    try {
      const version = header(JOB_HEADERS.version);
      const definition = header(JOB_HEADERS.definition);
      if (definition === undefined) throw new Error("no Tidemark job wrote it");
      if (version !== JOB_RECORD_VERSION)
        throw new Error(`its version is ${version}; upgrade Tidemark`);
      const json: unknown = JSON.parse(value ?? "null");
      if (topic === "late") {
        const event = lateEvent.parse(json);
        this.#rowsOf(topic, definition).addLate(event);
      } else {
        const row = resultRow.parse(json);
        const state = header(JOB_HEADERS.state) === "fired" ? "fired" : "closed";
        const rows = this.#rowsOf(topic, definition);
        rows.addResult(row, state);
        rows.simulated ||= SIMULATED_HEADER in headers;
      }
      this.#host.announce("events");
    } catch (error) {
      const cause = error instanceof z.ZodError ? "it is no such row" : messageOf(error);
      const message = `Skipped a record of ${this.#shown(topic)}: ${cause} (${++this.#skipped} so far).`;
      if (!this.#faults.has("skipped")) this.#host.log.warn(message);
      this.#faults.set("skipped", message);
    }
  }

  async close(): Promise<void> {
    this.#stop.abort();
    await Promise.all(this.#reading);
  }

  #shown(topic: Topic): string {
    return withoutPassword(this.#job[topic] ?? "");
  }

  /** A job that is started again with other settings begins a new generation. */
  #rowsOf(topic: Topic, text: string): FollowedRows {
    const latest = this.#latest.get(topic);
    if (latest?.text === text) return latest.rows;
    const rows =
      [...this.#latest.values()].find((other) => other.text === text)?.rows ??
      new FollowedRows(parseDefinition(JSON.parse(text) as object));
    this.#latest.set(topic, { text, rows });
    if (topic === "results") {
      this.rows = rows;
      this.#generation++;
      this.#host.announce("windows");
    }
    return rows;
  }

  async #read(topic: Topic, reader: SourceReader<JobRecord>): Promise<void> {
    try {
      for await (const record of readAll(reader, this.#stop.signal)) this.take(topic, record);
    } catch (error) {
      if (this.#stop.signal.aborted) return;
      const message = `Can't read ${this.#shown(topic)}: ${messageOf(error)}`;
      this.#faults.set(topic, message);
      this.#host.log.error(message);
    }
  }
}
