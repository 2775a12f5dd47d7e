import type { Delivery, TradeSource } from "../io/trade-source";
import type { BlindSpot, Completeness } from "../tape/completeness";
import type { IngestListener } from "./listener";

type MissingDelivery = Extract<
  Delivery,
  { kind: "gaps" | "outage" | "history-start" | "history-end" }
>;

const iso = (time: number): string => new Date(time).toISOString();

/** Records which trades are known to be missing: by the source's word, or by breaks in its connection. */
export class MissingTrades {
  readonly #completeness: Completeness;
  readonly #listener: IngestListener;
  /** The outage of a connection that is broken now. It grows until that is back. */
  #break: BlindSpot | null = null;
  #hasTraded = false;
  #lastLook = { at: Date.now(), reconnects: 0 };

  constructor(completeness: Completeness, listener: IngestListener) {
    this.#completeness = completeness;
    this.#listener = listener;
  }

  take(delivery: MissingDelivery): void {
    const completeness = this.#completeness;
    const listener = this.#listener;
    if (delivery.kind === "outage") {
      const { from, to } = delivery;
      const windows = `windows${from > -Infinity ? ` from ${iso(from)}` : ""} up to ${iso(to)}`;
      listener.warn(`Trades were lost, so ${windows} are incomplete.`, "outage");
      return this.addOutage({ from, to });
    }
    const { symbol } = delivery;
    if (delivery.kind === "gaps") {
      completeness.setGaps(symbol, delivery.gaps);
      const ranges = delivery.gaps.map(({ fromId, toId }) => `${fromId} to ${toId}`).join(", ");
      if (ranges) listener.warn(`${symbol} is missing the trades ${ranges} so far.`, "gap");
    } else if (delivery.kind === "history-start") {
      completeness.stored.historyStarts.set(symbol, delivery.time);
      const start = `${symbol} begins at ${iso(delivery.time)}.`;
      listener.warn(`${start} A window that starts earlier is incomplete.`, "history");
    } else completeness.historyEnds.set(symbol, delivery.time);
    listener.missingChanged?.();
  }

  addOutage(outage: BlindSpot): void {
    this.#completeness.addOutage(outage);
    this.#listener.missingChanged?.();
  }

  /** A live source's history begins with its first trade, and breaks where the symbol filter changes. */
  noteTrade(time: number, isFirstEver: boolean, wanted: Iterable<string> = []): void {
    if (this.#hasTraded) return;
    this.#hasTraded = true;
    const { stored } = this.#completeness;
    const filter = [...wanted].sort().join();
    if (isFirstEver) this.addOutage({ from: -Infinity, to: time - 1 });
    else if (filter !== (stored.symbolFilter ?? "")) this.addOutage({ from: time - 1, to: time });
    if (filter) stored.symbolFilter = filter;
    else delete stored.symbolFilter;
  }

  /**
   * Call it whenever a live source is quiet. One that keeps no position, such as a TCP socket, misses
   * whatever is sent while its connection is broken. `clock` is the arrival clock at the last call.
   */
  watchConnection(source: TradeSource, clock: number, now: number): void {
    const { state, reconnects = 0 } = source.status();
    const isBroken = state === "reconnecting";
    if (this.#break) this.#break.to = now;
    // On a busy machine, a whole break can fall between two looks.
    const hasBroken = isBroken || reconnects > this.#lastLook.reconnects;
    if (hasBroken && !this.#break && source.snapshotState().length === 0) {
      this.addOutage((this.#break = { from: isBroken ? clock : this.#lastLook.at, to: now }));
    }
    if (!isBroken) this.#break = null;
    this.#lastLook = { at: now, reconnects };
  }
}
