import { Frontiers } from "../../time/frontiers";
import type { TradeBatch } from "../../trades/batch";
import { addRow, copySummary, type TradeSummary } from "../../trades/summary";
import type { SymbolTable } from "../../trades/symbols";
import type { Assigner } from "../../windows/assigners";
import type { Lane, Placement } from "../../windows/lane";
import { type OperatorSnapshot, WindowOperator } from "../../windows/operator";
import type { Settings } from "../definition";
import { BYTES, type Meter, WORK } from "../meter";
import type { Outcome } from "../rows";
import type { SymbolOrigin } from "../tape-view";
import { type Digest, restOfDigest } from "./digest";
import { causeOf, type LateArrival, type Observer, type TradeLanePart } from "./observer";
import { rowAggregator, RowCursor } from "./row-aggregator";
import { SliceDigester } from "./slice-digester";

type TradeWindowOperator = WindowOperator<number, RowCursor, TradeSummary>;

export interface TimeWindowsSnapshot {
  frontier: number;
  symbols: SymbolOrigin[];
  /** Keyed by the tape's numbers for symbols, which never change. */
  operators: OperatorSnapshot<number, TradeSummary>[];
}

export interface SymbolWindows {
  readonly symbol: number;
  readonly operator: TradeWindowOperator;
  readonly lane: Lane<number, RowCursor, TradeSummary>;
  events: number;
  readonly late: Record<Outcome, number>;
}

