import type { TradeBatch } from "../../trades/batch";
import { bigPowerOfTen, parseDecimal, rescale } from "../../trades/decimal";
import { SCALE } from "../../trades/exact-sums";
import {
  addRow,
  copySummary,
  createSummary,
  exactSums,
  type TradeSummary,
} from "../../trades/summary";
import type { SymbolTable } from "../../trades/symbols";
import { type Counter, type CountSnapshot, CountWindows } from "../../windows/count-windows";
import { BYTES, type Meter } from "../meter";
import type { WindowShape } from "../window-shape";
import type { Observer, TradeLanePart } from "./observer";
import { rowAggregator, RowCursor } from "./row-aggregator";

export interface BarsSnapshot {
  symbols: { symbol: string; seq: number; unfinished: TradeSummary }[];
  counted: CountSnapshot<number, TradeSummary>;
}

interface SymbolBars {
  events: number;
  seq: number;
  unfinished: TradeSummary;
  counter: Counter<number, RowCursor, TradeSummary> | null;
}

/** Windows cut by arrival: by count, by volume or by notional value. */
export class Bars {
  /** By symbol. */
  readonly states: (SymbolBars | undefined)[] = [];
  readonly #symbols: SymbolTable;
  readonly #observer: Observer;
  readonly #meter: Meter;
  readonly #cursor = new RowCursor();
  readonly #counted: CountWindows<number, RowCursor, TradeSummary> | null = null;
  readonly #threshold: Threshold | null = null;

  constructor(shape: WindowShape, symbols: SymbolTable, observer: Observer, meter: Meter) {
    this.#symbols = symbols;
    this.#observer = observer;
    this.#meter = meter;
    if (shape.kind === "count") {
      const fired = (symbol: number, summary: TradeSummary): void => this.#fire(symbol, summary);
      this.#counted = new CountWindows({ ...shape, aggregator: rowAggregator, fired, meter });
    } else if (shape.kind === "volume" || shape.kind === "notional") {
      this.#threshold = new Threshold(shape.kind, shape.threshold);
    }
  }

  push(batch: TradeBatch, from: number, to: number): number {
    const observer = this.#observer;
    const meter = this.#meter;
    this.#cursor.batch = batch;
    for (let row = from; row < to; row++) {
      if (meter.workLeft <= 0) return row;
      const symbol = batch.symbol[row]!;
      const state = this.#stateOf(symbol);
      state.events++;
      observer.entered?.(symbol, batch.arrival[row]!, 0, "on-time", 0);
      if (!observer.bar || (observer.onlySymbol ?? symbol) !== symbol) continue;
      observer.moments?.byEvent(batch, row);
      if (this.#counted) {
        const counter = (state.counter ??= this.#counted.counter(symbol));
        observer.joiningBars?.(batch, row, state.seq + 1, this.#counted.lastToTakeNext(counter));
        this.#cursor.row = row;
        counter.add(this.#cursor);
        continue;
      }
      observer.joiningBars?.(batch, row, state.seq + 1, state.seq + 1);
      addRow(state.unfinished, batch, row);
      if (this.#threshold!.isReachedBy(state.unfinished)) {
        this.#fire(symbol, state.unfinished);
        state.unfinished = createSummary();
        meter.workLeft--;
      } else if (state.unfinished.spilled) meter.workLeft--;
    }
    return to;
  }

  outline(): BarsSnapshot {
    const symbols = this.states.flatMap((state, index) =>
      state
        ? [{ symbol: this.#symbols.name(index), seq: state.seq, unfinished: state.unfinished }]
        : [],
    );
    const operators = this.#counted?.operators() ?? [];
    return {
      symbols,
      counted: operators.map(([symbol, operator]) => [symbol, operator.outline()]),
    };
  }

  *parts(): Generator<TradeLanePart> {
    for (const [, operator] of this.#counted?.operators() ?? []) yield* operator.parts();
  }

  restorePart(part: TradeLanePart): void {
    this.#counted?.counter(part.key).operator.restorePart(part, copySummary);
  }

  restore(snapshot: BarsSnapshot): void {
    for (const { symbol, seq, unfinished } of snapshot.symbols) {
      Object.assign(this.#stateOf(this.#symbols.intern(symbol)), {
        seq,
        unfinished: copySummary(unfinished),
      });
    }
    this.#counted?.restore(snapshot.counted, copySummary);
  }

  #stateOf(symbol: number): SymbolBars {
    const known = this.states[symbol];
    if (known) return known;
    this.#meter.account.add(BYTES.symbol);
    return (this.states[symbol] = {
      events: 0,
      seq: 0,
      unfinished: createSummary(),
      counter: null,
    });
  }

  #fire(symbol: number, summary: TradeSummary): void {
    this.#observer.bar?.(symbol, ++this.#stateOf(symbol).seq, summary);
  }
}

class Threshold {
  readonly #isNotional: boolean;
  /** At the scale of quote volumes in `ExactSums`. */
  readonly #exact: bigint;
  /** The threshold in whole units, by scale. One too large to be exact is above any double sum. */
  readonly #units: Float64Array;

  constructor(kind: "volume" | "notional", text: string) {
    const { units, scale } = parseDecimal(text, "window");
    this.#isNotional = kind === "notional";
    this.#exact = rescale(units, scale, 2 * SCALE);
    this.#units = Float64Array.from({ length: 2 * SCALE + 1 }, (_, at) => {
      const unit = bigPowerOfTen(2 * SCALE - at);
      return Number((this.#exact + unit - 1n) / unit);
    });
  }

  isReachedBy(summary: TradeSummary): boolean {
    if (summary.spilled) {
      const { quote, volume } = exactSums(summary);
      return (this.#isNotional ? quote : rescale(volume, SCALE, 2 * SCALE)) >= this.#exact;
    }
    return this.#isNotional
      ? summary.quote >= this.#units[summary.priceScale + summary.quantityScale]!
      : summary.volume >= this.#units[summary.quantityScale]!;
  }
}

export function boundsOfBar(summary: TradeSummary): { start: number; end: number } {
  if (!summary.spilled) return { start: summary.openTime, end: summary.closeTime + 1 };
  const { open, close } = exactSums(summary);
  return { start: open.time, end: close.time + 1 };
}
