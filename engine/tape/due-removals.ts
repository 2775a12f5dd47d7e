import type { Store, StoreKey } from "./store";

/** Records that can be done without, and wait to be removed. After a failure they wait on. */
export class DueRemovals {
  #keys: StoreKey[] = [];

  add(key: StoreKey): void {
    this.#keys.push(key);
  }

  async write(store: Store): Promise<void> {
    const keys = this.#keys;
    if (keys.length === 0) return;
    this.#keys = [];
    await store
      .write(keys.map((key) => [key, null]))
      .catch(() => void (this.#keys = keys.concat(this.#keys)));
  }
}
