import type { TimeWindow } from "../../io/sink";
import { emitAll, emitterOf, methodOf, refuseAsync, type Untyped } from "../functions";
import { Operator, type Site, StampingCollector, type Timestamp } from "../runtime/operator";

/** A user's function as it was given, for `open` and `close`, and its call for each input. */
export interface Calls {
  readonly owner: unknown;
  readonly bySide: readonly Untyped[];
}

/** One function or object, with a method for each input. */
export function callsOf(fn: unknown, ...methods: string[]): Calls {
  return { owner: fn, bySide: methods.map((method) => methodOf(fn, method)) };
}

/** The same, for methods that get a collector as their argument number `outAt`. */
export function emittersOf(fn: unknown, outAt: number, ...methods: string[]): Calls {
  return { owner: fn, bySide: methods.map((method) => emitterOf(fn, method, outAt)) };
}

abstract class CallingOperator extends Operator {
  protected readonly calls: readonly Untyped[];

  constructor(site: Site, { owner, bySide }: Calls) {
    super(site, owner);
    this.calls = bySide;
  }
}

export class MapOperator extends CallingOperator {
  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    try {
      this.out.record(refuseAsync(this.calls[this.side]!(value)), timestamp, window);
    } catch (error) {
      throw this.blame(error);
    }
  }
}

export class FilterOperator extends CallingOperator {
  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    try {
      const keep = this.calls[0]!(value);
      if (typeof keep === "object") refuseAsync(keep);
      if (keep) this.out.record(value, timestamp, window);
    } catch (error) {
      throw this.blame(error);
    }
  }
}

export class FlatMapOperator extends CallingOperator {
  readonly #collector = new StampingCollector(this);

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    try {
      const out = this.#collector.stamp(timestamp, window);
      emitAll(this.calls[this.side]!(value, out), out);
    } catch (error) {
      throw this.blame(error);
    }
  }
}

/** Each `select` is a side output, whose id is the JSON list of its names. */
export class SplitOperator extends CallingOperator {
  #selections: [names: Set<unknown>, id: string][] | undefined;

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    this.#selections ??= [...this.sideOutputs.keys()].map((id) => [
      new Set(JSON.parse(id) as unknown[]),
      id,
    ]);
    try {
      const chosen = refuseAsync(this.calls[0]!(value));
      for (const [names, id] of this.#selections) {
        if (hasAny(names, chosen)) this.sideOutputs.get(id)!.record(value, timestamp, window);
      }
    } catch (error) {
      throw this.blame(error);
    }
  }
}

function hasAny(names: Set<unknown>, chosen: unknown): boolean {
  if (!Array.isArray(chosen)) return names.has(chosen);
  for (const name of chosen) if (names.has(name)) return true;
  return false;
}
