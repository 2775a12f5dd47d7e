/**
 * Items by time, then by order, in a binary heap. Its keys are plain columns, since a library's heap
 * of objects with a comparing function took a fifth of a replay with `disorder`.
 */
export class TimerQueue<Item> {
  /** Infinity while it is empty. */
  nextTime = Infinity;
  readonly #times: number[] = [];
  readonly #orders: number[] = [];
  readonly #items: Item[] = [];

  get size(): number {
    return this.#items.length;
  }

  push(time: number, order: number, item: Item): void {
    let at = this.#items.length;
    this.#put(at, time, order, item);
    for (; at > 0 && !this.#precedes((at - 1) >> 1, time, order); at = (at - 1) >> 1)
      this.#move((at - 1) >> 1, at);
    this.#put(at, time, order, item);
    this.nextTime = this.#times[0]!;
  }

  /** The item that is due at `nextTime`. There must be one. */
  peek(): Item {
    return this.#items[0]!;
  }

  /** Takes that item out. */
  pop(): Item {
    const times = this.#times;
    const orders = this.#orders;
    const items = this.#items;
    const first = items[0]!;
    const time = times.pop()!;
    const order = orders.pop()!;
    const item = items.pop()!;
    let at = 0;
    for (let child = 1; child < items.length; at = child, child = 2 * at + 1) {
      if (child + 1 < items.length) {
        // Which child is first can't be predicted, so it is worked out without a branch.
        const left = times[child]!;
        const right = times[child + 1]!;
        child += +(right < left) | (+(right === left) & +(orders[child + 1]! < orders[child]!));
      }
      if (!this.#precedes(child, time, order)) break;
      this.#move(child, at);
    }
    if (items.length > 0) this.#put(at, time, order, item);
    this.nextTime = items.length > 0 ? times[0]! : Infinity;
    return first;
  }

  #precedes(at: number, time: number, order: number): boolean {
    return this.#times[at]! < time || (this.#times[at] === time && this.#orders[at]! < order);
  }

  #move(from: number, to: number): void {
    this.#put(to, this.#times[from]!, this.#orders[from]!, this.#items[from]!);
  }

  #put(at: number, time: number, order: number, item: Item): void {
    this.#times[at] = time;
    this.#orders[at] = order;
    this.#items[at] = item;
  }
}
