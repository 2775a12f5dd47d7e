import type { Account, Budget } from "../budget";
import type { Steps } from "../tape-view";

interface CacheEntry<Reader> {
  readonly reader: Reader;
  readonly account: Account;
  readsUnderWay: number;
}

/**
 * The most recently used tape readers, by request. A repeated request reads only new events. Each
 * has an account, and is forgotten when the budget takes that back.
 */
export class ReaderCache<Reader> {
  readonly #budget: Budget;
  readonly #limit: number;
  readonly #close: (reader: Reader) => void;
  readonly #byKey = new Map<string, CacheEntry<Reader>>();

  /** `close` is for a reader that holds more than its account. */
  constructor(budget: Budget, limit: number, close: (reader: Reader) => void = () => {}) {
    this.#close = close;
    this.#budget = budget;
    this.#limit = limit;
  }

  *read<Result>(
    request: unknown,
    make: (account: Account) => Reader,
    read: (reader: Reader) => Steps<Result>,
  ): Steps<Result> {
    const key = JSON.stringify(request);
    const entry = this.#byKey.get(key) ?? this.#open(key, make);
    this.#byKey.delete(key);
    this.#byKey.set(key, entry);
    if (this.#byKey.size > this.#limit) this.#forget(this.#byKey.keys().next().value!);
    if (entry.readsUnderWay++ === 0) entry.account.change("read");
    try {
      return yield* read(entry.reader);
    } catch (error) {
      if (this.#byKey.get(key) === entry) this.#forget(key);
      throw error;
    } finally {
      if (--entry.readsUnderWay === 0) {
        if (this.#byKey.get(key) === entry) entry.account.change("cache");
        else this.#release(entry);
      }
    }
  }

  has(request: unknown): boolean {
    return this.#byKey.has(JSON.stringify(request));
  }

  newestFirst(): Reader[] {
    return [...this.#byKey.values()].reverse().map(({ reader }) => reader);
  }

  forget(request: unknown): void {
    this.#forget(JSON.stringify(request));
  }

  clear(): void {
    for (const key of [...this.#byKey.keys()]) this.#forget(key);
  }

  #open(key: string, make: (account: Account) => Reader): CacheEntry<Reader> {
    const account = this.#budget.open("read");
    try {
      const entry = { reader: make(account), account, readsUnderWay: 0 };
      account.onPressure = () => void (this.#byKey.get(key) === entry && this.#forget(key));
      return entry;
    } catch (error) {
      account.close();
      throw error;
    }
  }

  /** A read that is under way keeps its reader until it is done. */
  #forget(key: string): void {
    const entry = this.#byKey.get(key);
    this.#byKey.delete(key);
    if (entry?.readsUnderWay === 0) this.#release(entry);
  }

  #release({ account, reader }: CacheEntry<Reader>): void {
    account.close();
    this.#close(reader);
  }
}
