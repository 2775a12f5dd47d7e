import { KEYS_MAX } from "../formats/key-table";
import { type InputStatus, recordsOnly } from "../io/source-reader";
import { agree, CLOCKS_AGREE_MS } from "../io/steady-clock";
import type {
  Delivery,
  OpenedSource,
  RejectedRow,
  Rejection,
  TradeSource,
} from "../io/trade-source";
import type { ReceiverClock } from "../queries/scoring/arrival-sample";
import { Admission, type AdmissionOptions } from "../tape/admission";
import { Completeness } from "../tape/completeness";
import type { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { Distrust } from "./distrust";
import type { IngestListener } from "./listener";
import { MissingTrades, type TimeOfDay } from "./missing-trades";
import { OrderWatch } from "./order-watch";
import { PeriodCut } from "./period";
import { SharedIds } from "./shared-ids";
import { SourceWarnings } from "./source-warnings";
import { keepSymbols, limitSymbols, SymbolFilter } from "./symbol-filter";

/** Past this many, the oldest is forgotten. */
const REJECTIONS_KEPT = 20;

export interface IngestOptions {
  /** Only these symbols are passed on, in whatever spelling they are given. By default all are. */
  symbols?: readonly string[];
  keepDuplicates?: boolean;
  /** The source gives plain events, whose keys stay as they were written. */
  events?: boolean;
  /** A live source's trades of any further symbol are rejected. By default there is no limit, but for keys. */
  symbolsMax?: number;
}

/** What an ingest keeps up to date, and what it needs to carry on later. A `Tape` is one. */
export interface IngestState {
  readonly admission: Admission;
  readonly completeness: Completeness;
  ignored: number;
  rejected: number;
}

export function newIngestState(options: AdmissionOptions): IngestState {
  const admission = new Admission(options);
  return { admission, completeness: new Completeness(), ignored: 0, rejected: 0 };
}

/**
 * The one way in. It polls a source, admits and filters its trades, counts every other record, and
 * tracks what is missing. Nothing else reads a `Delivery`.
 */
export class Ingest {
  readonly source: TradeSource;
  readonly order: OrderWatch;
  readonly symbolFilter: SymbolFilter | undefined;
  /** The newest of this run, oldest first. */
  readonly rejections: Rejection[] = [];
  firstRejection: Rejection | undefined;

  readonly #listener: IngestListener;
  /** Its source is live, and says nothing of symbols' limits or histories, as an exchange would. */
  readonly #isPlainFeed: boolean;
  readonly #symbolsMax: number | undefined;
  readonly #cut: PeriodCut | undefined;
  readonly #warnings: SourceWarnings;
  readonly #distrust: Distrust;
  /** Unset for an exchange, whose ids are beyond doubt. */
  readonly #sharedIds: SharedIds | undefined;
  readonly #output = recordsOnly<Delivery>((delivery) => this.#take(delivery));
  #state: IngestState;
  #missing: MissingTrades;
  #onEvents: (batch: TradeBatch) => void = () => {};
  #toldOfOrder = false;
  #isFinished = false;
  #isWaiting = false;
  #wake = (): void => {};

  constructor(
    { source, can, period, symbols }: OpenedSource,
    options: IngestOptions,
    listener: IngestListener,
  ) {
    this.source = source;
    this.#listener = listener;
    this.symbolFilter =
      options.symbols && new SymbolFilter(symbols ?? options.symbols, options.events);
    this.order = new OrderWatch(options.events);
    this.#cut = period && new PeriodCut(period, options.events);
    this.#isPlainFeed = source.live && !can.subscribe;
    const symbolsMax = options.events ? KEYS_MAX : options.symbolsMax;
    this.#symbolsMax = this.#isPlainFeed ? symbolsMax : undefined;
    this.#sharedIds = can.subscribe ? undefined : new SharedIds(listener);
    this.#warnings = new SourceWarnings(source, listener);
    this.#distrust = new Distrust(source.live, this.symbolFilter?.wanted);
    this.#state = newIngestState({
      keepDuplicates: options.keepDuplicates,
      symbols: new SymbolTable([], { hasKeys: options.events }),
    });
    this.#missing = new MissingTrades(this.#state, listener);
  }

  get state(): IngestState {
    return this.#state;
  }

  get isSimulated(): boolean {
    return this.#warnings.isSimulated;
  }

  /**
   * A sentence, if rejected rows are so large or lopsided a share that the results mislead. Of a
   * live feed only the last minutes count, unless `whole` is asked for.
   */
  distrust(span: "recent" | "whole" = "recent"): string | undefined {
    return this.#distrust.sentence(this.#state.admission.symbols, span);
  }

  receiverClock(): ReceiverClock {
    const behindMs = this.source.clock?.behindMs();
    return { estimated: this.#state.admission.hasEstimatedArrivals, behindMs };
  }

  /** Waits until the source knows which trades it will give, which decides their tape. */
  async settle(): Promise<void> {
    this.#warnings.watch();
    await this.source.settle?.();
  }

  /** Before `start`: carries on from the source's stored splits, and the state stored with them. */
  resume(splits: unknown[], state = this.#state): void {
    this.#state = state;
    for (const symbol of state.admission.symbols.names) this.symbolFilter?.takes(symbol);
    this.#missing = new MissingTrades(state, this.#listener);
    const { admission } = state;
    if (splits.length > 0) this.source.addSplits(splits);
    else if (admission.events > 0) {
      const time = this.#time();
      this.#missing.noteRestart(admission, time);
      // Was it stopped for long, or is the clock ahead? A feed whose trades came on time will tell.
      const wasTimely = this.#isPlainFeed && agree(admission.clock, admission.newest);
      if (wasTimely && time.now - admission.clock > CLOCKS_AGREE_MS) {
        this.source.clock?.doubt(admission.newest);
      }
    }
    this.source.clock?.resume(admission.clock);
  }

  async start(): Promise<void> {
    this.#warnings.watch();
    await this.source.start();
    this.#warnings.look();
  }

  /**
   * Never blocks. `onEvents` gets each batch of admitted events that the source had ready. After
   * `nothing` from a live source, no later event will arrive before `state.admission.clock`.
   */
  poll(onEvents: (batch: TradeBatch) => void): InputStatus {
    const { source } = this;
    this.#onEvents = onEvents;
    const status = source.pollNext(this.#output);
    if (status === "end") this.finish();
    else if (status === "nothing" && source.live) {
      const { admission } = this.#state;
      if (this.#isPlainFeed) this.#missing.watchConnection(source, admission.newest, this.#time());
      // Before the first trade there is no window to fire, and a clock that is ahead may yet be put right.
      if (source.clock && admission.events === 0) return status;
      admission.raiseClock(Math.floor(source.now?.() ?? Date.now()));
    }
    return status;
  }

  /** Settles when a poll is worth making, or after that long. */
  wait(msMax: number): Promise<void> {
    // One request serves all the waits. A race for each would pile up on a quiet source.
    const onAvailable = (): void => {
      this.#isWaiting = false;
      this.#wake();
    };
    if (!this.#isWaiting) void this.source.isAvailable().then(onAvailable, onAvailable);
    this.#isWaiting = true;
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, msMax);
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  /** Gives the warnings that are due once reading is over. The end of the input calls it too. */
  finish(): void {
    this.#warnings.look();
    if (this.#isFinished) return;
    this.#isFinished = true;
    const [ofSymbols, ofPeriod] = [this.symbolFilter?.warning(), this.#cut?.warning()];
    if (ofSymbols) this.#listener.warn(ofSymbols, "symbols");
    if (ofPeriod) this.#listener.warn(ofPeriod, "period");
  }

  async close(): Promise<void> {
    this.#warnings.stop();
    await this.source.close();
  }

  /** Not the arrivals' clock, which is ahead if a wrong clock once stamped them. */
  #time(): TimeOfDay {
    const { source } = this;
    const now = source.clock?.time() ?? Math.floor(source.now?.() ?? Date.now());
    return { now, latest: source.clock?.latest() ?? now };
  }

  #take(delivery: Delivery): void {
    switch (delivery.kind) {
      case "trades": {
        const rows = delivery.batch.length;
        const { batch, placeOf } = this.#cut?.apply(delivery) ?? delivery;
        this.#distrust.passOver(rows - batch.length);
        if (placeOf) this.#watchOrder(batch, placeOf);
        return this.#admit(batch, placeOf);
      }
      case "ignored":
        this.#state.ignored += delivery.records;
        return;
      case "rejected":
        return this.#reject(delivery, delivery.row);
      case "loss":
        return this.#distrust.note(delivery);
      case "warning":
        return this.#warnings.take(delivery.message);
      case "ties":
        this.order.addTies(delivery, this.symbolFilter?.wanted);
        return this.#listener.warn(delivery.message, "ties");
      case "download":
        return this.#listener.warn(delivery.message, "download");
      default:
        return this.#missing.take(delivery);
    }
  }

  #watchOrder(batch: TradeBatch, placeOf: (row: number) => string): void {
    this.order.see(batch, placeOf);
    const fault = this.#toldOfOrder || this.source.live ? null : this.order.fault();
    if (fault === null) return;
    this.#toldOfOrder = true;
    this.#listener.warn(fault, "order");
  }

  #admit(batch: TradeBatch, placeOf?: (row: number) => string): void {
    const { admission } = this.#state;
    if (this.#isPlainFeed && batch.length > 0) {
      this.#missing.noteTrade(batch.time[0]!, admission.events === 0, this.symbolFilter?.wanted);
    }
    // Symbols that nobody wants must not use up a limit. With none, the filter comes last, because a
    // recording's arrivals go by the newest time of any symbol.
    if (this.#symbolsMax === undefined)
      this.#filter(admission.admit(batch, this.#sharedIds?.warnerFor(batch, placeOf)));
    else {
      const rows = batch.length;
      limitSymbols(this.#filter(batch), admission.symbols, this.#symbolsMax, (cause, text) =>
        this.#reject({ place: this.source.status().label, cause, text }),
      );
      admission.admit(
        batch,
        this.#sharedIds?.warnerFor(batch, batch.length === rows ? placeOf : undefined),
      );
    }
    if (batch.length === 0) return;
    this.#distrust.keep(batch);
    this.#onEvents(batch);
  }

  #filter(batch: TradeBatch): TradeBatch {
    const before = batch.length;
    if (this.symbolFilter) keepSymbols(batch, this.symbolFilter.takes);
    if (batch.length < before) this.#listener.leftOut?.(before - batch.length);
    return batch;
  }

  #reject({ place, cause, text }: Rejection, row: RejectedRow = {}): void {
    this.#distrust.reject(row);
    const rejection = { place, cause, text };
    this.firstRejection ??= rejection;
    if (this.rejections.push(rejection) > REJECTIONS_KEPT) this.rejections.shift();
    this.#listener.rejected(rejection, ++this.#state.rejected);
  }
}
