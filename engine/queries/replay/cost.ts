import { divideHalfEven, formatDecimal } from "../../trades/decimal";
import {
  addRow,
  copySummary,
  createSummary,
  exactSums,
  mergeSummary,
  totalsOf,
  type TradeSummary,
} from "../../trades/summary";
import type { LateArrival, Observer } from "../pipeline/observer";
import type { RowKeys } from "../row-keys";
import type { MissedCost } from "../rows";
import type { Steps } from "../tape-view";
import type { KeptWindow, Missed } from "./kept-windows";
import { isSelected } from "./late-log";
import { type Selection, STEP_ROWS_BUILT } from "./read-history";

/** The largest VWAP error is sought among this many of the newest windows. */
export const COST_WINDOWS = 20_000;
const BASIS_POINT_PLACES = 4;
const ERROR_UNITS = 10n ** BigInt(4 + BASIS_POINT_PLACES);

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

const knownErrors = new WeakMap<Missed, { events: number; error: bigint }>();

function vwapError(window: KeptWindow, summary: TradeSummary, missed: Missed): bigint {
  const known = knownErrors.get(missed);
  if (known?.events === missed.events) return known.error;
  const [shown, full] = [exactSums(summary), exactSums(withMissed(window).summary!)];
  const difference = shown.quote * full.volume - full.quote * shown.volume;
  const error = divideHalfEven(
    (difference < 0n ? -difference : difference) * ERROR_UNITS,
    full.quote * shown.volume,
  );
  knownErrors.set(missed, { events: missed.events, error });
  return error;
}

/** Of equal errors, the first is given. */
export function* worstVwapError(
  windows: readonly KeptWindow[],
  keys: RowKeys,
): Steps<MissedCost["worst"]> {
  let worst: { window: KeptWindow; error: bigint } | undefined;
  let compared = 0;
  for (const window of windows) {
    if (!window.summary || !window.missed) continue;
    // A comparison takes several times as long as building a row.
    if (++compared % (STEP_ROWS_BUILT / 4) === 0) yield 1;
    const error = vwapError(window, window.summary, window.missed);
    if (!worst || error > worst.error) worst = { window, error };
  }
  if (!worst) return null;
  const { symbol, start, end, summary } = worst.window;
  return {
    symbol: keys.name(symbol),
    start,
    end,
    vwap: totalsOf(summary!).vwap,
    fullVwap: totalsOf(withMissed(worst.window).summary!).vwap,
    errorBps: formatDecimal(worst.error, BASIS_POINT_PLACES),
  };
}
