import type { ClockReadings, SteadyClock } from "../../io/steady-clock";

export interface HttpAnswer {
  status: number;
  headers: Record<string, string | string[] | undefined>;
  body: string;
}

export interface SocketListener {
  open(): void;
  message(bytes: Buffer): void;
  ping(): void;
  /** Called once, unless the socket was closed from this side. `answer`: the handshake was refused. */
  closed(cause: string, answer?: HttpAnswer): void;
}

export interface Socket {
  send(text: string): void;
  setPaused(paused: boolean): void;
  /** Its listener hears nothing more. */
  close(): void;
}

export type Cancel = () => void;

/** All that the connector takes from outside, so that a test can run it on a fake clock and network. */
export interface Platform extends ClockReadings {
  /** The time of day, made from those readings. */
  readonly clock: SteadyClock;
  random(): number;
  after(delayMs: number, action: () => void): Cancel;
  connect(url: string, listener: SocketListener): Socket;
  /** Rejects if no whole answer comes in time. */
  get(url: string, timeoutMs: number): Promise<HttpAnswer>;
  /** The file of bans, which outlasts the process. Both calls may throw. A write is atomic. */
  readonly banFile: { path: string; read(): string; write(text: string): void };
  /** Ends every timer, socket and request. Later ones never happen. */
  close(): void;
}

/** One pending action at a time: setting it again replaces the last. */
export class Alarm {
  readonly #platform: Platform;
  readonly #action: () => void;
  #cancel: Cancel | null = null;

  constructor(platform: Platform, action: () => void) {
    this.#platform = platform;
    this.#action = action;
  }

  get pending(): boolean {
    return this.#cancel !== null;
  }

  set(delayMs: number): void {
    this.clear();
    this.#cancel = this.#platform.after(delayMs, () => {
      this.#cancel = null;
      this.#action();
    });
  }

  clear(): void {
    this.#cancel?.();
    this.#cancel = null;
  }
}
