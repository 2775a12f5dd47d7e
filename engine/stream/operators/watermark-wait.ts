import type { Operator } from "../runtime/operator";

const PATIENCE_MS = 10_000;
const REMEDY =
  "Give the source a WatermarkStrategy. If it has one, an input or split has had no record yet: add withIdleness.";

/** Warns, once, when something has waited long for a step's first watermark. */
export class WatermarkWait {
  readonly #operator: Operator;
  readonly #waiters: string;
  #sinceMs: number | undefined;

  /** `waiters` is what the watermark would fire, in the plural. */
  constructor(operator: Operator, waiters: string) {
    this.#operator = operator;
    this.#waiters = waiters;
  }

  check(isWaiting: boolean, watermark: number): void {
    if (!isWaiting || watermark > -Infinity) return;
    const nowMs = this.#operator.job.unblockedMs();
    if (nowMs - (this.#sinceMs ??= nowMs) < PATIENCE_MS) return;
    const news = `has had no watermark for ${PATIENCE_MS / 1000} s, so its ${this.#waiters} can't fire until the input ends.`;
    this.#operator.warnOnce("no watermark", `${news} ${REMEDY}`);
  }
}
