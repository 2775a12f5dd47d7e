import http, { type IncomingMessage, type OutgoingHttpHeaders } from "node:http";
import https from "node:https";
import { setTimeout as sleep } from "node:timers/promises";
import { TidemarkError } from "../../errors";
import { AnswerTimer } from "../../io/answer-timer";
import { Retrier, type Watcher } from "../../io/retry";
import { untilAborted } from "../../io/until-aborted";
import { closeAgent, exchangeAgent } from "../exchange-agent";
import { type Dump, readChecksum } from "./dump";

const STALL_MS = 15_000;
const RETRY_AFTER_MS_MAX = 60_000;
const REDIRECTS_MAX = 5;
const CHECKSUM_BYTES_MAX = 4096;

export interface DumpServerOptions extends Pick<Watcher, "onTrouble"> {
  signal: AbortSignal;
  /** A connection that gives nothing for this long is taken for broken. */
  stallMs?: number;
  retryFor?: number;
}

export interface DumpAnswer {
  status: number;
  headers: IncomingMessage["headers"];
  body: AsyncIterable<Buffer>;
}

/** The HTTP server that has the dumps. No other host is asked, even if this one points to it. */
export class DumpServer {
  readonly url: string;
  readonly host: string;
  readonly retrier: Retrier;
  readonly #options: DumpServerOptions;
  readonly #agent = exchangeAgent();

  constructor(url: string, options: DumpServerOptions) {
    this.url = url;
    this.host = new URL(url).host;
    this.#options = options;
    this.retrier = new Retrier({ ...options, server: `Can't get dumps from ${this.host}` });
  }

  /** Null if the dump is not published. */
  checksum({ path, name }: Dump): Promise<string | null> {
    return this.retrier.run(() =>
      this.request("GET", `${path}.CHECKSUM`, {}, async ({ status, body }) => {
        let text = "";
        // A 404 is read too, so that its connection can serve the next request.
        for await (const chunk of body) {
          if ((text += chunk.toString()).length > CHECKSUM_BYTES_MAX) break;
        }
        if (status === 404) return null;
        const checksum = readChecksum(text);
        if (checksum) return checksum;
        const message = `What ${this.host} gives as ${name}.CHECKSUM holds no SHA-256 checksum.`;
        throw new TidemarkError("unavailable", message);
      }),
    );
  }

  has({ path }: Dump): Promise<boolean> {
    return this.retrier.run(() =>
      this.request("HEAD", path, {}, async ({ status, body }) => {
        for await (const chunk of body) void chunk;
        return status === 200;
      }),
    );
  }

  /** One try. `read` gets a 200, 206, 404 or 416. A fault that no retry can mend is a TidemarkError. */
  async request<T>(
    method: "GET" | "HEAD",
    path: string,
    headers: OutgoingHttpHeaders,
    read: (answer: DumpAnswer) => Promise<T>,
  ): Promise<T> {
    let url = new URL(`${this.url}/${path.split("/").map(encodeURIComponent).join("/")}`);
    for (let redirects = 0; ; redirects++) {
      const response = await this.#send(method, url, headers);
      const status = response.statusCode ?? 0;
      try {
        if ([200, 206, 404, 416].includes(status)) {
          return await read({ status, headers: response.headers, body: this.#bodyOf(response) });
        }
      } finally {
        response.destroy();
      }
      const { location, "retry-after": retryAfter } = response.headers;
      if (status >= 500 || status === 429 || status === 408) {
        const waitMs = Math.min(RETRY_AFTER_MS_MAX, 1000 * Number(retryAfter));
        if (waitMs > 0) await sleep(waitMs, undefined, { signal: this.#options.signal });
        throw new Error(`it answers HTTP ${status}`);
      }
      const next = location === undefined ? null : URL.parse(location, url.href);
      if (next?.origin !== url.origin || redirects === REDIRECTS_MAX)
        throw this.#refusal(path, status, next);
      url = next;
    }
  }

  close(): void {
    closeAgent(this.#agent);
  }

  #refusal(path: string, status: number, next: URL | null): TidemarkError {
    const remedy = next ? ` It points to ${next.origin}. To use that, give it as --dumps-url.` : "";
    const message = `${this.host} answers HTTP ${status} for ${path.split("/").at(-1)}.${remedy}`;
    return new TidemarkError("unavailable", message);
  }

  async #send(method: string, url: URL, headers: OutgoingHttpHeaders): Promise<IncomingMessage> {
    const client = url.protocol === "https:" ? https : http;
    const request = client.request(url, { method, headers, agent: this.#agent });
    try {
      return await this.#unlessStalled(
        () =>
          new Promise((resolve, reject) =>
            request.on("response", resolve).on("error", reject).end(),
          ),
      );
    } catch (error) {
      request.on("error", () => {}).destroy();
      throw error;
    }
  }

  async *#bodyOf(response: IncomingMessage): AsyncGenerator<Buffer> {
    const chunks = (response as AsyncIterable<Buffer>)[Symbol.asyncIterator]();
    const read = (): Promise<IteratorResult<Buffer> | null> => chunks.next().catch(() => null);
    for (let next; (next = await this.#unlessStalled(read)); yield next.value) {
      if (next.done) return;
    }
    // The iterator skips what had come just before the cut.
    for (let rest; (rest = response.read() as Buffer | null);) yield rest;
    throw new Error("the connection was cut");
  }

  /** Only waits for the network are timed, so a slow disk is not taken for a stall. */
  async #unlessStalled<T>(action: () => Promise<T>): Promise<T> {
    const { signal, stallMs = STALL_MS } = this.#options;
    let timer: AnswerTimer | undefined;
    const stall = (): Promise<never> =>
      new Promise((_resolve, reject) => {
        timer = new AnswerTimer(stallMs, () =>
          reject(new Error(`nothing came for ${stallMs / 1000} s`)),
        );
      });
    try {
      return await untilAborted(() => Promise.race([action(), stall()]), signal);
    } finally {
      timer?.cancel();
    }
  }
}
