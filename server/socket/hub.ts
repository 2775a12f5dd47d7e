import { once } from "node:events";
import type { IncomingMessage } from "node:http";
import type { Duplex } from "node:stream";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocketServer } from "ws";
import type { Engine } from "../engine/engine";
import { LIMITS } from "../limits";
import type { Log } from "../log";
import { statusOf, windowEntryOf } from "../published";
import { Refusal } from "../refusal";
import { Client, type Common } from "./client";
import { Views } from "./views";

const ROUND_MS = 100;
/** How long a round waits for its reads. One that is slower is sent in a later round. */
const READ_WAIT_MS = 15;
const STATUS_MS = 500;
/** Often enough that a proxy doesn't take a paused client for gone. */
const PING_MS = 25_000;
const GOODBYE_MS = 300;
const GOING_AWAY = 1001;

/** Ten times a second, reads each view that a client looks at, and sends each client what is new. */
export class Hub {
  readonly #engine: Engine;
  readonly #readOnly: boolean;
  readonly #log: Log;
  readonly #views: Views;
  readonly #clients = new Set<Client>();
  readonly #unsubscribe: () => void;
  readonly #sockets = new WebSocketServer({
    noServer: true,
    clientTracking: false,
    autoPong: false,
    maxPayload: LIMITS.socketMessageBytes,
  });
  #timers: NodeJS.Timeout[] = [];
  #revision = 0;
  #common: (Common & { madeAt: number }) | undefined;

  constructor(engine: Engine, readOnly: boolean, log: Log) {
    this.#engine = engine;
    this.#readOnly = readOnly;
    this.#log = log;
    this.#views = new Views(log);
    this.#unsubscribe = engine.subscribe((change) => {
      this.#revision++;
      if (change !== "events") this.#common = undefined;
    });
  }

  get clients(): number {
    return this.#clients.size;
  }

  accept(request: IncomingMessage, connection: Duplex, head: Buffer): void {
    if (this.#clients.size >= LIMITS.socketClients) {
      throw new Refusal(503, `The limit of ${LIMITS.socketClients} socket clients is reached.`);
    }
    this.#sockets.handleUpgrade(request, connection, head, (socket) => {
      const client = new Client(socket, this.#views, this.#log);
      if (this.#clients.add(client).size === 1) this.#startTimers();
      socket.on("close", () => {
        this.#clients.delete(client);
        if (this.#clients.size === 0) this.#timers.forEach(clearInterval);
      });
      client.push(this.#currentCommon());
    });
  }

  async close(): Promise<void> {
    this.#unsubscribe();
    this.#timers.forEach(clearInterval);
    this.#sockets.close();
    for (const view of this.#views.all()) view.clear();
    const sockets = [...this.#clients].map(({ socket }) => socket);
    for (const socket of sockets) socket.close(GOING_AWAY, "The server is stopping.");
    const closed = Promise.allSettled(sockets.map((socket) => once(socket, "close")));
    await Promise.race([closed, sleep(GOODBYE_MS, undefined, { ref: false })]);
    for (const socket of sockets) socket.terminate();
  }

  #startTimers(): void {
    const round = (): void => {
      this.#round().catch((error: unknown) => this.#log.error({ err: error }, "A push failed"));
    };
    const ping = (): void => {
      for (const client of this.#clients) if (!client.backedUp) client.socket.ping();
    };
    this.#timers = [setInterval(round, ROUND_MS), setInterval(ping, PING_MS)];
  }

  async #round(): Promise<void> {
    const engine = this.#engine;
    const now = performance.now();
    const wanted = new Set([...this.#clients].flatMap((client) => client.wanted(now)));
    const moment = { engine, revision: this.#revision, symbols: engine.status().symbols };
    const reads = this.#views.all().flatMap((view) => {
      if (wanted.has(view)) return view.refresh(moment) ?? [];
      view.clear();
      return [];
    });
    if (reads.length > 0) await Promise.race([Promise.all(reads), sleep(READ_WAIT_MS)]);

    // Once clients have been told of a generation, they get no rows of an older one.
    const generations = new Map(engine.windows().map(({ id, generation }) => [id, generation]));
    for (const view of wanted) {
      if (view.frame && view.frame.generation !== generations.get(view.range.window)) view.clear();
    }
    const common = this.#currentCommon();
    for (const client of this.#clients) client.push(common);
  }

  #currentCommon(): Common {
    const now = performance.now();
    if (!this.#common || now - this.#common.madeAt >= STATUS_MS) {
      this.#common = {
        status: JSON.stringify(statusOf(this.#engine, this.#readOnly)),
        windows: JSON.stringify(this.#engine.windows().map(windowEntryOf)),
        madeAt: now,
      };
    }
    return this.#common;
  }
}
