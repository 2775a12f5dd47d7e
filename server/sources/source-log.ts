import { isWorthLogging, type WarningKind } from "../../engine/ingest/listener";
import type { Rejection, TradeSource } from "../../engine/io/trade-source";
import type { Log } from "../log";

/** Past this many, the oldest is forgotten. */
const WARNINGS_MAX = 5;

/** Logs what an ingest tells, and keeps the warnings that the page shows in a banner. */
export class SourceLog {
  readonly warnings: string[] = [];
  readonly #source: TradeSource;
  readonly #log: Log;
  #hasRejected = false;

  constructor(source: TradeSource, log: Log) {
    this.#source = source;
    this.#log = log;
  }

  readonly warn = (text: string, kind: WarningKind): void => {
    // The status has these as data, which the page marks on the charts or labels.
    if (kind === "simulated" || kind === "gap" || kind === "history" || kind === "outage") return;
    if (kind === "download") return this.#log.info(text);
    const message =
      kind === "order" ? text.replace(/\.$/, ", or set a window's delay to inf.") : text;
    if (this.warnings.includes(message)) return;
    this.#log.warn(message);
    // The status shows these by itself, and only for as long as they are true.
    if (kind === "symbols" || this.#source.status().notices.includes(message)) return;
    if (this.warnings.push(message) > WARNINGS_MAX) this.warnings.shift();
  };

  /** `count` goes on across restarts, so the first of each run is logged too. */
  readonly rejected = ({ place, cause }: Rejection, count: number): void => {
    if (!this.#hasRejected || isWorthLogging(count)) {
      this.#log.warn(`Rejected ${place}: ${cause} (${count} so far)`);
    }
    this.#hasRejected = true;
  };
}
