import type { WatermarkStall } from "./story";

/** A shorter rest is ordinary. */
export const STALL_MS_MIN = 3000;
export const STALLS_MAX = 5;

/** Keeps the longest spans in which the watermark stood still and waited for the same symbol. */
export class StallWatch {
  #longest: WatermarkStall[] = [];
  #current: WatermarkStall | null = null;

  /** The watermark has come to rest, or has begun to wait for another symbol. */
  rest(from: number, watermark: number, heldBy: string | null): void {
    this.end(from);
    this.#current = { from, to: null, watermark, heldBy, delayGrew: false };
  }

  get heldBy(): string | null | undefined {
    return this.#current?.heldBy;
  }

  noteGrownDelay(): void {
    if (this.#current) this.#current.delayGrew = true;
  }

  end(to: number): void {
    const stall = this.#current;
    this.#current = null;
    if (!stall || to - stall.from < STALL_MS_MIN) return;
    this.#longest = [...this.#longest, { ...stall, to }]
      .sort((one, other) => other.to! - other.from - (one.to! - one.from))
      .slice(0, STALLS_MAX);
  }

  /** With the present one, if it has lasted long enough by `until`. */
  list(until: number, isOver: boolean): WatermarkStall[] {
    const stalls = this.#longest.toSorted((one, other) => one.from - other.from);
    const current = this.#current;
    if (current && until - current.from >= STALL_MS_MIN)
      stalls.push({ ...current, to: isOver ? until : null });
    return stalls;
  }
}
