/** The usual pace rests on this many periods at most. */
export const USUAL_PERIODS = 60;
/** Those, and the periods since the start of a window that is shown. */
export const PERIODS_KEPT = 80;
/** A lag is the median of this many of the last trades, of those that arrived within the span. */
export const LAG_SAMPLE = { trades: 15, spanMs: 300_000 };

/** The volume of the kept periods, and the lags, with the object around them. */
export const PULSE_BYTES = 8 * (PERIODS_KEPT + 2 * LAG_SAMPLE.trades) + 400;

/** What one symbol's own trades say, whatever the windows make of them. */
export class SymbolPulse {
  /** Of its newest trade by event time, then id, then arrival. */
  price = "";
  priceTime = -Infinity;
  priceId = -1;
  lastArrival = -Infinity;
  /** The least time that has been added. */
  firstTime = Infinity;
  #newestPeriod = -Infinity;
  #lagsAdded = 0;
  /** All three are rings. */
  readonly #volumes = new Array<number>(PERIODS_KEPT).fill(0);
  readonly #lags = new Array<number>(LAG_SAMPLE.trades).fill(0);
  readonly #lagArrivals = new Array<number>(LAG_SAMPLE.trades).fill(-Infinity);

  addVolume(period: number, quantity: number): void {
    if (period > this.#newestPeriod) {
      const passed = Math.min(PERIODS_KEPT, period - this.#newestPeriod);
      for (let back = 0; back < passed; back++) this.#volumes[slotOf(period - back)] = 0;
      this.#newestPeriod = period;
    }
    if (this.keeps(period)) this.#volumes[slotOf(period)]! += quantity;
  }

  keeps(period: number): boolean {
    return period > this.#newestPeriod - PERIODS_KEPT;
  }

  volumeIn(period: number): number {
    return period > this.#newestPeriod ? 0 : this.#volumes[slotOf(period)]!;
  }

  addLag(lagMs: number, arrival: number): void {
    const slot = this.#lagsAdded++ % LAG_SAMPLE.trades;
    this.#lags[slot] = lagMs;
    this.#lagArrivals[slot] = arrival;
  }

  /** By nearest rank. */
  medianLagMs(clock: number): number | null {
    const from = clock - LAG_SAMPLE.spanMs;
    const lags = this.#lags.filter((_, slot) => this.#lagArrivals[slot]! >= from);
    return lags.sort((one, other) => one - other)[Math.ceil(lags.length / 2) - 1] ?? null;
  }
}

/** Periods before 1970 are negative. */
function slotOf(period: number): number {
  return period - PERIODS_KEPT * Math.floor(period / PERIODS_KEPT);
}
