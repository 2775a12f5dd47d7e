import { type Backoff, backoffMs } from "../../io/backoff";
import type { StreamKind } from "../../trades/trade";
import { isFields } from "./decode";
import { Alarm, type Platform } from "./platform";

/** Binance ignores a message of over about 4,096 bytes, or closes the socket. */
export const REQUEST_BYTES_MAX = 4000;
/** Binance allows 5 messages a second, pongs included. */
const REQUEST_EVERY_MS = 500;
/** How long a reply is waited for. It grows with each request in a row that gets none. */
const REPLY_WAIT: Backoff = { firstMs: 3000, maxMs: 30_000 };

export interface SubscriptionListener {
  /** The symbols that should be subscribed to now. */
  wanted: () => string[];
  subscribed: (symbols: string[]) => void;
  /** A request has failed, and will be made again. `failures` counts those in a row. */
  requestFailed: (cause: string, failures: number) => void;
  /** The exchange has sent an error that answers no request under way. */
  complained: (said: string) => void;
}

interface ControlRequest {
  id: number;
  method: "SUBSCRIBE" | "UNSUBSCRIBE";
  symbols: string[];
  /** What the exchange said, if it refused. */
  refusal?: string;
}

/** Keeps one socket's subscriptions equal to those wanted, by one acknowledged request at a time. */
export class Subscriptions {
  /** Requests in a row that were refused or not answered. */
  failures = 0;
  /** The socket is not being read, so a reply may be waiting unseen. */
  paused = false;
  readonly #stream: StreamKind;
  readonly #send: (text: string) => void;
  readonly #listener: SubscriptionListener;
  readonly #carried: Set<string>;
  /** Named in a request that failed, so they may or may not be carried. */
  readonly #doubtful = new Set<string>();
  /** To be unsubscribed from, and then subscribed to again. */
  readonly #stale = new Set<string>();
  readonly #timeout: Alarm;
  readonly #pace: Alarm;
  #asked: ControlRequest | null = null;
  #lastId = 0;

  /** `inUrl`: the symbols that the socket was opened with. */
  constructor(
    platform: Platform,
    socket: { stream: StreamKind; inUrl: string[]; send: (text: string) => void },
    listener: SubscriptionListener,
  ) {
    this.#stream = socket.stream;
    this.#send = socket.send;
    this.#carried = new Set(socket.inUrl);
    this.#listener = listener;
    this.#pace = new Alarm(platform, () => this.sync());
    this.#timeout = new Alarm(platform, () => this.#onTimeout());
  }

  carries(symbol: string): boolean {
    return this.#carried.has(symbol) && !this.#stale.has(symbol);
  }

  /** Wanted, and not yet acknowledged. */
  lacking(): string[] {
    return this.#listener.wanted().filter((symbol) => !this.carries(symbol));
  }

  renew(symbols: string[]): void {
    for (const symbol of symbols) if (this.#carried.has(symbol)) this.#stale.add(symbol);
    this.sync();
  }

  sync(): void {
    if (this.#asked || this.#pace.pending) return;
    const wanted = new Set(this.#listener.wanted());
    const surplus = [...this.#carried, ...this.#doubtful].filter(
      (symbol) => !wanted.has(symbol) || this.#stale.has(symbol),
    );
    // Surplus goes first, which keeps within the limit of streams.
    if (surplus.length > 0) return this.#ask("UNSUBSCRIBE", surplus);
    const untried = this.lacking().filter((symbol) => !this.#doubtful.has(symbol));
    // Names that have failed go by themselves, so that they hold up no others.
    const next = untried.length > 0 ? untried : [...this.#doubtful];
    if (next.length > 0) this.#ask("SUBSCRIBE", next);
  }

  /** Takes a message that is no trade. */
  take(message: Record<string, unknown>): void {
    const asked = this.#asked;
    // An error is flat or nested, and may lack the request's id.
    const error = isFields(message.error) ? message.error : "code" in message ? message : null;
    const said = error && JSON.stringify(error.msg ?? error.code ?? error).slice(0, 200);
    if (!asked || (message.id ?? (said && asked.id)) !== asked.id) {
      if (said) this.#listener.complained(said);
    }
    // A refused request is left to time out, which spaces out the tries.
    else if (said) asked.refusal = said;
    else if (message.result === null) this.#onAcknowledged(asked);
  }

  close(): void {
    this.#asked = null;
    this.#timeout.clear();
    this.#pace.clear();
  }

  /** Asks for as many of the symbols as fit in one message. */
  #ask(method: ControlRequest["method"], all: string[]): void {
    const request = { method, params: [] as string[], id: ++this.#lastId };
    let bytes = JSON.stringify(request).length;
    for (const symbol of all) {
      const name = `${symbol.toLowerCase()}@${this.#stream}`;
      bytes += Buffer.byteLength(JSON.stringify(name)) + 1;
      if (bytes > REQUEST_BYTES_MAX) break;
      request.params.push(name);
    }
    const symbols = all.slice(0, request.params.length);
    for (const symbol of symbols) {
      for (const set of [this.#carried, this.#doubtful, this.#stale]) set.delete(symbol);
    }
    this.#asked = { id: request.id, method, symbols };
    this.#send(JSON.stringify(request));
    this.#timeout.set(backoffMs(REPLY_WAIT, this.failures + 1));
    this.#pace.set(REQUEST_EVERY_MS);
  }

  #onAcknowledged({ method, symbols }: ControlRequest): void {
    this.#asked = null;
    this.#timeout.clear();
    this.failures = 0;
    if (method === "SUBSCRIBE") {
      for (const symbol of symbols) this.#carried.add(symbol);
      this.#listener.subscribed(symbols);
    }
    this.sync();
  }

  #onTimeout(): void {
    if (this.paused) return this.#timeout.set(REPLY_WAIT.firstMs);
    const { symbols, refusal } = this.#asked!;
    this.#asked = null;
    for (const symbol of symbols) this.#doubtful.add(symbol);
    this.failures++;
    this.sync();
    const cause = refusal ? `refused the request (${refusal})` : "did not answer the request";
    this.#listener.requestFailed(cause, this.failures);
  }
}
