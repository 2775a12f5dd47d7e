import { AnswerTimer } from "../../io/answer-timer";
import type { StreamKind } from "../../trades/trade";
import { isFields, payloadOf } from "./decode";
import type { ExchangeHost } from "./markets";
import type { HttpAnswer, Platform, Socket } from "./platform";
import type { Received } from "./sequencer";
import { type SubscriptionListener, Subscriptions } from "./subscriptions";

const OPEN_TIMEOUT_MS = 8000;
/** Binance takes URLs of about 8,000 characters. Further names are subscribed to afterwards. */
const URL_NAMES_LENGTH_MAX = 4000;

export interface StreamListener extends SubscriptionListener {
  receive: (bytes: Buffer, place: string) => Received;
  opened: (socket: StreamSocket) => void;
  shuttingDown: (socket: StreamSocket) => void;
  closed: (socket: StreamSocket, cause: string, answer?: HttpAnswer) => void;
}

/** One connection to the combined stream. */
export class StreamSocket {
  readonly host: ExchangeHost;
  /** Without the stream names. */
  readonly url: string;
  trades = 0;
  /** Messages of any other kind, and pings. */
  otherFrames = 0;
  readonly subscriptions: Subscriptions;
  readonly #listener: StreamListener;
  readonly #socket: Socket;
  readonly #timeout: AnswerTimer;

  constructor(
    platform: Platform,
    { host, route, stream }: { host: ExchangeHost; route: string; stream: StreamKind },
    listener: StreamListener,
  ) {
    this.#listener = listener;
    this.host = host;
    this.url = `${host.wsUrl}${route}/stream`;
    this.#timeout = new AnswerTimer(
      OPEN_TIMEOUT_MS,
      () => this.fail("no answer in time"),
      platform,
    );
    const { query, inUrl } = streamsQuery(listener.wanted(), stream);
    const send = (text: string): void => this.#socket.send(text);
    this.subscriptions = new Subscriptions(platform, { stream, inUrl, send }, listener);
    this.#socket = platform.connect(this.url + query, {
      open: () => {
        this.#timeout.cancel();
        listener.opened(this);
        listener.subscribed(inUrl);
        this.subscriptions.sync();
      },
      message: (bytes) => {
        const received = listener.receive(bytes, this.url);
        if (received === true) this.trades++;
        else this.#onOther(payloadOf(received?.other));
      },
      ping: () => this.otherFrames++,
      closed: (cause, answer) => this.fail(cause, answer),
    });
  }

  setPaused(paused: boolean): void {
    this.subscriptions.paused = paused;
    this.#socket.setPaused(paused);
  }

  fail(cause: string, answer?: HttpAnswer): void {
    this.close();
    this.#listener.closed(this, cause, answer);
  }

  close(): void {
    this.#timeout.cancel();
    this.subscriptions.close();
    this.#socket.close();
  }

  #onOther(message: unknown): void {
    this.otherFrames++;
    if (!isFields(message)) return;
    if (message.e === "serverShutdown") this.#listener.shuttingDown(this);
    else this.subscriptions.take(message);
  }
}

/** Names as many of the symbols as a URL has room for. */
function streamsQuery(symbols: string[], stream: StreamKind): { query: string; inUrl: string[] } {
  let query = "";
  const inUrl: string[] = [];
  for (const symbol of symbols) {
    if (query.length > URL_NAMES_LENGTH_MAX) break;
    query += `${query ? "/" : "?streams="}${encodeURIComponent(symbol.toLowerCase())}@${stream}`;
    inUrl.push(symbol);
  }
  return { query, inUrl };
}
