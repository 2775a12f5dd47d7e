import {
  addRow,
  copySummary,
  createSummary,
  mergeSummary,
  totalsOf,
  type TradeSummary,
} from "../../trades/summary";
import type { LateArrival, Observer } from "../pipeline/observer";
import type { RowKeys } from "../row-keys";
import type { MissedCost } from "../rows";
import type { KeptWindow } from "./kept-windows";
import { isSelected } from "./late-log";
import type { Selection } from "./read-history";

/** Sums, by key, the events that some window missed. Each counts once. */
export class MissedTotals implements Observer {
  readonly #selection: Omit<Selection, "limit">;
  readonly #totals = new Map<number, { events: number; summary: TradeSummary }>();

  constructor(selection: Omit<Selection, "limit">) {
    this.#selection = selection;
  }

  late(late: LateArrival): void {
    if (late.outcome === "updated" || !isSelected(late, this.#selection)) return;
    const symbol = late.key;
    let total = this.#totals.get(symbol);
    if (!total) this.#totals.set(symbol, (total = { events: 0, summary: createSummary() }));
    total.events++;
    addRow(total.summary, late.batch, late.row);
  }

  bySymbol(keys: RowKeys): MissedCost["symbols"] {
    const rows = [...this.#totals].map(([symbol, { events, summary }]) => {
      const { volume, quoteVolume } = totalsOf(summary);
      return { symbol: keys.name(symbol), events, volume, quoteVolume };
    });
    return rows.sort((a, b) => (a.symbol < b.symbol ? -1 : 1));
  }
}

/** The window as it would be if it had missed nothing. */
export function withMissed(window: KeptWindow): KeptWindow {
  if (!window.missed) return window;
  const summary = mergeSummary(
    copySummary(window.summary ?? createSummary()),
    window.missed.summary,
  );
  return {
    ...window,
    summary,
    late: window.late + window.missed.events,
    missed: null,
    result: null,
  };
}
