import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { LateGroup } from "../past/late-groups";
import type { Snapshot } from "../past/snapshot";
import { type LateArrival, lateEventOf, type Observer } from "../pipeline/observer";
import type { Cause, LateEvent, Outcome } from "../rows";
import type { Steps } from "../tape-view";
import { type Selection, STEP_ROWS_BUILT } from "./read-history";

export interface LateSelection extends Selection {
  outcome: Outcome | undefined;
  cause: Cause | undefined;
}

/** The newest of those that a filter selects, and how many it selects. */
export interface LateEvents {
  events: LateEvent[];
  total: number;
}

export function isSelected(
  late: LateArrival,
  { symbol, from, to }: Omit<Selection, "limit">,
): boolean {
  return (
    late.firstEnd > from && late.firstEnd <= to && (symbol === undefined || symbol === late.key)
  );
}

/** Counts the late events in a selection, and keeps the newest in a ring. */
export class LateLog implements Observer {
  readonly #selection: LateSelection;
  readonly #rows: TradeBatch;
  readonly #account: Account;
  readonly #entries: LateArrival[] = [];
  #seen = 0;
  /** Those from before its snapshot, if it went on from one: their number, and the newest. */
  #before = { total: 0, events: [] as LateEvent[] };

  constructor(selection: LateSelection, symbols: SymbolTable, account: Account) {
    this.#account = account;
    this.#selection = selection;
    this.#rows = new TradeBatch(symbols);
  }

  /** A snapshot doesn't count by window, so the selection must have no range. */
  *resume(snapshot: Snapshot): Generator<void> {
    const { symbol, outcome, cause } = this.#selection;
    const newest: LateGroup["newest"] = [];
    let [total, lastEvicted] = [0, -1];
    for (const group of snapshot.late) {
      yield;
      if (group.symbol !== (symbol ?? group.symbol)) continue;
      if (group.outcome !== (outcome ?? group.outcome) || group.cause !== (cause ?? group.cause))
        continue;
      total += group.total;
      lastEvicted = Math.max(lastEvicted, group.lastEvicted);
      newest.push(...group.newest);
    }
    const unbroken = newest.filter(([order]) => order > lastEvicted).sort(([a], [b]) => a - b);
    this.#account.add(unbroken.length * BYTES.event);
    this.#before = { total, events: unbroken.map(([, event]) => event) };
  }

  late(late: LateArrival): void {
    const { outcome = late.outcome, cause = late.cause, limit } = this.#selection;
    if (late.outcome !== outcome || late.cause !== cause || !isSelected(late, this.#selection))
      return;
    const slot = this.#seen++ % limit;
    if (slot === this.#rows.length) {
      this.#account.add(BYTES.event);
      this.#rows.pushRow(late.batch, late.row);
    } else if (limit > 0) this.#rows.setRow(slot, late.batch, late.row);
    else return;
    const entry = (this.#entries[slot] ??= { ...late, batch: this.#rows, row: slot });
    entry.frontier = late.frontier;
    entry.watermark = late.watermark;
    entry.firstEnd = late.firstEnd;
    entry.outcome = outcome;
    entry.cause = cause;
  }

  /** Oldest first, or null if its snapshot lacks some of them. No event may come meanwhile. */
  *list(reply: Account): Steps<LateEvents | null> {
    const { length } = this.#entries;
    const total = this.#before.total + this.#seen;
    const older = Math.min(total, this.#selection.limit) - length;
    if (older > this.#before.events.length) return null;
    const events = older > 0 ? this.#before.events.slice(-older) : [];
    reply.resize((older + length) * BYTES.event);
    for (let at = 0; at < length; at++) {
      events.push(lateEventOf(this.#entries[(this.#seen + at) % length]!));
      if (events.length % STEP_ROWS_BUILT === 0) yield 1;
    }
    return { events, total };
  }
}
