import { Threshold } from "../../trades/bar-rules";
import type { TradeBatch } from "../../trades/batch";
import { addRowOf } from "../../trades/group-summary";
import { copySummary, createSummary, type TradeSummary } from "../../trades/summary";
import { type Counter, type CountSnapshot, CountWindows } from "../../windows/count-windows";
import { BYTES, type Meter } from "../meter";
import type { RowKeys } from "../row-keys";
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

/** Where a symbol's trades go. */
interface BarRoute {
  key: number;
  member: string | null;
  state: SymbolBars;
}

/** Windows cut by arrival: by count, by volume or by notional value. */
export class Bars {
  /** By key. */
  readonly states: (SymbolBars | undefined)[] = [];
  /** By symbol. */
  readonly #routes: (BarRoute | undefined)[] = [];
  readonly #keys: RowKeys;
  readonly #observer: Observer;
  readonly #meter: Meter;
  readonly #cursor = new RowCursor();
  readonly #counted: CountWindows<number, RowCursor, TradeSummary> | null = null;
  readonly #threshold: Threshold | null = null;

  constructor(shape: WindowShape, keys: RowKeys, observer: Observer, meter: Meter) {
    this.#keys = keys;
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
      const { key, member, state } = this.#routes[symbol] ?? this.#route(symbol);
      state.events++;
      observer.entered?.(key, batch.arrival[row]!, 0, "on-time", 0, symbol);
      if (!observer.bar || (observer.onlySymbol ?? key) !== key) continue;
      observer.moments?.byEvent(batch, row);
      if (this.#counted) {
        const counter = (state.counter ??= this.#counted.counter(key));
        observer.joiningBars?.(batch, row, state.seq + 1, this.#counted.lastToTakeNext(counter));
        this.#cursor.row = row;
        this.#cursor.member = member;
        counter.add(this.#cursor);
        continue;
      }
      observer.joiningBars?.(batch, row, state.seq + 1, state.seq + 1);
      addRowOf(member, state.unfinished, batch, row);
      if (this.#threshold!.isReachedBy(state.unfinished)) {
        this.#fire(key, state.unfinished);
        state.unfinished = createSummary();
        meter.workLeft--;
      } else if (state.unfinished.spilled) meter.workLeft--;
    }
    return to;
  }

  outline(): BarsSnapshot {
    const symbols = this.states.flatMap((state, index) =>
      state
        ? [{ symbol: this.#keys.symbols.name(index), seq: state.seq, unfinished: state.unfinished }]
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
      Object.assign(this.#stateOf(this.#keys.symbols.intern(symbol)), {
        seq,
        unfinished: copySummary(unfinished),
      });
    }
    this.#counted?.restore(snapshot.counted, copySummary);
  }

  #route(symbol: number): BarRoute {
    const keys = this.#keys;
    keys.refuseGroupName(symbol);
    const key = keys.of(symbol);
    const route = { key, member: keys.memberOf(symbol), state: this.#stateOf(key) };
    return (this.#routes[symbol] = route);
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
