import { type CountSnapshot, CountWindows } from "../../windows/count-windows";
import { emitAll, type Key, type Untyped } from "../functions";
import { type Site, StampingCollector, StatefulOperator } from "../runtime/operator";
import type { StateTable } from "../runtime/state-tables";
import type { HeldRow, WindowFunction } from "./time-window";

export interface CountWindowSettings {
  readonly keyOf: Untyped<Key>;
  readonly size: number;
  readonly slide: number;
}

export class CountWindowOperator extends StatefulOperator {
  readonly #keyOf: Untyped<Key>;
  readonly #windows: CountWindows<Key, unknown, unknown>;

  constructor(site: Site, { keyOf, size, slide }: CountWindowSettings, fn: WindowFunction) {
    super(site, fn.owner);
    this.#keyOf = keyOf;
    const aggregator = fn.aggregator(this);
    // Flink stamps the results of count windows with the end of time.
    const out = new StampingCollector(this).stamp(Infinity);
    this.#windows = new CountWindows({
      size,
      slide,
      aggregator,
      fired: (key, sum) => emitAll(fn.emit(aggregator.result(sum), { key }, out), out),
    });
  }

  override record(value: unknown): void {
    try {
      this.#windows.add(this.#keyOf(value), value);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override snapshot(): unknown {
    return [];
  }

  override restore(state: unknown): void {
    this.#windows.restore(state as CountSnapshot<Key, unknown>);
  }

  override tables(): StateTable[] {
    const windows = this.#windows;
    const counts: StateTable<[key: Key, count: number]> = {
      save: (add) => windows.forEachCounter(({ count }, key) => add(key, count)),
      restore: (key, count) =>
        windows.restore([[key, { watermark: count, lanesMade: 0, lanes: [] }]]),
    };
    const held: StateTable<HeldRow> = {
      save: (add) => windows.forEachCounter(({ operator }) => operator.forEachHeld(add)),
      restore: (...row) => windows.counter(row[0]).operator.restoreHeld(...row),
    };
    return [counts, held];
  }
}
