/** The most recently used tape readers, by request. A repeated request reads only new events. */
export class ReaderCache<Reader> {
  readonly #limit: number;
  readonly #byKey = new Map<string, Reader>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(request: unknown, make: () => Reader): Reader {
    const key = JSON.stringify(request);
    const reader = this.#byKey.get(key) ?? make();
    this.#byKey.delete(key);
    this.#byKey.set(key, reader);
    if (this.#byKey.size > this.#limit) this.#byKey.delete(this.#byKey.keys().next().value!);
    return reader;
  }

  newestFirst(): Reader[] {
    return [...this.#byKey.values()].reverse();
  }
}
