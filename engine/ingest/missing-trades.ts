import { CLOCKS_AGREE_MS } from "../io/steady-clock";
import type { Delivery, TradeSource } from "../io/trade-source";
import type { Admission } from "../tape/admission";
import type { BlindSpot, Completeness } from "../tape/completeness";
import type { IngestListener } from "./listener";

type MissingDelivery = Extract<
  Delivery,
  { kind: "gaps" | "outage" | "history-start" | "history-end" }
>;

/** The time that is believed, and the latest that any clock says it may be. */
export interface TimeOfDay {
  now: number;
  latest: number;
}

const iso = (time: number): string => new Date(time).toISOString();

/** Records which trades are known to be missing: by the source's word, or by breaks in its connection. */
export class MissingTrades {
  readonly #completeness: Completeness;
  readonly #listener: IngestListener;
  readonly #records: string;
  /** The outage of a connection that is broken now. It grows until that is back. */
  #break: BlindSpot | null = null;
  /** The last outage that the clock measured, until a trade has come after it. */
  #unconfirmed: BlindSpot | null = null;
  #hasTraded = false;
  #lastLook: TimeOfDay | null = null;
  #reconnects = 0;

  constructor(
    { admission, completeness }: { admission: Admission; completeness: Completeness },
    listener: IngestListener,
  ) {
    this.#records = admission.symbols.hasKeys ? "Events" : "Trades";
    this.#completeness = completeness;
    this.#listener = listener;
  }

  take(delivery: MissingDelivery): void {
    const completeness = this.#completeness;
    const listener = this.#listener;
    if (delivery.kind === "outage") {
      const { from, to } = delivery;
      const windows = `windows${from > -Infinity ? ` from ${iso(from)}` : ""} up to ${iso(to)}`;
      listener.warn(`${this.#records} were lost, so ${windows} are incomplete.`, "outage");
      return this.#addOutage({ from, to });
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

  #addOutage(outage: BlindSpot): void {
    this.#completeness.addOutage(outage);
    this.#listener.missingChanged?.();
  }

  /** A live source's history begins with its first trade, and breaks where the symbol filter changes. */
  noteTrade(time: number, isFirstEver: boolean, wanted: Iterable<string> = []): void {
    this.#confirmOutage(time);
    if (this.#hasTraded) return;
    this.#hasTraded = true;
    const { stored } = this.#completeness;
    // The empty key alone must not pass for no filter.
    const filter = [...wanted]
      .map((name) => name || '""')
      .sort()
      .join();
    if (isFirstEver) this.#addOutage({ from: -Infinity, to: time - 1 });
    else if (filter !== (stored.symbolFilter ?? "")) this.#addOutage({ from: time - 1, to: time });
    if (filter) stored.symbolFilter = filter;
    else delete stored.symbolFilter;
  }

  /**
   * Call it whenever a live source is quiet. One that keeps no position, such as a TCP socket, misses
   * whatever is sent while its connection is broken.
   */
  watchConnection(source: TradeSource, newest: number, time: TimeOfDay): void {
    const { now, latest } = time;
    const before = this.#lastLook ?? time;
    this.#setBack(before.latest - latest, newest, latest);
    const { state, reconnects = 0 } = source.status();
    const isBroken = state === "reconnecting";
    if (this.#break) this.#break.to = now;
    // On a busy machine, a whole break can fall between two looks.
    const hasBroken = isBroken || reconnects > this.#reconnects;
    if (hasBroken && !this.#break && source.snapshotState().length === 0) {
      this.#break = this.#unconfirmed = { from: Math.min(before.now, now), to: now };
      this.#addOutage(this.#break);
    }
    if (!isBroken) this.#break = null;
    this.#lastLook = time;
    this.#reconnects = reconnects;
  }

  /** A source that can't go on from where it was has missed whatever came meanwhile. */
  noteRestart({ clock, newest }: Admission, time: TimeOfDay): void {
    const { now, latest } = time;
    const lastReading = Math.max(clock, ...this.#completeness.stored.outages.map(({ to }) => to));
    this.#setBack(lastReading - latest, newest, latest);
    const from = clock > now ? Math.min(newest, clock) : clock;
    this.#addOutage((this.#unconfirmed = { from, to: Math.max(from, now) }));
    this.#lastLook = time;
  }

  /** If the first trade after an outage is ahead of the clock, the clock has missed part of the outage. */
  #confirmOutage(tradeTime: number): void {
    const outage = this.#unconfirmed;
    this.#unconfirmed = null;
    if (!outage || tradeTime - this.#lastLook!.now <= CLOCKS_AGREE_MS) return;
    outage.to = Math.max(outage.to, tradeTime - 1);
    this.#listener.missingChanged?.();
  }

  /** The clock has proved to be ahead, so the outages that it put in the future move back with it. */
  #setBack(byMs: number, newest: number, now: number): void {
    // Trades from after `now` would show that it is this reading that is wrong.
    if (byMs <= CLOCKS_AGREE_MS || newest - now > CLOCKS_AGREE_MS) return;
    const present = Math.max(now, newest);
    for (const outage of this.#completeness.stored.outages) {
      if (outage.from > present) outage.from -= byMs;
      if (outage.to > present) outage.to = Math.max(outage.from, outage.to - byMs);
    }
    this.#listener.missingChanged?.();
  }
}
