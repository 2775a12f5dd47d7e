import type { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Trade } from "../../trades/trade";
import type { Settings } from "../definition";
import { BYTES, groupBytesOf, Meter } from "../meter";
import { RowKeys } from "../row-keys";
import { type LateCounts, OUTCOMES } from "../rows";
import type { Steps, SymbolOrigin } from "../tape-view";
import { assignerOf } from "./assigner";
import { Bars, type BarsSnapshot } from "./bars";
import { Disorder, type RowReceiver } from "./disorder";
import type { Observer, TradeLanePart } from "./observer";
import type { SharedDigesters } from "./slice-digester";
import { TimeWindows, type TimeWindowsSnapshot } from "./time-windows";

export interface PipelineSnapshot {
  held: Trade[];
  windows: TimeWindowsSnapshot | null;
  bars: BarsSnapshot | null;
}

/** More of a snapshot's held events and windows. It is stored, so a change needs a migration. */
export interface SnapshotPiece {
  held: Trade[];
  lanes: TradeLanePart[];
}

/** Where a symbol stands in a pipeline. */
export interface SymbolMark {
  counts: LateCounts;
  watermark: number;
  barsFired: number;
}

/** A piece is closed once it has this many events, windows and slices. */
const PIECE_LENGTH = 250;

/**
 * One definition's path for admitted events: the symbol filter, `disorder`, then the windows.
 * Any call may stop short when the meter is spent. Then `settle` must come before the next.
 */
export class Pipeline {
  readonly settings: Settings;
  readonly symbols: SymbolTable;
  readonly keys: RowKeys;
  /** Null for bars. */
  readonly windows: TimeWindows | null;
  readonly meter: Meter;
  readonly #stage: TimeWindows | Bars;
  readonly #disorder: Disorder | null;
  readonly #entrance: RowReceiver;
  readonly #included: boolean[] = [];
  #clock = -Infinity;
  #ending: "drain" | "finish" | null = null;

