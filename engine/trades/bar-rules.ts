import { bigPowerOfTen, parseDecimal, rescale } from "./decimal";
import { SCALE } from "./exact-sums";
import { exactSums, type TradeSummary } from "./summary";

/** The volume or notional value at which a bar ends. */
export class Threshold {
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
