import { quote, usageError } from "../errors";
import type { TimeWindow } from "../io/sink";
import { positiveDecimal } from "../queries/window-shape";
import { Threshold } from "../trades/bar-rules";
import { DIGITS_MAX, formatDecimal } from "../trades/decimal";
import { type DataStream, streamOf } from "./data-stream";
import type { Key, Untyped } from "./functions";
import { BarOperator } from "./operators/bars";
import type { WindowFunction } from "./operators/time-window";
import type { Port } from "./runtime/graph";
import { WindowOperations } from "./window-operations";

/** Bars by volume or notional value. One that is not full at the input's end never fires. */
export class BarStream<T, K> extends WindowOperations<T, TimeWindow<K> & { readonly seq: number }> {
  readonly #port: Port;
  readonly #keyOf: Untyped<Key>;
  readonly #kind: "volume" | "notional";
  readonly #threshold: string;

  constructor(
    port: Port,
    keyOf: Untyped<Key>,
    kind: "volume" | "notional",
    given: string | number,
  ) {
    super();
    this.#port = port;
    this.#keyOf = keyOf;
    this.#kind = kind;
    this.#threshold = thresholdOf(String(given));
  }

  protected evaluated<R>(method: string, fn: WindowFunction): DataStream<R> {
    const threshold = new Threshold(this.#kind, this.#threshold);
    return streamOf([this.#port], {
      kind: "bars",
      description: `${method}, ${this.#kind} ${this.#threshold}`,
      create: (site) => new BarOperator(site, this.#keyOf, threshold, fn),
    });
  }
}

function thresholdOf(text: string): string {
  const threshold = positiveDecimal(text);
  if (threshold) return formatDecimal(threshold.units, threshold.scale);
  const rule = `a number above zero, with at most ${DIGITS_MAX} digits on each side of the point`;
  throw usageError(`threshold ${quote(text)} must be ${rule}.`, "threshold");
}
