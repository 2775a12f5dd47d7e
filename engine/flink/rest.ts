import { openAsBlob } from "node:fs";
import { messageOf, TidemarkError, usageError } from "../errors";
import { percentDecode } from "../io/server-url";
import { causeIn, jobError } from "./job-error";

/** The jar is compiled for this release, and its Kafka connector is tied to it. */
const FLINK_RELEASE = "2.2";
const ANSWER_TIMEOUT_MS = 30_000;
/** An upload takes a while, and a submission lists the input first. */
const SUBMIT_TIMEOUT_MS = 300_000;

type FlinkFailure = { stacktrace: string; timestamp: number };

/** A cluster, through Flink's REST API. */
export class FlinkRest {
  /** Without any password. */
  readonly url: string;
  readonly #headers: Record<string, string> = {};

  constructor(address: string) {
    const url = URL.canParse(address) ? new URL(address) : null;
    if (!url || !/^https?:$/.test(url.protocol)) {
      const message = "--flink-url is Flink's REST address. Example: http://localhost:8081";
      throw usageError(message, "flink-url");
    }
    if (url.username) {
      const login = [url.username, url.password].map(percentDecode).join(":");
      this.#headers.authorization = `Basic ${Buffer.from(login).toString("base64")}`;
    }
    this.url = url.origin + url.pathname.replace(/\/+$/, "");
  }

  /** Refuses a cluster that can't take the job. Returns its number of free slots. */
  async check(signal?: AbortSignal): Promise<number> {
    type Overview = { "flink-version"?: string; "slots-available": number };
    const overview = await this.#request<Overview>("GET", "/overview", { signal });
    const version = overview["flink-version"];
    if (typeof version !== "string") throw this.#notFlink();
    if (!`${version}.`.startsWith(`${FLINK_RELEASE}.`)) {
      throw unavailable(
        `The cluster at ${this.url} runs Flink ${version}, and the job needs ${FLINK_RELEASE}. Use a ${FLINK_RELEASE} cluster, or leave out --flink-url to run an embedded one.`,
      );
    }
    type Config = { features?: { "web-submit"?: boolean } };
    const { features } = await this.#request<Config>("GET", "/config", { signal });
    if (features?.["web-submit"] === false) {
      throw unavailable(
        `The cluster at ${this.url} takes no jars. It must be a session cluster with web.submit.enable: true.`,
      );
    }
    return overview["slots-available"];
  }

  /** Returns the job's id. Only the upload can be aborted, or a job could start unnoticed. */
  async submit(jar: string, argument: string, signal?: AbortSignal): Promise<string> {
    const form = new FormData();
    form.set("jarfile", await openAsBlob(jar), "tidemark-job.jar");
    const upload = { body: form, timeoutMs: SUBMIT_TIMEOUT_MS, signal };
    const { filename } = await this.#request<{ filename: string }>("POST", "/jars/upload", upload);
    const path = `/jars/${filename.split(/[/\\]/).at(-1)}`;
    try {
      signal?.throwIfAborted();
      const body = JSON.stringify({ programArgsList: [argument] });
      const run = { body, timeoutMs: SUBMIT_TIMEOUT_MS };
      return (await this.#request<{ jobid: string }>("POST", `${path}/run`, run)).jobid;
    } finally {
      // A running job has its own copy. An upload left behind costs only disk.
      await this.#request("DELETE", path).catch(() => {});
    }
  }

  async state(job: string): Promise<string> {
    return (await this.#request<{ status: string }>("GET", `/jobs/${job}/status`)).status;
  }

  /** The job's accumulators, by name. */
  async counters(job: string): Promise<Partial<Record<string, string>>> {
    type Accumulators = { "user-task-accumulators": { name: string; value: string }[] };
    const reply = await this.#request<Accumulators>("GET", `/jobs/${job}/accumulators`);
    return Object.fromEntries(
      reply["user-task-accumulators"].map(({ name, value }) => [name, value]),
    );
  }

  async lastFailure(job: string): Promise<FlinkFailure | undefined> {
    type Exceptions = { exceptionHistory: { entries: FlinkFailure[] } };
    const path = `/jobs/${job}/exceptions?maxExceptions=1`;
    return (await this.#request<Exceptions>("GET", path)).exceptionHistory.entries[0];
  }

  async cancel(job: string): Promise<void> {
    await this.#request("PATCH", `/jobs/${job}?mode=cancel`);
  }

  async #request<Reply>(
    method: string,
    path: string,
    options: { body?: FormData | string; timeoutMs?: number; signal?: AbortSignal } = {},
  ): Promise<Reply> {
    const { body = null, timeoutMs = ANSWER_TIMEOUT_MS, signal } = options;
    const json = typeof body === "string" && { "content-type": "application/json" };
    // Inside `AbortSignal.any`, an `AbortSignal.timeout` can be garbage-collected before it fires.
    const overdue = new AbortController();
    const timer = setTimeout(() => overdue.abort(new Error("no answer in time")), timeoutMs);
    let response: Response;
    let text: string;
    try {
      response = await fetch(this.url + path, {
        method,
        body,
        headers: { ...this.#headers, ...json },
        signal: AbortSignal.any([overdue.signal, ...(signal ? [signal] : [])]),
      });
      text = await response.text();
    } catch (error) {
      signal?.throwIfAborted();
      const cause = ((error as Error).cause ?? error) as NodeJS.ErrnoException;
      throw unavailable(
        `Flink at ${this.url} can't be reached (${messageOf(cause) || cause.code}). Check that its JobManager is running, and that this is its REST port, 8081 by default.`,
      );
    } finally {
      clearTimeout(timer);
    }
    if (response.status === 401 || response.status === 403) {
      throw unavailable(`${this.url} refused the login. Write http://USER:PASSWORD@HOST:PORT.`);
    }
    const reply = parseObject(text);
    if (!reply || (!response.ok && !reply.errors)) throw this.#notFlink(response.status);
    if (response.ok) return reply as Reply;
    const trace = [reply.errors].flat().join("\n");
    if (path.endsWith("/run")) throw jobError(trace);
    throw unavailable(`Flink at ${this.url} answered ${response.status}: ${causeIn(trace)}`);
  }

  #notFlink(status = 200): TidemarkError {
    return unavailable(
      `${this.url} answers (HTTP ${status}), but not as Flink does. Give the JobManager's REST port, 8081 by default.`,
    );
  }
}

function parseObject(text: string): { errors?: string[] } | null {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" ? value : null;
  } catch {
    return null;
  }
}

function unavailable(message: string): TidemarkError {
  return new TidemarkError("unavailable", message, { field: "flink-url" });
}
