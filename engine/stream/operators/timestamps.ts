import type { TimeWindow } from "../../io/sink";
import { Operator, type Site, type Timestamp } from "../runtime/operator";
import type { WatermarkRules } from "../watermark-strategy";
import { SplitWatermarks, type SplitWatermarksState } from "./split-watermarks";

/** Replaces a stream's timestamps, watermarks and idleness. Only the input's end passes through. */
export class TimestampsOperator extends Operator {
  readonly #output: SplitWatermarks;
  #ended = false;

  constructor(site: Site, rules: WatermarkRules<unknown>) {
    super(site);
    this.#output = new SplitWatermarks(this, rules);
  }

  override record(value: unknown, timestamp: Timestamp, window?: TimeWindow): void {
    try {
      this.#output.collect(value, timestamp === Infinity ? undefined : timestamp, window);
    } catch (error) {
      throw this.blame(error);
    }
  }

  override watermark(watermark: number): void {
    if (watermark !== Infinity) return;
    this.#ended = true;
    this.#output.end();
  }

  override idle(): void {}

  override tick(): void {
    try {
      if (!this.#ended) this.#output.tick();
    } catch (error) {
      throw this.blame(error);
    }
  }

  override snapshot(): unknown {
    return this.#output.snapshot();
  }

  override restore(state: unknown): void {
    this.#output.restore(state as SplitWatermarksState);
  }
}
