import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import { recordsOnly } from "../../engine/io/source-reader";
import type { Delivery, Rejection, TradeSource } from "../../engine/io/trade-source";
import { SYMBOLS_MAX } from "../../engine/queries/definition";
import type { BlindSpot } from "../../engine/tape/completeness";
import type { Tape } from "../../engine/tape/tape";
import type { TradeBatch } from "../../engine/trades/batch";
import type { EngineLog } from "../engine";
import { SLICE_MS, SLICE_ROWS_MAX } from "../windows/scheduler";
import { Pacer } from "./pacer";
import { takeOutExtraSymbols } from "./symbol-limit";

/** Trades gather for this long, so that every definition takes many in one pass. */
const GATHER_MS = 5;
/** The longest wait between two ticks of the tape's clock. */
const TICK_MS = 100;
/** Past these, the oldest is forgotten. */
const REJECTIONS_MAX = 20;
const WARNINGS_MAX = 5;
const NO_ROOM = `its symbol is past the limit of ${SYMBOLS_MAX.toLocaleString("en")} live symbols. Choose some with --symbols`;

export interface RecorderOptions {
  speed: number;
  log: EngineLog;
  /** The tape has moved on. The source waits until this settles. */
  afterAppend(): Promise<void>;
  /** What is known to be missing has changed, or the feed has stopped by itself. */
  onChange(): void;
  onNotice(): void;
}

/** Moves one source's trades onto its tape. */
export class Recorder {
  /** Null for a live source. */
  readonly pacer: Pacer | null;
  readonly rejections: Rejection[] = [];
  readonly warnings: string[] = [];
  failure: string | null = null;

  readonly #source: TradeSource;
  readonly #tape: Tape;
  readonly #options: RecorderOptions;
  readonly #output = recordsOnly<Delivery>((delivery) => this.#take(delivery));
  #break: BlindSpot | null = null;
  #ticked = { at: Date.now(), reconnects: 0 };
  #started = false;
  #stopped = false;
  #available: Promise<void> | null = null;
  #wake: () => void = () => {};

  constructor(source: TradeSource, tape: Tape, options: RecorderOptions) {
    this.#source = source;
    this.#tape = tape;
    this.#options = options;
    this.pacer = source.live ? null : new Pacer(tape, options.speed);
  }

