import type { TradeSource } from "../../engine/io/trade-source";
import type { EngineLog } from "../engine";

const CHECK_EVERY_MS = 1000;

/** Logs each of a source's notices when it appears, for a server that nobody has open in a browser. */
export class NoticeLog {
  readonly #source: TradeSource;
  readonly #log: EngineLog;
  readonly #timer = setInterval(() => this.check(), CHECK_EVERY_MS).unref();
  #current: readonly string[] = [];

  constructor(source: TradeSource, log: EngineLog) {
    this.#source = source;
    this.#log = log;
  }

  check(): void {
    const notices = [...this.#source.status().notices];
    for (const notice of notices) if (!this.#current.includes(notice)) this.#log("warn", notice);
    this.#current = notices;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
