import { boundsOfBar, type Threshold } from "../../trades/bar-rules";
import type { TradeSummary } from "../../trades/summary";
import type { TradeInput } from "../../trades/trade";
import { tradeAggregate } from "../../trades/trade-aggregate";
import { emitAll, type Key, type Untyped } from "../functions";
import { type Site, StampingCollector, StatefulOperator } from "../runtime/operator";
import { mapTable, type StateTable } from "../runtime/state-tables";
import type { AnyAggregator } from "./rolling";
import type { WindowFunction } from "./time-window";

interface OpenBar {
  /** From 1. */
  seq: number;
  summary: TradeSummary;
  accumulator: unknown;
}

/** Cuts each key's trades into bars, by the same rules as a definition's. */
export class BarOperator extends StatefulOperator {
  readonly #keyOf: Untyped<Key>;
  readonly #threshold: Threshold;
  readonly #aggregator: AnyAggregator;
  readonly #emit: Untyped;
  readonly #bars = new Map<Key, OpenBar>();
  readonly #collector = new StampingCollector(this);

  constructor(site: Site, keyOf: Untyped<Key>, threshold: Threshold, fn: WindowFunction) {
    super(site, fn.owner);
    this.#keyOf = keyOf;
    this.#threshold = threshold;
    this.#aggregator = fn.aggregator(this);
    this.#emit = fn.emit;
  }

  override record(trade: unknown): void {
    try {
      const key = this.#keyOf(trade);
      const bar = this.#bars.get(key) ?? this.#open(key, 1);
      tradeAggregate.add(bar.summary, trade as TradeInput);
      bar.accumulator = this.#aggregator.add(bar.accumulator, trade);
      if (!this.#threshold.isReachedBy(bar.summary)) return;
      this.#open(key, bar.seq + 1);
      const window = { key, ...boundsOfBar(bar.summary), seq: bar.seq };
      const out = this.#collector.stamp(window.end - 1, window);
      emitAll(this.#emit(this.#aggregator.result(bar.accumulator), window, out), out);
    } catch (error) {
      throw this.blame(error);
    }
  }

  #open(key: Key, seq: number): OpenBar {
    const bar = { seq, summary: tradeAggregate.create(), accumulator: this.#aggregator.create() };
    this.#bars.set(key, bar);
    return bar;
  }

  override snapshot(): void {}

  override restore(): void {}

  override tables(): StateTable[] {
    return [mapTable(this.#bars)];
  }
}
