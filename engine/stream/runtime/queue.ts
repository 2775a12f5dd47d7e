/** First in, first out. An array's `shift` copies the rest once the array is large. */
export class Queue<T> {
  #items: T[];
  #head = 0;

  constructor(items: T[] = []) {
    this.#items = items;
  }

  get length(): number {
    return this.#items.length - this.#head;
  }

  at(index: number): T | undefined {
    return this.#items[this.#head + index];
  }

  push(item: T): void {
    this.#items.push(item);
  }

  insert(index: number, item: T): void {
    if (index === this.length) this.push(item);
    else this.#items.splice(this.#head + index, 0, item);
  }

  /** The queue must not be empty. */
  shift(): T {
    const item = this.#items[this.#head++]!;
    if (2 * this.#head >= this.#items.length) {
      this.#items = this.toArray();
      this.#head = 0;
    }
    return item;
  }

  toArray(): T[] {
    return this.#items.slice(this.#head);
  }
}
