import { countWhile } from "../../time/search";
import type { WatermarkPolicy } from "../../time/watermark-policy";
import { BACKFILL, type TradeBatch } from "../../trades/batch";
import type { TradePane } from "./observer";
import type { Timeline } from "./timeline";

/**
 * Tells an observer when, by the arrival clock, the windows that it hears of fire and close. The
 * pipeline says what is driving them before each change, and the operator knows nothing of it.
 */
export class Moments {
  /** Whether the last moment that was asked for is that of a backfilled event. */
  isBackfill = false;
  #driver: "event" | "clock" | "timeline" | "end" = "end";
  #arrival = NaN;
  #policy: WatermarkPolicy | null = null;
  #timeline: Timeline | null = null;

  get isByClock(): boolean {
    return this.#driver === "clock";
  }

  byEvent({ arrival, flags }: TradeBatch, row: number): void {
    this.#driver = "event";
    this.#arrival = arrival[row]!;
    this.isBackfill = (flags[row]! & BACKFILL) !== 0;
  }

  byClock(policy: WatermarkPolicy): void {
    this.#driver = "clock";
    this.#policy = policy;
    this.isBackfill = false;
  }

  byTimeline(policy: WatermarkPolicy, timeline: Timeline): void {
    this.#driver = "timeline";
    this.#policy = policy;
    this.#timeline = timeline;
  }

  byEndOfInput(): void {
    this.#driver = "end";
  }

  /** The moment of what is due at that watermark of the symbol's. Null at the end of the input. */
  of(symbol: number, watermark: number): number | null {
    if (this.#driver === "event") return this.#arrival;
    if (this.#driver === "end") return null;
    const policy = this.#policy!;
    if (this.#driver === "clock") return policy.momentOf(symbol, watermark);
    const { frontiers, arrivals, backfilled } = this.#timeline!;
    const move = countWhile(
      frontiers.length,
      (at) => policy.watermarkAt(frontiers[at]!) < watermark,
    );
    this.isBackfill = backfilled[move] === 1;
    return arrivals[move]!;
  }

  /** For a window that is firing. */
  stamp(pane: TradePane): TradePane {
    pane.firedAt = this.of(pane.key, pane.end);
    return pane;
  }
}
