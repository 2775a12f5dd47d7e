import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import { type LateArrival, lateEventOf, type Observer } from "../pipeline/observer";
import type { Cause, LateEvent, Outcome } from "../rows";
import type { Steps } from "../tape-view";
import { type Selection, STEP_ROWS_BUILT } from "./read-history";

export interface LateSelection extends Selection {
  outcome: Outcome | undefined;
  cause: Cause | undefined;
}

export function isSelected(
  late: LateArrival,
  { symbol, from, to }: Omit<Selection, "limit">,
): boolean {
  return (
    late.firstEnd > from &&
    late.firstEnd <= to &&
    (symbol === undefined || symbol === late.batch.symbol[late.row])
  );
}

/** Counts the late events in a selection, and keeps the newest in a ring. */
export class LateLog implements Observer {
  total = 0;
  readonly #selection: LateSelection;
  readonly #rows: TradeBatch;
  readonly #account: Account;
  readonly #entries: LateArrival[] = [];

  constructor(selection: LateSelection, symbols: SymbolTable, account: Account) {
    this.#account = account;
    this.#selection = selection;
    this.#rows = new TradeBatch(symbols);
  }

  late(late: LateArrival): void {
    const { outcome = late.outcome, cause = late.cause, limit } = this.#selection;
    if (late.outcome !== outcome || late.cause !== cause || !isSelected(late, this.#selection))
      return;
    const slot = this.total++ % limit;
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

  /** Oldest first. No event may come meanwhile. */
  *events(reply: Account): Steps<LateEvent[]> {
    const { length } = this.#entries;
    const events: LateEvent[] = [];
    reply.resize(length * BYTES.event);
    for (let at = 0; at < length; at++) {
      events.push(lateEventOf(this.#entries[(this.total + at) % length]!));
      if (events.length % STEP_ROWS_BUILT === 0) yield 1;
    }
    return events;
  }
}
