import type { TradeBatch } from "../trades/batch";
import { POWERS_OF_TEN } from "../trades/decimal";
import { SymbolTable } from "../trades/symbols";
import { RecentRows } from "./recent-rows";
import { SeenIds } from "./seen-ids";

/**
 * Bits of `flags` that a source sets on a row whose id it has checked itself, and found to be a
 * duplicate or not. Admission clears them.
 */
export const REPEATED = 16;
export const ID_CHECKED = 32;
const CHECKED = REPEATED | ID_CHECKED;

/** Safe as JSON. It is part of stored checkpoints and tapes, so a change needs a migration. */
export interface AdmissionSnapshot {
  events: number;
  duplicates: number;
  clock: number | null;
  symbols: {
    symbol: string;
    newest: number;
    priceScale: number;
    quantityScale: number;
    ids: number[];
  }[];
}

export interface AdmissionOptions {
  keepDuplicates?: boolean;
  symbols?: SymbolTable;
  snapshot?: AdmissionSnapshot;
}

interface SymbolState {
  readonly index: number;
  newest: number;
  priceScale: number;
  quantityScale: number;
  ids: SeenIds;
}

/** Prepares batches for queries: skips duplicates, keeps arrivals in order, evens out scales. */
export class Admission {
  readonly symbols: SymbolTable;
  events = 0;
  duplicates = 0;
  /** No later event gets an earlier arrival. */
  clock = -Infinity;
  /** Some trade since it was made came with no receive time. */
  hasEstimatedArrivals = false;

  readonly #keepDuplicates: boolean;
  readonly #recent: RecentRows;
  /** By symbol, how often its ids have started over. */
  readonly #restarts = new Map<number, number>();
  #newest = -Infinity;
  readonly #states = new Map<number, SymbolState>();
  /** By a source's own numbering of symbols. */
  readonly #statesByTable = new WeakMap<SymbolTable, SymbolState[]>();