  constructor(
    settings: Settings,
    symbols: SymbolTable,
    observer: Observer,
    meter = new Meter(),
    shared?: SharedDigesters,
  ) {
    meter.account.add(BYTES.pipeline);
    meter.groupBytes = groupBytesOf(settings);
    this.meter = meter;
    const assigner = assignerOf(settings);
    this.settings = settings;
    this.symbols = symbols;
    const keys = (this.keys = new RowKeys(settings, symbols));
    this.windows = assigner && new TimeWindows(settings, assigner, keys, observer, meter, shared);
    this.#stage = this.windows ?? new Bars(settings.shape, keys, observer, meter);
    this.#disorder =
      settings.disorder && new Disorder(settings.disorder, symbols, this.#stage, meter);
    this.#entrance = this.#disorder ?? this.#stage;
  }

  /** Returns the first row that it has not taken. */
  push(batch: TradeBatch, from = 0, to = batch.length): number {
    if (!this.settings.symbols) return this.#entrance.push(batch, from, to);
    const included = this.#included;
    while (included.length < this.symbols.names.length)
      included.push(this.#includes(this.symbols.name(included.length)));
    let runStart = from;
    for (let row = from; row <= to; row++) {
      if (row < to && included[batch.symbol[row]!]) continue;
      const reached = runStart < row ? this.#entrance.push(batch, runStart, row) : row;
      if (this.meter.isSpent) return reached;
      runStart = row + 1;
    }
    return to;
  }

  /** One more step of the work in which the meter ran out. */
  resume(): void {
    this.meter.startStep();
    this.windows?.resume();
    this.tick(this.#clock);
    this.#end();
  }

  *settle(): Steps<void> {
    while (this.meter.isSpent) {
      yield 0;
      this.resume();
    }
  }

  *pushInSteps(batch: TradeBatch): Steps<void> {
    for (let row = 0; row < batch.length; yield* this.settle()) row = this.push(batch, row);
  }

  /**
   * No later event will arrive before `clock`. A tick only does sooner what the next event would do
   * first, so it changes no result, and needs no storing.
   */
  tick(clock: number): void {
    const { windows, meter } = this;
    if (!windows?.policy.followsClock) return;
    this.#clock = clock;
    // A held event would otherwise stop the clock for as long as the silence lasts.
    if (this.settings.quietMs < Infinity) this.#disorder?.releaseBefore(clock);
    if (!meter.isSpent) windows.passTime(Math.min(clock, this.#disorder?.nextRelease ?? Infinity));
  }

  /** Call when the input has ended: releases the events that `disorder` still holds. */
  drain(): void {
    this.#ending = "drain";
    this.#end();
  }

  finish(): void {
    this.#ending = "finish";
    this.#end();
  }

  #end(): void {
    if (this.#ending) this.#disorder?.releaseBefore(Infinity);
    if (this.#ending === "finish" && !this.meter.isSpent) this.windows?.finish();
  }

  /** The counts of one key, or of all. */
  counts(key?: number): LateCounts {
    if (key === undefined) return this.#countsOf(this.symbols.names.keys());
    return this.#countsOf(this.windows?.policy.frontiers.joinedWith(key) ?? [key]);
  }

  #countsOf(symbols: Iterable<number>): LateCounts {
    const counts = { events: 0, updated: 0, partial: 0, dropped: 0 };
    for (const index of symbols) {
      counts.events += this.#stage.states[index]?.events ?? 0;
      for (const outcome of OUTCOMES)
        counts[outcome] += this.windows?.states[index]?.late[outcome] ?? 0;
    }
    return counts;
  }

  /** By symbol. */
  marks(): SymbolMark[] {
    return this.symbols.names.map((_, symbol) => ({
      counts: this.#countsOf([symbol]),
      watermark: this.windows?.states[symbol]?.operator.watermark ?? -Infinity,
      barsFired: this.#stage instanceof Bars ? (this.#stage.states[symbol]?.seq ?? 0) : 0,
    }));
  }

  /** Counts only what has come since a pipeline with the same start and settings made these marks. */
  countFrom(marks: readonly SymbolMark[]): void {
    this.addCounts(
      marks.map(({ counts }) => counts),
      -1,
    );
  }

  /** By symbol. */
  addCounts(bySymbol: readonly LateCounts[], times = 1): void {
    bySymbol.forEach((counts, symbol) => {
      const [state, late] = [this.#stage.states[symbol], this.windows?.states[symbol]?.late];
      if (state) state.events += times * counts.events;
      for (const outcome of OUTCOMES) if (late) late[outcome] += times * counts[outcome];
    });
  }

  startFrom(origin: readonly SymbolOrigin[]): void {
    this.windows?.startFrom(origin.filter(({ symbol }) => this.#includes(symbol)));
  }

  /** A snapshot with no held events and no windows. `takePieces` gives those. */
  outline(): PipelineSnapshot {
    const bars = this.#stage instanceof Bars ? this.#stage.outline() : null;
    return { held: [], windows: this.windows?.outline() ?? null, bars };
  }

  /** The pieces share the live sums, so the pipeline must not be used afterwards. */
  *takePieces(): Generator<SnapshotPiece> {
    let piece: SnapshotPiece = { held: [], lanes: [] };
    let length = 0;
    for (const source of [this.#disorder?.takeHeld() ?? [], this.#stage.parts()]) {
      for (const part of source) {
        if ("panes" in part) piece.lanes.push(part);
        else piece.held.push(part);
        length += "panes" in part ? part.panes.length + part.slices.length : 1;
        if (length < PIECE_LENGTH) continue;
        yield piece;
        [piece, length] = [{ held: [], lanes: [] }, 0];
      }
    }
    if (length > 0) yield piece;
  }

  restorePiece({ held, lanes }: SnapshotPiece): void {
    this.#disorder?.restore(held);
    for (const part of lanes) this.#stage.restorePart(part);
  }

  restore({ held, windows, bars }: PipelineSnapshot): void {
    this.#disorder?.restore(held);
    if (windows) this.windows?.restore(windows);
    if (bars && this.#stage instanceof Bars) this.#stage.restore(bars);
  }

  #includes(symbol: string): boolean {
    return this.settings.symbols?.includes(symbol) ?? true;
  }
}