/** Feeds the window operator from trade columns, moves its watermark, and tells why an event is late. */
export class TimeWindows {
  readonly frontiers: Frontiers;
  /** By symbol. */
  readonly states: (SymbolWindows | undefined)[] = [];
  readonly assigner: Assigner;
  readonly #settings: Settings;
  readonly #symbols: SymbolTable;
  readonly #observer: Observer;
  readonly #meter: Meter;
  /** One for each symbol with the `symbol` watermark, otherwise one in all. */
  readonly #operators: TradeWindowOperator[] = [];
  readonly #cursor = new RowCursor();
  readonly #digester: SliceDigester | null;
  /** A copy of the digest in which the meter ran out, and its next straggler. */
  #unfinished: { digest: Digest; row: number } | null = null;
  readonly #late: LateArrival = {
    batch: this.#cursor.batch,
    row: 0,
    frontier: NaN,
    watermark: NaN,
    firstEnd: NaN,
    lastMissedEnd: NaN,
    outcome: "dropped",
    cause: "skew",
  };

  constructor(
    settings: Settings,
    assigner: Assigner,
    symbols: SymbolTable,
    observer: Observer,
    meter: Meter,
  ) {
    this.frontiers = new Frontiers(settings.watermark, settings.idleMs);
    this.assigner = assigner;
    this.#settings = settings;
    this.#symbols = symbols;
    this.#observer = observer;
    this.#meter = meter;
    const digests = assigner.kind === "grid" && settings.time === "event" && !observer.entered;
    this.#digester = digests ? new SliceDigester(assigner) : null;
  }

  push(batch: TradeBatch, from: number, to: number): number {
    // With a watermark for each symbol, a digest would change the order of firings between them.
    const isShared = this.#settings.watermark === "shared" || this.#symbols.names.length === 1;
    const digest = isShared && this.#digester?.digest(batch, from, to, this.frontiers.newest);
    if (!digest) return this.#pushSingly(batch, from, to);
    this.pushDigest(digest);
    return to;
  }

  /** Goes on with the firings, and the digest, in which the meter ran out. */
  resume(): void {
    for (const operator of this.#operators) operator.resume();
    if (this.#unfinished) this.#pushStragglers(this.#unfinished.digest, this.#unfinished.row);
  }

  #pushSingly(batch: TradeBatch, from: number, to: number): number {
    const meter = this.#meter;
    const { frontiers, states } = this;
    const { delayMs } = this.#settings;
    const cursor = this.#cursor;
    const seesEveryEvent = this.#observer.entered !== undefined;
    const { symbol: symbols, arrival: arrivals } = batch;
    const times = this.#settings.time === "event" ? batch.time : arrivals;
    cursor.batch = batch;
    for (let row = from; row < to; row++) {
      const symbol = symbols[row]!;
      const time = times[row]!;
      const state = states[symbol] ?? this.#open(symbol);
      const usual = state.lane.usualPlace(time);
      let placement: Placement = "on-time";
      if (usual !== null) addRow(usual.accumulator, batch, row);
      else
        placement = this.#addUnusual(
          state,
          row,
          time,
          frontiers.of(symbol),
          frontiers.newest[symbol]!,
        );
      state.events++;
      if (seesEveryEvent)
        this.#observer.entered!(symbol, arrivals[row]!, frontiers.of(symbol) - time, placement);
      if (frontiers.record(symbol, time, arrivals[row]!))
        state.operator.advance(frontiers.of(symbol) - delayMs);
      if (meter.workLeft <= 0) return row + 1;
    }
    return to;
  }

  /** The frontier and the symbol's newest time are as they were before this row. */
  #addUnusual(
    state: SymbolWindows,
    row: number,
    time: number,
    frontier: number,
    ownNewest: number,
  ): Placement {
    this.#cursor.row = row;
    this.#meter.workLeft -= WORK.unusualRow;
    const placement = state.lane.add(time, this.#cursor);
    if (placement !== "on-time") this.#reportLate(state, placement, frontier, ownNewest);
    return placement;
  }

  /** The same as pushing the rows that it was made from. */
  pushDigest(digest: Digest): void {
    const { states } = this;
    const cursor = this.#cursor;
    for (const { symbol, events } of digest.symbols)
      (states[symbol] ?? this.#open(symbol)).events += events;

    for (const { symbol, start, summary } of digest.sums) {
      cursor.sum = summary;
      states[symbol]!.lane.add(start, cursor);
    }
    cursor.sum = null;
    this.#meter.workLeft -= digest.sums.length * WORK.unusualRow;
    this.#pushStragglers(digest, 0);
  }

  #pushStragglers(digest: Digest, firstRow: number): void {
    const { frontiers, states } = this;
    const { delayMs, watermark } = this.#settings;
    const { stragglers, ownNewest } = digest;
    const frontierBefore = watermark === "symbol" ? ownNewest : digest.sharedNewest;
    const meter = this.#meter;
    this.#cursor.batch = stragglers;
    for (let row = firstRow; row < stragglers.length; row++) {
      const state = states[stragglers.symbol[row]!]!;
      state.operator.advance(frontierBefore[row]! - delayMs);
      if (meter.workLeft <= 0) {
        this.#unfinished = this.#unfinished
          ? { digest, row }
          : { digest: restOfDigest(digest, row), row: 0 };
        return;
      }
      const time = stragglers.time[row]!;
      const usual = state.lane.usualPlace(time);
      if (usual !== null) addRow(usual.accumulator, stragglers, row);
      else this.#addUnusual(state, row, time, frontierBefore[row]!, ownNewest[row]!);
    }

    this.#unfinished = null;
    for (const { symbol, newest, lastArrival } of digest.symbols)
      frontiers.record(symbol, newest, lastArrival);
    for (const { symbol } of digest.symbols)
      states[symbol]!.operator.advance(frontiers.of(symbol) - delayMs);
  }

  /** Processing time only: no event will have this time or an earlier one. */
  tick(time: number): void {
    if (this.frontiers.raise(time)) this.#catchUpWatermarks();
  }

  finish(): void {
    for (const operator of this.#operators) operator.advance(Infinity);
  }

  /** Starts with empty windows, from each symbol's newest time and last arrival in `origin`. */
  startFrom(origin: readonly SymbolOrigin[], frontier = -Infinity): void {
    const { frontiers } = this;
    for (const { symbol: name, newest, lastArrival } of origin) {
      const { symbol } = this.#open(this.#symbols.intern(name));
      frontiers.newest[symbol] = this.#settings.time === "event" ? newest : lastArrival;
      frontiers.lastArrival[symbol] = lastArrival;
    }
    frontiers.raise(frontier);
    frontiers.settle();
    this.#catchUpWatermarks();
  }

  outline(): TimeWindowsSnapshot {
    const { common, newest, lastArrival } = this.frontiers;
    const symbols = this.states
      .filter((state) => state !== undefined)
      .map(({ symbol }) => ({
        symbol: this.#symbols.name(symbol),
        newest: newest[symbol]!,
        lastArrival: lastArrival[symbol]!,
      }));
    return {
      frontier: common,
      symbols,
      operators: this.#operators.map((operator) => operator.outline()),
    };
  }

  *parts(): Generator<TradeLanePart> {
    for (const operator of this.#operators) yield* operator.parts();
  }

  restorePart(part: TradeLanePart): void {
    this.states[part.key]!.operator.restorePart(part, copySummary);
  }

  restore(snapshot: TimeWindowsSnapshot): void {
    for (const stored of snapshot.operators) {
      const operator = this.#makeOperator();
      operator.restore(stored, copySummary);
      for (const { key } of stored.lanes) this.#open(key, operator);
    }
    this.startFrom(snapshot.symbols, snapshot.frontier);
  }

  #catchUpWatermarks(): void {
    for (const state of this.states)
      state?.operator.advance(this.frontiers.of(state.symbol) - this.#settings.delayMs);
  }

  #reportLate(
    state: SymbolWindows,
    placement: Placement,
    frontier: number,
    ownNewest: number,
  ): void {
    // A definition's grid has no holes, so every event has a window.
    const outcome = placement as Outcome;
    if (outcome === "dropped") state.late.dropped++;
    else if (outcome === "updated") state.late.updated++;
    else state.late.partial++;
    if (!this.#observer.late) return;
    const late = this.#late;
    late.batch = this.#cursor.batch;
    late.row = this.#cursor.row;
    late.frontier = frontier;
    late.watermark = state.operator.watermark;
    late.firstEnd = state.lane.firstEnd;
    late.lastMissedEnd = state.lane.lastMissedEnd;
    late.outcome = outcome;
    late.cause = causeOf(late.batch, late.row, ownNewest);
    this.#observer.late(late);
  }

  #open(symbol: number, restored?: TradeWindowOperator): SymbolWindows {
    this.frontiers.include(symbol);
    if (this.states[symbol]) return this.states[symbol];
    this.#meter.account.add(BYTES.symbol);
    const shared = this.#settings.watermark === "symbol" ? undefined : this.#operators[0];
    const operator = restored ?? shared ?? this.#makeOperator();
    const late = { updated: 0, partial: 0, dropped: 0 };
    while (this.states.length < symbol) this.states.push(undefined);
    return (this.states[symbol] = {
      symbol,
      operator,
      lane: operator.lane(symbol),
      events: 0,
      late,
    });
  }

  #makeOperator(): TradeWindowOperator {
    const listener = this.#observer;
    const wantsSums = listener.fired !== undefined || listener.closed !== undefined;
    const operator: TradeWindowOperator = new WindowOperator({
      assigner: this.assigner,
      aggregator: rowAggregator,
      latenessMs: this.#settings.latenessMs,
      listener,
      isStateless: (symbol) => !wantsSums || (listener.onlySymbol ?? symbol) !== symbol,
      meter: this.#meter,
    });
    this.#operators.push(operator);
    return operator;
  }
}
