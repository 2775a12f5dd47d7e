import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { WatermarkCorner } from "./story";

export const CORNERS_MAX = 600;

/**
 * A line that keeps the first and last corner in each column of arrivals, and widens its columns
 * when there are too many. A flat step that is longer than a column therefore stays exact.
 */
export class ThinnedLine {
  corners: WatermarkCorner[] = [];
  readonly #account: Account;
  #columnMs = 1;

  constructor(account: Account) {
    this.#account = account;
  }

  add(corner: WatermarkCorner): void {
    const before = this.corners.length;
    this.#put(corner);
    while (this.corners.length > CORNERS_MAX) {
      const { corners } = this;
      [this.corners, this.#columnMs] = [[], 2 * this.#columnMs];
      for (const each of corners) this.#put(each);
    }
    this.#account.add((this.corners.length - before) * BYTES.cell);
  }

  #put(corner: WatermarkCorner): void {
    const { corners } = this;
    const columnMs = this.#columnMs;
    const first = corners.at(-2);
    if (first && Math.floor(first.arrival / columnMs) === Math.floor(corner.arrival / columnMs))
      corners.pop();
    corners.push(corner);
  }
}
