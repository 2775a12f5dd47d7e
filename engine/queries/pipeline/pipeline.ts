import type { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Trade } from "../../trades/trade";
import type { Settings } from "../definition";
import { type LateCounts, OUTCOMES } from "../rows";
import type { SymbolOrigin } from "../tape-view";
import { assignerOf } from "./assigner";
import { Bars, type BarsSnapshot } from "./bars";
import { Disorder, type RowReceiver } from "./disorder";
import type { Observer } from "./observer";
import { TimeWindows, type TimeWindowsSnapshot } from "./time-windows";

export interface PipelineSnapshot {
  held: Trade[];
  windows: TimeWindowsSnapshot | null;
  bars: BarsSnapshot | null;
}

/** One definition's path for admitted events: the symbol filter, `disorder`, then the windows. */
export class Pipeline {
  readonly settings: Settings;
  readonly symbols: SymbolTable;
  /** Null for bars. */
  readonly windows: TimeWindows | null;
  readonly #stage: TimeWindows | Bars;
  readonly #disorder: Disorder | null;
  readonly #entrance: RowReceiver;
  readonly #included: boolean[] = [];

  constructor(settings: Settings, symbols: SymbolTable, observer: Observer) {
    const assigner = assignerOf(settings);
    this.settings = settings;
    this.symbols = symbols;
    this.windows = assigner && new TimeWindows(settings, assigner, symbols, observer);
    this.#stage = this.windows ?? new Bars(settings.shape, symbols, observer);
    this.#disorder = settings.disorder && new Disorder(settings.disorder, symbols, this.#stage);
    this.#entrance = this.#disorder ?? this.#stage;
  }

  push(batch: TradeBatch, from = 0, to = batch.length): void {
    if (!this.settings.symbols) return this.#entrance.push(batch, from, to);
    const included = this.#included;
    while (included.length < this.symbols.names.length)
      included.push(this.#includes(this.symbols.name(included.length)));
    let runStart = from;
    for (let row = from; row <= to; row++) {
      if (row < to && included[batch.symbol[row]!]) continue;
      if (runStart < row) this.#entrance.push(batch, runStart, row);
      runStart = row + 1;
    }
  }

  /**
   * No later event will arrive before `clock`. With processing time the frontier stops just short of
   * that, so a tick changes when windows fire and never what they hold, and needs no storing.
   */
  tick(clock: number): void {
    if (this.settings.time !== "processing") return;
    this.windows?.tick(Math.min(clock, this.#disorder?.nextRelease ?? Infinity) - 1);
  }

  /** Call when the input has ended: releases the events that `disorder` still holds. */
  drain(): void {
    this.#disorder?.releaseBefore(Infinity);
  }

  finish(): void {
    this.drain();
    this.windows?.finish();
  }

  /** The counts of one symbol, or of all. */
  counts(symbol?: number): LateCounts {
    const counts = { events: 0, updated: 0, partial: 0, dropped: 0 };
    for (const index of symbol === undefined ? this.symbols.names.keys() : [symbol]) {
      counts.events += this.#stage.eventsOf(index);
      for (const outcome of OUTCOMES)
        counts[outcome] += this.windows?.states[index]?.late[outcome] ?? 0;
    }
    return counts;
  }

  startFrom(origin: readonly SymbolOrigin[]): void {
    this.windows?.startFrom(origin.filter(({ symbol }) => this.#includes(symbol)));
  }

  /** The snapshot shares the live sums, so the pipeline must not be used afterwards. */
  snapshot(): PipelineSnapshot {
    const bars = this.#stage instanceof Bars ? this.#stage.snapshot() : null;
    return {
      held: this.#disorder?.snapshot() ?? [],
      windows: this.windows?.snapshot() ?? null,
      bars,
    };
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
