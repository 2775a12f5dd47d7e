import type { WebSocket } from "ws";
import type { Account } from "../../engine/queries/budget";
import { clientMessage, type ViewRange } from "../../lib/api/messages";
import { PROTOCOL_VERSION } from "../../lib/api/protocol";
import { check, parseJson } from "../client-input";
import { LIMITS } from "../limits";
import type { Log } from "../log";
import { Refusal, refusalOf } from "../refusal";
import type { Frame } from "./frame";
import type { SharedView } from "./view";
import type { Views } from "./views";

/** Nothing is added to a client's queue while it is longer than this. */
const BACKLOG_BYTES = 256 * 1024;
/** Only a client that asks for replies and reads none can get here. */
const BACKLOG_BYTES_MAX = 16 * 1024 * 1024;
/** Views that don't fit wait for the next message. */
const MESSAGE_LENGTH = 1024 * 1024;
/** A client that is backed up for longer than this gets a new snapshot in place of changes. */
const STALLED_MS = 2000;
/** A client may send this many seconds' worth of messages at once. */
const BURST_SECONDS = 3;
const POLICY_VIOLATION = 1008;

/** What every client is told, as JSON. */
export interface Broadcast {
  status: string;
  windows: string;
}

interface ViewSubscription {
  /** A message instead, if the view was refused. */
  view: SharedView | string;
  /** The last frame of the view that the client was sent. */
  held?: Frame;
}

/** One socket. It keeps no queue: it remembers what it last sent, and sends the difference. */
export class Client {
  readonly socket: WebSocket;
  readonly #views: Views;
  readonly #log: Log;
  /** Pays for what it has been sent and has not yet taken. */
  readonly #backlog: Account;
  readonly #subscriptions = new Map<string, ViewSubscription>();
  /** Undefined when the next message is to be a snapshot. */
  #broadcast: Broadcast | undefined;
  #paused = false;
  #clearAt = performance.now();
  #allowance = LIMITS.socketMessagesPerSecond * BURST_SECONDS;
  #allowanceAt = performance.now();

  constructor(socket: WebSocket, views: Views, backlog: Account, log: Log) {
    this.#backlog = backlog;
    backlog.onPressure = () => {
      log.warn(
        "A socket client was cut off, as the messages that it had not taken filled the memory.",
      );
      socket.terminate();
    };
    this.socket = socket;
    this.#views = views;
    this.#log = log;
    socket.on("message", (data: Buffer) => this.#mayAsk() && this.#receive(data.toString()));
    socket.on("ping", (data) => this.#mayAsk() && socket.pong(data));
    socket.on("error", (error) => log.debug({ err: error }, "A socket client was cut off"));
    socket.on("close", () => {
      backlog.close();
      for (const id of [...this.#subscriptions.keys()]) this.#drop(id);
    });
  }

  get backedUp(): boolean {
    return this.socket.bufferedAmount > BACKLOG_BYTES;
  }

  /** The views that should be read for it now. */
  wanted(now: number): SharedView[] {
    this.#billBacklog();
    if (!this.backedUp) this.#clearAt = now;
    if (!this.#paused && now - this.#clearAt < STALLED_MS) {
      return [...this.#subscriptions.values()].flatMap(({ view }) =>
        typeof view === "string" ? [] : view,
      );
    }
    this.#forget();
    return [];
  }

  /** Sends at most one message, with all that is new to it. */
  push(broadcast: Broadcast): void {
    if (this.#paused || this.backedUp || this.socket.readyState !== this.socket.OPEN) return;
    const had = this.#broadcast;
    this.#broadcast = broadcast;
    const status = had?.status === broadcast.status ? "" : `"status":${broadcast.status},`;
    const windows = had?.windows === broadcast.windows ? "" : `"windows":${broadcast.windows},`;
    const views = this.#viewUpdates();
    if (!status && !windows && !views) return;
    const head = `"v":${PROTOCOL_VERSION},"type":"${had ? "changes" : "snapshot"}"`;
    this.#send(`{${head},${status}${windows}"views":[${views}]}`);
  }

  #send(text: string): void {
    this.socket.send(text);
    this.#billBacklog();
  }

  #billBacklog(): void {
    try {
      this.#backlog.resize(this.socket.bufferedAmount);
    } catch {
      // `onPressure` has ended the connection.
    }
  }

  #viewUpdates(): string {
    let updates = "";
    for (const [id, subscription] of [...this.#subscriptions]) {
      if (updates.length > MESSAGE_LENGTH) break;
      const { view, held } = subscription;
      const message = typeof view === "string" ? view : view.failure;
      let text = "";
      if (message !== undefined) {
        text = `"kind":"ended","message":${JSON.stringify(message)}`;
        this.#drop(id);
      } else if (typeof view !== "string" && view.frame) {
        text = view.frame.textAfter(held);
        subscription.held = view.frame;
        // To the back of the line, so that those left out of a full message go first in the next.
        this.#subscriptions.delete(id);
        this.#subscriptions.set(id, subscription);
      }
      if (text) updates += `${updates && ","}{"id":${JSON.stringify(id)},${text}}`;
    }
    return updates;
  }

  #forget(): void {
    this.#broadcast = undefined;
    for (const subscription of this.#subscriptions.values()) subscription.held = undefined;
  }

  #mayAsk(): boolean {
    const { socketMessagesPerSecond: rate } = LIMITS;
    const now = performance.now();
    const earned = ((now - this.#allowanceAt) / 1000) * rate;
    this.#allowance = Math.min(this.#allowance + earned, rate * BURST_SECONDS) - 1;
    this.#allowanceAt = now;
    if (this.#allowance < -rate * BURST_SECONDS || this.socket.bufferedAmount > BACKLOG_BYTES_MAX) {
      // It has ignored the close, or will never read it.
      this.socket.terminate();
    } else if (this.#allowance < 0) {
      this.socket.close(POLICY_VIOLATION, `Past the limit of ${rate} messages a second.`);
    }
    return this.socket.readyState === this.socket.OPEN;
  }

  #receive(text: string): void {
    try {
      const message = check(clientMessage, parseJson(text, "The message"), "The message");
      if (message.type === "subscribe") {
        const { id, window, from, to, limit, asOf, at, history, fill, delay, lateness } = message;
        const symbol =
          message.symbol === undefined ? undefined : this.#views.nameFor(message.symbol);
        this.#subscribe(id, {
          window,
          symbol,
          from,
          to,
          limit,
          asOf,
          at,
          history,
          fill,
          delay,
          lateness,
        });
      } else if (message.type === "unsubscribe") {
        this.#drop(message.id);
      } else {
        this.#paused = message.type === "pause";
        this.#forget();
      }
    } catch (error) {
      const { body } = refusalOf(error, this.#log);
      this.#send(JSON.stringify({ v: PROTOCOL_VERSION, type: "error", ...body.error }));
    }
  }

  #subscribe(id: string, range: ViewRange): void {
    this.#drop(id);
    if (this.#subscriptions.size === LIMITS.viewsPerClient) {
      const message = `The limit of ${LIMITS.viewsPerClient} views for one client is reached.`;
      throw new Refusal(429, message, { field: "id" });
    }
    try {
      this.#subscriptions.set(id, { view: this.#views.hold(range) });
    } catch (error) {
      this.#subscriptions.set(id, { view: refusalOf(error, this.#log).message });
    }
  }

  #drop(id: string): void {
    const view = this.#subscriptions.get(id)?.view;
    this.#subscriptions.delete(id);
    if (typeof view === "object") this.#views.release(view);
  }
}
