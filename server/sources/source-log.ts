import { isWorthLogging, type WarningKind } from "../../engine/ingest/listener";
import type { Rejection, TradeSource } from "../../engine/io/trade-source";
import type { Log } from "../log";

/** Past this many, the oldest is forgotten. */
const WARNINGS_MAX = 5;
/** A live source warns of events, which pass. What is said of a recording stays true. */
const LIVE_WARNING_MS = 2 * 60_000;

/** Logs what an ingest tells, and keeps the warnings that the page shows in a banner. */
export class SourceLog {
  /** When each was last given, oldest first. */
  readonly #warnings = new Map<string, number>();
  readonly #source: TradeSource;
  readonly #log: Log;
  #hasRejected = false;

  constructor(source: TradeSource, log: Log) {
    this.#source = source;
    this.#log = log;
  }

  get warnings(): string[] {
    const since = this.#source.live ? performance.now() - LIVE_WARNING_MS : -Infinity;
    return [...this.#warnings].flatMap(([message, at]) => (at > since ? message : []));
  }

  readonly warn = (text: string, kind: WarningKind): void => {
    // The status has these as data, which the page marks on the charts or labels.
    if (kind === "simulated" || kind === "gap" || kind === "history" || kind === "outage") return;
    if (kind === "download") return this.#log.info(text);
    const message =
      kind === "order" ? text.replace(/\.$/, ", or set a window's delay to inf.") : text;
    if (!this.warnings.includes(message)) this.#log.warn(message);
    // The status shows these by itself, and only for as long as they are true.
    if (kind === "symbols" || kind === "notice" || this.#source.status().notices.includes(message))
      return;
    this.#warnings.delete(message);
    this.#warnings.set(message, performance.now());
    if (this.#warnings.size > WARNINGS_MAX)
      this.#warnings.delete(this.#warnings.keys().next().value!);
  };

  /** `count` goes on across restarts, so the first of each run is logged too. */
  readonly rejected = ({ place, cause }: Rejection, count: number): void => {
    if (!this.#hasRejected || isWorthLogging(count)) {
      this.#log.warn(`Rejected ${place}: ${cause} (${count} so far)`);
    }
    this.#hasRejected = true;
  };
}
