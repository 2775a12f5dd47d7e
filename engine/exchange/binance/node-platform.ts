import { mkdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import http, { type IncomingMessage } from "node:http";
import https from "node:https";
import { join } from "node:path";
import { promisify } from "node:util";
import { gunzip } from "node:zlib";
import { WebSocket } from "ws";
import { AnswerTimer } from "../../io/answer-timer";
import { elapsedTimer, SteadyClock } from "../../io/steady-clock";
import { defaultDataFolder } from "../../tape/data-folder";
import { closeAgent, exchangeAgent } from "../exchange-agent";
import type { Cancel, HttpAnswer, Platform, Socket, SocketListener } from "./platform";

/** A frame above this ends its connection. A smaller one that is over the limit is only rejected. */
const FRAME_BYTES_MAX = 16 << 20;
const ANSWER_BYTES_MAX = 128 << 20;
const TIMER_MS_MAX = 2 ** 31 - 1;

export class NodePlatform implements Platform {
  readonly elapsed = elapsedTimer();
  readonly clock: SteadyClock;
  readonly banFile: Platform["banFile"];
  readonly #agent = exchangeAgent();
  /** How to end each timer, socket and request that is under way. */
  readonly #endings = new Set<Cancel>();
  #closed = false;

  /** Markets that share a tape share a `clock`, so that their arrivals can be compared. */
  constructor(dataFolder = defaultDataFolder(), clock?: SteadyClock) {
    this.clock = clock ?? new SteadyClock(this);
    const path = join(dataFolder, "bans.json");
    this.banFile = {
      path,
      read: () => readFileSync(path, "utf8"),
      write(text) {
        mkdirSync(dataFolder, { recursive: true, mode: 0o700 });
        writeFileSync(`${path}.${process.pid}`, text, { flush: true });
        renameSync(`${path}.${process.pid}`, path);
      },
    };
  }

  now(): number {
    return Date.now();
  }

  random(): number {
    return Math.random();
  }

  after(delayMs: number, action: () => void): Cancel {
    if (this.#closed) return () => {};
    const fire = (): void => {
      this.#endings.delete(cancel);
      action();
    };
    const timer = setTimeout(fire, Math.min(Math.ceil(delayMs), TIMER_MS_MAX));
    const cancel = this.#track(() => clearTimeout(timer));
    return cancel;
  }

  connect(url: string, listener: SocketListener): Socket {
    if (this.#closed) return { send() {}, setPaused() {}, close() {} };
    const socket = new WebSocket(url, {
      agent: this.#agent,
      maxPayload: FRAME_BYTES_MAX,
      perMessageDeflate: false,
      // Bad bytes should cost one message, not the connection.
      skipUTF8Validation: true,
    });
    const close = this.#track(() => {
      socket.removeAllListeners().on("error", () => {});
      socket.terminate();
    });
    const end = (cause: string, answer?: HttpAnswer): void => {
      close();
      listener.closed(cause, answer);
    };
    socket.on("open", () => listener.open());
    socket.on("message", (bytes: Buffer) => listener.message(bytes));
    socket.on("ping", () => listener.ping());
    socket.on("error", (error) => end(describe(error)));
    socket.on("close", (code, reason) => {
      end(
        code === 1006 ? "the connection was cut" : `closed with ${code} ${String(reason)}`.trim(),
      );
    });
    socket.on("unexpected-response", (_request, { statusCode = 0, headers }) => {
      end(`HTTP ${statusCode}`, { status: statusCode, headers, body: "" });
    });
    return {
      send: (text) => socket.send(text),
      setPaused: (paused) => (paused ? socket.pause() : socket.resume()),
      close,
    };
  }

  get(url: string, timeoutMs: number): Promise<HttpAnswer> {
    return new Promise((resolve, reject) => {
      if (this.#closed) throw new Error("the source is closed");
      const options = { agent: this.#agent, headers: { "accept-encoding": "gzip" } };
      const request = (url.startsWith("https:") ? https : http).get(url, options, (response) => {
        void readAnswer(response).then(resolve, reject).finally(done);
      });
      const fail = (cause: string): void => {
        reject(new Error(cause));
        done();
        request.destroy();
      };
      const abort = (): void => fail("the source is closed");
      const giveUp = (): void => fail(`no answer in ${timeoutMs / 1000} s`);
      const timer = new AnswerTimer(timeoutMs, giveUp, this);
      const done = (): void => {
        timer.cancel();
        this.#endings.delete(abort);
      };
      this.#endings.add(abort);
      request.on("error", (error) => fail(describe(error)));
    });
  }

  close(): void {
    this.#closed = true;
    for (const end of this.#endings) end();
    closeAgent(this.#agent);
  }

  #track(end: () => void): Cancel {
    const cancel = (): void => {
      if (this.#endings.delete(cancel)) end();
    };
    this.#endings.add(cancel);
    return cancel;
  }
}

async function readAnswer(response: IncomingMessage): Promise<HttpAnswer> {
  const parts: Buffer[] = [];
  let size = 0;
  for await (const part of response as AsyncIterable<Buffer>) {
    size += part.length;
    if (size > ANSWER_BYTES_MAX) throw new Error("the answer is over the limit of 128 MiB");
    parts.push(part);
  }
  let bytes = Buffer.concat(parts);
  if (response.headers["content-encoding"] === "gzip") {
    bytes = await promisify(gunzip)(bytes, { maxOutputLength: ANSWER_BYTES_MAX });
  }
  return { status: response.statusCode ?? 0, headers: response.headers, body: bytes.toString() };
}

/** When every address of a host fails, the error has a code and no message. */
function describe(error: NodeJS.ErrnoException): string {
  return error.message || (error.code ?? "a network error");
}
