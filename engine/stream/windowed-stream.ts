import { usageError } from "../errors";
import type { Timing } from "../io/sink";
import { mergeable } from "./aggregators";
import { type DataStream, streamOf } from "./data-stream";
import { type Duration, toMs } from "./duration";
import { earlyFiringRules, type EarlyFiringOptions } from "./early-firing-options";
import { CountWindowOperator, type CountWindowSettings } from "./operators/count-window";
import {
  TimeWindowOperator,
  type TimeWindowSettings,
  type WindowFunction,
} from "./operators/time-window";
import type { OutputTag } from "./output-tag";
import type { GraphStep, Port } from "./runtime/graph";
import { requireFewWindows } from "./window-assigners";
import { WindowOperations } from "./window-operations";

/** Time windows. Each result has the timestamp `end - 1`. */
export class WindowedStream<T, Window> extends WindowOperations<T, Window> {
  readonly #port: Port;
  readonly #settings: TimeWindowSettings;

  constructor(port: Port, settings: TimeWindowSettings) {
    super();
    this.#port = port;
    this.#settings = settings;
  }

  /** Keeps a window for this long after it fires. Each record in that time fires it again. */
  allowedLateness(lateness: Duration): WindowedStream<T, Window> {
    return this.#with("allowedLateness", { latenessMs: toMs(lateness, "lateness", 0) });
  }

  /** Records that no window took any more go to this tag, for `getSideOutput`. */
  sideOutputLateData(tag: OutputTag<T>): WindowedStream<T, Window> {
    return this.#with("sideOutputLateData", { lateTagId: tag.id });
  }

  /** Each firing empties the window, so a late one holds only what is new. */
  purging(): WindowedStream<T, Window> {
    return this.#with("purging", { purging: true });
  }

  /** Windows also fire before their end, and each result's window gets a `timing`. */
  earlyFirings(when: EarlyFiringOptions): WindowedStream<T, Window & { readonly timing: Timing }> {
    return this.#with("earlyFirings", { early: earlyFiringRules(when, this.#settings.shape) });
  }

  #with<Told>(method: string, change: Partial<TimeWindowSettings>): WindowedStream<T, Told> {
    const copy = new WindowedStream<T, Told>(this.#port, { ...this.#settings, ...change });
    return this.#port.graph.copied(this, method, copy);
  }

  protected evaluated<R>(method: string, fn: WindowFunction): DataStream<R> {
    this.#port.graph.used(this);
    return streamOf([this.#port], timeWindowStep("window", method, this.#settings, fn));
  }
}

export function timeWindowStep(
  kind: string,
  method: string,
  settings: TimeWindowSettings,
  given: WindowFunction,
): GraphStep {
  const { shape, latenessMs, lateTagId, early } = settings;
  const merges = shape.assigner.kind === "sessions";
  const fn: WindowFunction = merges
    ? { ...given, aggregator: (input) => mergeable(given.aggregator(input)) }
    : given;
  return {
    kind,
    description: `${method}, ${shape.description}, lateness ${latenessMs} ms${early ? ", early firings" : ""}`,
    sideOutputs: [lateTagId],
    rejoin: "catches-up",
    create: (site) => new TimeWindowOperator(site, settings, fn),
  };
}

/** Windows by the count of a key's records. One that is not full at the input's end never fires. */
export class CountWindowedStream<T, K> extends WindowOperations<T, { readonly key: K }> {
  readonly #port: Port;
  readonly #settings: CountWindowSettings;

  constructor(port: Port, settings: CountWindowSettings) {
    super();
    for (const field of ["size", "slide"] as const) {
      if (Number.isSafeInteger(settings[field]) && settings[field] >= 1) continue;
      const message = `A count window's ${field} is a whole number from 1, not ${settings[field]}.`;
      throw usageError(message, field);
    }
    requireFewWindows(settings.size, settings.slide);
    this.#port = port;
    this.#settings = settings;
  }

  protected evaluated<R>(method: string, fn: WindowFunction): DataStream<R> {
    const settings = this.#settings;
    return streamOf([this.#port], {
      kind: "countWindow",
      description: `${method}, ${settings.size}/${settings.slide} records`,
      create: (site) => new CountWindowOperator(site, settings, fn),
    });
  }
}
