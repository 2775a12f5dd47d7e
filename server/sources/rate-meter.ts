const SAMPLE_EVERY_MS = 500;
const SAMPLES_MAX = 6;

/** How fast a count has risen over the last few seconds. */
export class RateMeter {
  readonly #samples: { moment: number; count: number }[] = [];

  note(count: number, moment: number): void {
    if (moment - (this.#samples.at(-1)?.moment ?? -Infinity) < SAMPLE_EVERY_MS) return;
    if (this.#samples.push({ moment, count }) > SAMPLES_MAX) this.#samples.shift();
  }

  perSecond(): number {
    const [first, last] = [this.#samples[0], this.#samples.at(-1)];
    if (!first || !last || first === last) return 0;
    return Math.round((1000 * (last.count - first.count)) / (last.moment - first.moment));
  }
}
