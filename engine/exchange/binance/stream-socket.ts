import type { StreamKind } from "../../trades/trade";
import { isFields, payloadOf } from "./decode";
import type { ExchangeHost } from "./markets";
import { Alarm, type HttpAnswer, type Platform, type Socket } from "./platform";
import type { Received } from "./sequencer";

const OPEN_TIMEOUT_MS = 8000;
const REPLY_TIMEOUT_MS = 10_000;
/** Binance allows 5 messages a second, pongs included. */
const REQUEST_EVERY_MS = 500;
/** Binance takes URLs of about 8,000 characters. Further names are subscribed to afterwards. */
const URL_NAMES_LENGTH_MAX = 4000;

export interface StreamListener {
  /** The symbols that should be subscribed to now. */
  wanted: () => string[];
  receive: (bytes: Buffer, place: string) => Received;
  opened: (socket: StreamSocket) => void;
  subscribed: (symbols: string[]) => void;
  shuttingDown: (socket: StreamSocket) => void;
  warn: (message: string) => void;
  closed: (socket: StreamSocket, cause: string, answer?: HttpAnswer) => void;
}

/** One connection to the combined stream, which keeps its subscriptions equal to those wanted. */
export class StreamSocket {
  readonly host: ExchangeHost;
  /** Without the stream names. */
  readonly url: string;
  trades = 0;
  /** Messages of any other kind, and pings. */
  otherFrames = 0;
  readonly #platform: Platform;
  readonly #stream: StreamKind;
  readonly #listener: StreamListener;
  readonly #socket: Socket;
  readonly #symbols = new Set<string>();
  readonly #timeout: Alarm;
  readonly #pace: Alarm;
  #isOpen = false;
  #requestId = 0;
  /** The symbols that the unanswered request adds. Only one is under way at a time. */
  #asked: string[] | null = null;

  constructor(
    platform: Platform,
    target: { host: ExchangeHost; route: string; stream: StreamKind },
    listener: StreamListener,
  ) {
    this.#platform = platform;
    this.#stream = target.stream;
    this.#listener = listener;
    this.host = target.host;
    this.url = `${target.host.wsUrl}${target.route}/stream`;
    this.#pace = new Alarm(platform, () => this.sync());
    this.#timeout = new Alarm(platform, () => {
      this.fail(this.#isOpen ? "a subscription got no reply" : "no answer in time");
    });
    this.#timeout.set(OPEN_TIMEOUT_MS);
    this.#socket = this.#connect();
  }

  /** Asks for whatever differs from the wanted symbols, many in one request. */
  sync(): void {
    if (!this.#isOpen || this.#asked || this.#pace.pending) return;
    const wanted = new Set(this.#listener.wanted());
    const surplus = [...this.#symbols].filter((symbol) => !wanted.has(symbol));
    const lacking = [...wanted].filter((symbol) => !this.#symbols.has(symbol));
    if (surplus.length + lacking.length === 0) return;
    // Surplus goes first, which keeps within the limit of streams.
    const adds = surplus.length === 0;
    for (const symbol of surplus) this.#symbols.delete(symbol);
    this.#asked = adds ? lacking : [];
    for (const symbol of this.#asked) this.#symbols.add(symbol);
    const params = (adds ? lacking : surplus).map(
      (name) => `${name.toLowerCase()}@${this.#stream}`,
    );
    const method = adds ? "SUBSCRIBE" : "UNSUBSCRIBE";
    this.#socket.send(JSON.stringify({ method, params, id: ++this.#requestId }));
    this.#timeout.set(REPLY_TIMEOUT_MS);
    this.#pace.set(REQUEST_EVERY_MS);
  }

  setPaused(paused: boolean): void {
    this.#socket.setPaused(paused);
  }

  fail(cause: string, answer?: HttpAnswer): void {
    this.close();
    this.#listener.closed(this, cause, answer);
  }

  close(): void {
    this.#isOpen = false;
    this.#timeout.clear();
    this.#pace.clear();
    this.#socket.close();
  }

  #connect(): Socket {
    let names = "";
    for (const symbol of this.#listener.wanted()) {
      if (names.length > URL_NAMES_LENGTH_MAX) break;
      names += `${names ? "/" : "?streams="}${encodeURIComponent(symbol.toLowerCase())}@${this.#stream}`;
      this.#symbols.add(symbol);
    }
    return this.#platform.connect(this.url + names, {
      open: () => {
        this.#isOpen = true;
        this.#timeout.clear();
        this.#listener.opened(this);
        this.#listener.subscribed([...this.#symbols]);
        this.sync();
      },
      message: (bytes) => {
        const received = this.#listener.receive(bytes, this.url);
        if (received === true) this.trades++;
        else this.#onOther(payloadOf(received?.other));
      },
      ping: () => this.otherFrames++,
      closed: (cause, answer) => this.fail(cause, answer),
    });
  }

  #onOther(message: unknown): void {
    this.otherFrames++;
    if (!isFields(message)) return;
    if (message.e === "serverShutdown") return this.#listener.shuttingDown(this);
    // An error is flat or nested, and may lack the request's id.
    const error = isFields(message.error) ? message.error : "code" in message ? message : null;
    if (error) {
      const said = JSON.stringify(error.msg ?? error.code)?.slice(0, 200);
      const symbols = this.#asked?.length ? ` for ${this.#asked.slice(0, 5).join(", ")}` : "";
      this.#listener.warn(`${this.url} refused a request${symbols}: ${said}.`);
    }
    // A refused request is left to time out, and the next socket asks again.
    if (error || !this.#asked || message.id !== this.#requestId) return;
    const added = this.#asked;
    this.#asked = null;
    this.#timeout.clear();
    if (added.length > 0) this.#listener.subscribed(added);
    this.sync();
  }
}
