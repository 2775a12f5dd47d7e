/** The few most recently used readers of a tape, so that asking again costs only the new events. */
export class Followers<Follower> {
  readonly #limit: number;
  readonly #byKey = new Map<string, Follower>();

  constructor(limit: number) {
    this.#limit = limit;
  }

  get(request: unknown, make: () => Follower): Follower {
    const key = JSON.stringify(request);
    const follower = this.#byKey.get(key) ?? make();
    this.#byKey.delete(key);
    this.#byKey.set(key, follower);
    if (this.#byKey.size > this.#limit) this.#byKey.delete(this.#byKey.keys().next().value!);
    return follower;
  }

  newestFirst(): Follower[] {
    return [...this.#byKey.values()].reverse();
  }
}
