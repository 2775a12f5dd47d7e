import { quote, TidemarkError } from "../errors";
import { sharesOf } from "../trades/group-summary";
import type { Grid } from "../windows/assigners";
import { ByEnd } from "../windows/by-end";
import type { ResultRow } from "./rows";

/** With more between two of a symbol's trades, one of the two times is taken to be wrong. */
const EMPTY_IN_A_ROW_MAX = 10_000_000;

/** A window that holds no trade, as `fill` gives it. It never fires, so it has no `firedAt`. */
export type EmptyRow = Omit<ResultRow, "vwap"> & { vwap: null };

/** `close` is that of the symbol's last window with a trade. */
export function emptyRow(symbol: string, start: number, end: number, close: string): EmptyRow {
  return {
    symbol,
    start,
    end,
    open: close,
    high: close,
    low: close,
    close,
    vwap: null,
    volume: "0",
    quoteVolume: "0",
    buyVolume: "0",
    sellVolume: "0",
    trades: 0,
    late: 0,
  };
}

type Traded = Pick<ResultRow, "symbol" | "start" | "end" | "close" | "shares">;

/**
 * Adds the empty windows to a stream of tumbling windows' rows. One trade can bring millions of
 * them, so they are made only as they are taken.
 */
export class Filler {
  readonly #grid: Grid;
  readonly #withFiredAt: boolean;
  readonly #ofEvents: boolean;
  /** By symbol: the last window that has closed, and those that have fired since. */
  readonly #traded = new Map<string, ByEnd<Traded>>();
  readonly #queued: (ResultRow | [before: Traded, after: Traded])[] = [];

  constructor(grid: Grid, withFiredAt: boolean, ofEvents = false) {
    this.#ofEvents = ofEvents;
    this.#grid = grid;
    this.#withFiredAt = withFiredAt;
  }

  /** Queues a row. If a late trade has changed the empty windows after it, those come again. */
  add(row: ResultRow): void {
    let traded = this.#traded.get(row.symbol);
    if (!traded) this.#traded.set(row.symbol, (traded = new ByEnd()));
    const [before, after] = [traded.atOrBefore(row.end), traded.after(row.end)];
    if (before?.end === row.end) traded.remove(before);
    traded.insert(row);

    if (before && !after && before.end < row.start) this.#queued.push([before, row]);
    this.#queued.push(row);
    if (after && before?.close !== row.close) this.#queued.push([row, after]);
  }

  /** No row will come again for this window, or for one before it. */
  close({ symbol, end }: Traded): void {
    const traded = this.#traded.get(symbol)!;
    while (traded.first()!.end < end) traded.remove(traded.first()!);
  }

  /** The queued rows, and the empty windows between them. */
  *take(): Generator<ResultRow | EmptyRow> {
    for (const queued of this.#queued.splice(0)) {
      if (Array.isArray(queued)) yield* this.#between(...queued);
      else yield queued;
    }
  }

  *#between(before: Traded, after: Traded): Generator<EmptyRow> {
    refuseLongGap(before, after, this.#ofEvents);
    const members = before.shares?.map(({ symbol }) => symbol);
    const shares = members && sharesOf(null, members);
    for (let start = before.end; start < after.start;) {
      const row = emptyRow(before.symbol, start, this.#grid.endAfter(start), before.close);
      if (this.#withFiredAt) row.firedAt = null;
      if (shares) row.shares = shares;
      yield row;
      start = row.end;
    }
  }
}

function refuseLongGap(before: Traded, after: Traded, ofEvents: boolean): void {
  // Where lengths vary, as they do when a clock changes, this is an estimate.
  const windowMs = Math.max(before.end - before.start, after.end - after.start);
  const windows = Math.round((after.start - before.end) / windowMs);
  if (windows <= EMPTY_IN_A_ROW_MAX) return;
  const [from, to] = [before.end, after.start].map((time) => new Date(time).toISOString());
  const [count, limit] = [windows, EMPTY_IN_A_ROW_MAX].map((each) => each.toLocaleString("en"));
  const lack = ofEvents
    ? `The key ${quote(before.symbol)} has no event`
    : `${before.symbol} has no trade`;
  throw new TidemarkError(
    "limit",
    `${lack} from ${from} to ${to}. That is ${count} empty windows, and fill ` +
      `gives at most ${limit} in a row. Correct or cut off a stray time, or use longer windows.`,
    { field: "fill" },
  );
}
