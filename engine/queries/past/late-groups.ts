import type { Account } from "../budget";
import { BYTES } from "../meter";
import { type LateArrival, lateEventOf } from "../pipeline/observer";
import type { Cause, LateEvent, Outcome } from "../rows";

/** The groups share `inAll` events. `most` is the length at which the page's list starts. */
const KEPT = { inAll: 3000, most: 100 };

/** One key's late events of one outcome and cause: their number, and the newest. */
export interface LateGroup {
  symbol: number;
  outcome: Outcome;
  cause: Cause;
  total: number;
  /** Oldest first, each with its place among the late events of all groups. */
  newest: [order: number, event: LateEvent][];
  /** The place of the last one that was let go. */
  lastEvicted: number;
}

/** Sorts late events into groups for a snapshot, so that a list under any filter can go on from it. */
export class LateGroups {
  readonly #groups = new Map<string, LateGroup>();
  readonly #account: Account;
  #total = 0;

  constructor(account: Account) {
    this.#account = account;
  }

  restore(group: LateGroup): void {
    this.#account.add((1 + group.newest.length) * BYTES.event);
    this.#groups.set(`${group.symbol} ${group.outcome} ${group.cause}`, group);
    this.#total += group.total;
  }

  add(late: LateArrival): void {
    const { outcome, cause } = late;
    const symbol = late.key;
    const key = `${symbol} ${outcome} ${cause}`;
    if (!this.#groups.has(key))
      this.restore({ symbol, outcome, cause, total: 0, newest: [], lastEvicted: -1 });
    const group = this.#groups.get(key)!;
    group.total++;
    this.#account.add(BYTES.event);
    group.newest.push([this.#total++, lateEventOf(late)]);
    this.#evict(group);
  }

  *pieces(): Generator<LateGroup> {
    for (const group of this.#groups.values()) {
      this.#evict(group);
      yield group;
    }
  }

  #evict(group: LateGroup): void {
    const kept = Math.min(KEPT.most, Math.floor(KEPT.inAll / this.#groups.size));
    while (group.newest.length > kept) {
      group.lastEvicted = group.newest.shift()![0];
      this.#account.add(-BYTES.event);
    }
  }
}
