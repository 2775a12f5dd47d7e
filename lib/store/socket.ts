import { type Backoff, backoffMs } from "../../engine/io/backoff";
import type { ClientMessage, ServerMessage } from "../api/messages";
import { STREAM_PATH } from "../api/protocol";

const RETRY: Backoff = { firstMs: 250, maxMs: 5000 };
/** The server speaks every second, so a silence this long is a dead connection. */
const SILENCE_MS_MAX = 15_000;

interface Listener {
  opened(): void;
  received(message: ServerMessage): void;
  lost(): void;
}

/** The page's WebSocket. It reconnects until it is closed. */
export class ReconnectingSocket {
  #socket: WebSocket | null = null;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  readonly #listener: Listener;

  constructor(listener: Listener) {
    this.#listener = listener;
  }

  open(): void {
    this.close();
    const scheme = location.protocol === "https:" ? "wss" : "ws";
    const socket = (this.#socket = new WebSocket(`${scheme}://${location.host}${STREAM_PATH}`));
    socket.onopen = () => this.#listener.opened();
    socket.onclose = () => this.#retry();
    socket.onmessage = ({ data }) => {
      this.#failures = 0;
      this.expectMessages();
      this.#listener.received(JSON.parse(data as string) as ServerMessage);
    };
    this.expectMessages();
  }

  close(): void {
    clearTimeout(this.#timer);
    if (!this.#socket) return;
    this.#socket.onopen = this.#socket.onclose = this.#socket.onmessage = null;
    this.#socket.close();
    this.#socket = null;
  }

  /** Messages are dropped while disconnected: the listener subscribes again once it reopens. */
  send(message: ClientMessage): void {
    if (this.#socket?.readyState === WebSocket.OPEN) this.#socket.send(JSON.stringify(message));
  }

  /** Restarts the silence timer. A hidden page is sent nothing, so its silence is no failure. */
  expectMessages(): void {
    if (!this.#socket) return;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => document.hidden || this.#retry(), SILENCE_MS_MAX);
  }

  #retry(): void {
    this.close();
    this.#listener.lost();
    const waitMs = backoffMs(RETRY, ++this.#failures, Math.random());
    this.#timer = setTimeout(() => this.open(), waitMs);
  }
}
