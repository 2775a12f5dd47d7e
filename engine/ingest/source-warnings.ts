import type { SourceStatus, TradeSource } from "../io/trade-source";
import type { IngestListener } from "./listener";

const LOOK_EVERY_MS = 250;
/** A notice that comes back within this time is the same trouble, and is not told again. */
const SAME_TROUBLE_MS = 30_000;

/** Passes on a source's warnings, and each notice in its status once for as long as that lasts. */
export class SourceWarnings {
  isSimulated = false;
  readonly #source: TradeSource;
  readonly #listener: IngestListener;
  /** When each notice was last seen. */
  readonly #told = new Map<string, number>();
  #timer: NodeJS.Timeout | undefined;

  constructor(source: TradeSource, listener: IngestListener) {
    this.#source = source;
    this.#listener = listener;
  }

  /** By a timer, since a source that can't connect has notices while nobody polls it. */
  watch(): void {
    this.#timer ??= setInterval(() => this.look(), LOOK_EVERY_MS).unref();
  }

  stop(): void {
    clearInterval(this.#timer);
  }

  look(): void {
    const { notices, state } = this.#status();
    // A failure is thrown by the poll, and would otherwise be told twice.
    if (state === "failed") return;
    const now = performance.now();
    for (const [notice, seenAt] of this.#told) {
      if (now - seenAt >= SAME_TROUBLE_MS && !notices.includes(notice)) this.#told.delete(notice);
    }
    for (const notice of notices) {
      const isNew = !this.#told.has(notice);
      this.#told.set(notice, now);
      if (isNew) this.#listener.warn(notice, "notice");
    }
  }

  /** Made-up trades are labelled before anything else is said of them. */
  #status(): SourceStatus {
    const status = this.#source.status();
    if (status.simulated && !this.isSimulated) {
      this.isSimulated = true;
      this.#listener.warn("These trades are made up.", "simulated");
    }
    return status;
  }

  /** Many warnings are notices too. Whichever of the two comes first is the one that is told. */
  take(message: string): void {
    const { notices } = this.#status();
    if (this.#told.has(message)) return;
    if (notices.includes(message)) this.#told.set(message, performance.now());
    this.#listener.warn(message, "source");
  }
}