  constructor({
    keepDuplicates = false,
    symbols = new SymbolTable(),
    snapshot,
  }: AdmissionOptions = {}) {
    this.symbols = symbols;
    this.#keepDuplicates = keepDuplicates;
    this.#recent = new RecentRows(symbols);
    if (!snapshot) return;
    this.events = snapshot.events;
    this.duplicates = snapshot.duplicates;
    this.clock = snapshot.clock ?? -Infinity;
    for (const { symbol, ids, ...stored } of snapshot.symbols) {
      Object.assign(this.#stateOf(symbol), stored, { ids: new SeenIds(ids) });
      this.#newest = Math.max(this.#newest, stored.newest);
    }
  }

  /** The newest event time so far. */
  get newest(): number {
    return this.#newest;
  }

  /**
   * Changes the batch in place, and returns it with its symbols renumbered to `this.symbols`.
   * `onUnlike` is told of its first duplicate that seems to be another trade with the same id.
   */
  admit(batch: TradeBatch, onUnlike?: (row: number) => void): TradeBatch {
    let states = this.#statesByTable.get(batch.symbols);
    if (!states) this.#statesByTable.set(batch.symbols, (states = []));
    const { symbol, time, id, arrival, flags, priceScale, quantityScale } = batch;
    const hasRuns = batch.symbols.names.length === 1 && !this.#keepDuplicates;
    let kept = 0;
    for (let row = 0; row < batch.length; row++) {
      const state = (states[symbol[row]!] ??= this.#stateOf(batch.symbols.name(symbol[row]!)));
      if (flags[row]! & CHECKED) {
        if (flags[row]! & REPEATED && !this.#keepDuplicates) continue;
        flags[row]! &= ~CHECKED;
      } else if (this.#isDuplicate(state, id[row]!, time[row]!)) {
        if (onUnlike && this.#isUnlike(batch, row, state.index, kept)) {
          onUnlike(row);
          onUnlike = undefined;
        }
        continue;
      }
      if (time[row]! >= state.newest) state.newest = time[row]!;
      if (time[row]! >= this.#newest) this.#newest = time[row]!;
      const isStamped = !Number.isNaN(arrival[row]);
      if (!isStamped) this.hasEstimatedArrivals = true;
      this.raiseClock(isStamped ? arrival[row]! : this.#newest);
      arrival[row] = this.clock;
      symbol[row] = state.index;
      if (priceScale[row] !== state.priceScale || quantityScale[row] !== state.quantityScale) {
        evenOutScales(state, batch, row);
      }
      if (kept !== row) batch.setRow(kept, batch, row);
      else if (hasRuns) kept = row = this.#admitRun(batch, row, state);
      kept++;
    }
    this.events += kept;
    this.duplicates += batch.length - kept;
    batch.length = kept;
    batch.symbols = this.symbols;
    if (onUnlike) this.#recent.add(batch);
    return batch;
  }

  /** Fast path for dumps: admits the next rows while ids count up by 1. Returns the last row. */
  #admitRun(batch: TradeBatch, first: number, state: SymbolState): number {
    const { length, time: times, id: ids, arrival, flags, priceScale, quantityScale } = batch;
    const scales = (state.priceScale << 8) | state.quantityScale;
    let id = ids[first]!;
    let newest = this.clock;
    if (id !== state.ids.highest || this.#newest > newest) return first;
    let row = first + 1;
    for (; row < length; row++) {
      const time = times[row]!;
      const isUsual =
        ids[row] === id + 1 &&
        time >= newest &&
        flags[row]! < REPEATED &&
        Number.isNaN(arrival[row]) &&
        ((priceScale[row]! << 8) | quantityScale[row]!) === scales;
      if (!isUsual) break;
      id++;
      arrival[row] = newest = time;
    }
    if (row === first + 1) return first;
    batch.symbol.fill(state.index, first, row);
    state.ids.extendTo(id);
    state.newest = this.#newest = this.clock = newest;
    return row - 1;
  }

  raiseClock(now: number): void {
    if (now > this.clock) this.clock = now;
  }

  /** Bounds memory: keeps about `ranges` ranges of seen ids in all, each symbol's highest. */
  limitIdRanges(ranges: number): void {
    for (const { ids } of this.#states.values()) ids.keepHighest(ranges / this.#states.size);
  }

  snapshot(): AdmissionSnapshot {
    const { events, duplicates, clock } = this;
    const symbols = [...this.#states.values()].map(({ index, ids, ...state }) => ({
      symbol: this.symbols.name(index),
      ...state,
      ids: ids.ranges(),
    }));
    return { events, duplicates, clock: clock === -Infinity ? null : clock, symbols };
  }

  #isDuplicate(state: SymbolState, id: number, time: number): boolean {
    if (this.#keepDuplicates || Number.isNaN(id) || state.ids.add(id)) return false;
    if (time <= state.newest) return true;
    // A seen id with a newer time: the exchange has started its ids over.
    state.ids = new SeenIds([id, id]);
    this.#restarts.set(state.index, (this.#restarts.get(state.index) ?? 0) + 1);
    return false;
  }

  /** Ids that keep starting over are those of something else, such as a sensor or an order. */
  #isUnlike(batch: TradeBatch, row: number, symbol: number, kept: number): boolean {
    return (
      this.#recent.contradict(batch, row, symbol, kept) ?? (this.#restarts.get(symbol) ?? 0) > 1
    );
  }

  #stateOf(symbol: string): SymbolState {
    const index = this.symbols.intern(symbol);
    let state = this.#states.get(index);
    if (!state) {
      state = { index, newest: -Infinity, priceScale: 0, quantityScale: 0, ids: new SeenIds() };
      this.#states.set(index, state);
    }
    return state;
  }
}

/** Sums are fastest when a symbol's rows share their scales. A row that would overflow keeps its own. */
function evenOutScales(state: SymbolState, batch: TradeBatch, row: number): void {
  const priceScale = Math.max(state.priceScale, batch.priceScale[row]!);
  const quantityScale = Math.max(state.quantityScale, batch.quantityScale[row]!);
  const price = batch.price[row]! * POWERS_OF_TEN[priceScale - batch.priceScale[row]!]!;
  const quantity = batch.quantity[row]! * POWERS_OF_TEN[quantityScale - batch.quantityScale[row]!]!;
  if (!(price * quantity <= Number.MAX_SAFE_INTEGER)) return;
  batch.price[row] = price;
  batch.quantity[row] = quantity;
  batch.priceScale[row] = state.priceScale = priceScale;
  batch.quantityScale[row] = state.quantityScale = quantityScale;
}
