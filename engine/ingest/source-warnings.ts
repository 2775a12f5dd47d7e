import type { SourceStatus, TradeSource } from "../io/trade-source";
import type { IngestListener } from "./listener";

const LOOK_EVERY_MS = 250;
/** A warning waits behind trades, so it may come this long after its notice has ended. */
const STRAGGLES_MS = 30_000;

/** Passes on a source's warnings, and each notice in its status once for as long as that lasts. */
export class SourceWarnings {
  isSimulated = false;
  readonly #source: TradeSource;
  readonly #listener: IngestListener;
  #told = new Set<string>();
  /** When each recent notice was last seen. */
  readonly #seenAt = new Map<string, number>();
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
    for (const notice of notices) this.#seenAt.set(notice, now);
    for (const [notice, at] of this.#seenAt)
      if (now - at >= STRAGGLES_MS) this.#seenAt.delete(notice);
    const told = this.#told;
    this.#told = new Set(notices);
    for (const notice of this.#told) if (!told.has(notice)) this.#listener.warn(notice, "notice");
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
    if (this.#told.has(message) || this.#seenAt.has(message)) return;
    if (notices.includes(message)) this.#told.add(message);
    this.#listener.warn(message, "source");
  }
}