  /** Never rejects: a failure is kept for the status, and the tape still serves. */
  async run(): Promise<void> {
    try {
      if (this.#tape.storedSplits.length > 0) this.#source.addSplits(this.#tape.storedSplits);
      else this.#markOutage();
      await this.#source.start();
      this.#started = true;
      while (!this.#stopped && !this.#tape.ended) {
        const waitMs = this.#pump();
        await this.#options.afterAppend();
        await (waitMs === 0 ? nextTurn() : this.#rest(waitMs));
      }
    } catch (error) {
      if (this.#stopped) return;
      this.failure = messageOf(error);
      this.#options.log("error", `The source failed: ${this.failure}`);
      // A recording that breaks off is over, and its last windows must still close.
      this.#tape.ended = !this.#source.live;
      await this.#options.afterAppend();
    }
    this.#options.onChange();
  }

  /** Where the source stands, which is just after the tape's last event. */
  splits(): unknown[] {
    if (this.#tape.identity.fresh) return [];
    return this.#started ? this.#source.snapshotState() : this.#tape.storedSplits;
  }

  /** Nothing is polled or appended after this. */
  stop(): void {
    this.#stopped = true;
    this.wake();
  }

  wake(): void {
    this.#wake();
  }

  /** A source that can't go on from where it was has missed whatever came meanwhile. */
  #markOutage(): void {
    const { end, clock, completeness } = this.#tape;
    if (end > 0) completeness.stored.outages.push({ from: clock, to: Date.now() });
  }

  /** Such a source also misses what comes while its connection is broken. */
  #tick(now: number): void {
    const [source, tape] = [this.#source, this.#tape];
    if (this.#break) this.#break.to = now;
    const { state, reconnects = 0 } = source.status();
    // On a busy server, a whole break can fall between two ticks.
    const hasBroken = state === "reconnecting" || reconnects > this.#ticked.reconnects;
    if (hasBroken && !this.#break && !source.isExchange && this.splits().length === 0) {
      const from = state === "reconnecting" ? tape.clock : this.#ticked.at;
      tape.completeness.stored.outages.push((this.#break = { from, to: now }));
      this.#options.onChange();
    }
    if (state !== "reconnecting") this.#break = null;
    this.#ticked = { at: now, reconnects };
    tape.tick(now);
  }

  /** An exchange says where its history starts. For other live sources it is the first trade. */
  #markFirstTrade(time: number): void {
    if (!this.#source.live || this.#source.isExchange) return;
    this.#tape.completeness.stored.outages.push({ from: -Infinity, to: time - 1 });
  }

  /** An exchange keeps to the limit itself. */
  #limitSymbols(batch: TradeBatch): void {
    if (!this.#source.live || this.#source.isExchange) return;
    for (const text of takeOutExtraSymbols(batch, this.#tape.symbols)) {
      this.#take({ kind: "rejected", place: this.#source.status().label, cause: NO_ROOM, text });
    }
  }

  /** Works for a slice at most. Answers how long there is nothing to do. */
  #pump(): number {
    const deadline = performance.now() + SLICE_MS;
    const firstEnd = this.#tape.end;
    while (performance.now() < deadline && this.#tape.end - firstEnd < SLICE_ROWS_MAX) {
      if (this.pacer?.holding) {
        const waitMs = this.pacer.release();
        if (waitMs > 0) return waitMs;
        continue;
      }
      const status = this.#source.pollNext(this.#output);
      if (status === "more" || this.pacer?.holding) continue;
      if (status === "end") {
        this.#tape.ended = true;
        return 0;
      }
      if (this.#source.live) this.#tick(Math.floor(this.#source.now?.() ?? Date.now()));
      this.#available ??= this.#source.isAvailable().then(this.#onAvailable, this.#onAvailable);
      return Infinity;
    }
    return 0;
  }

  readonly #onAvailable = (): void => {
    this.#available = null;
    this.wake();
  };

  async #rest(waitMs: number): Promise<void> {
    if (this.#source.live) await sleep(GATHER_MS);
    if (this.#stopped || (!this.#available && !this.pacer?.holding)) return nextTurn();
    await new Promise<void>((resolve) => {
      const timer = setTimeout(resolve, Math.min(TICK_MS, Math.max(GATHER_MS, waitMs)));
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  #take(delivery: Delivery): void {
    const tape = this.#tape;
    switch (delivery.kind) {
      case "trades": {
        this.#limitSymbols(delivery.batch);
        const batch = tape.admission.admit(delivery.batch);
        if (tape.end === 0 && batch.length > 0) this.#markFirstTrade(batch.time[0]!);
        if (this.pacer) this.pacer.hold(batch, this.#source.status().progress);
        else tape.append(batch);
        return;
      }
      case "ignored":
        tape.ignored += delivery.records;
        return;
      case "rejected": {
        const { place, cause, text } = delivery;
        // A feed of garbage is logged ever more rarely: the first 10, then the 100th, the 1,000th…
        if (
          ++tape.rejected <= 10 ||
          this.rejections.length === 0 ||
          /^10+$/.test(`${tape.rejected}`)
        ) {
          this.#options.log("warn", `Rejected ${place}: ${cause} (${tape.rejected} so far)`);
        }
        return keepNewest(this.rejections, { place, cause, text }, REJECTIONS_MAX);
      }
      case "warning":
        if (this.warnings.includes(delivery.message)) return;
        // The source shows this one itself, and only for as long as it is true.
        if (this.#source.status().notices.includes(delivery.message))
          return this.#options.onNotice();
        this.#options.log("warn", delivery.message);
        return keepNewest(this.warnings, delivery.message, WARNINGS_MAX);
      case "gaps":
        tape.completeness.setGaps(delivery.symbol, delivery.gaps);
        return this.#options.onChange();
      case "history-start":
        tape.completeness.stored.historyStarts.set(delivery.symbol, delivery.time);
        return this.#options.onChange();
      case "outage":
        tape.completeness.stored.outages.push({ from: delivery.from, to: delivery.to });
        return this.#options.onChange();
      case "history-end":
        tape.completeness.historyEnds.set(delivery.symbol, delivery.time);
        return this.#options.onChange();
    }
  }
}

function keepNewest<Item>(items: Item[], item: Item, most: number): void {
  if (items.push(item) > most) items.shift();
}
