import { alignDown } from "../../time/periods";
import { MARKET_NAMES, splitSymbol } from "../../trades/market-symbols";
import type { SymbolTable } from "../../trades/symbols";
import type { Placement } from "../../windows/lane";
import type { Account } from "../budget";
import { BYTES } from "../meter";
import type { Observer } from "../pipeline/observer";
import type { LagPicture, Outcome } from "../rows";
import type { TapeView } from "../tape-view";

const COLUMNS = 120;
const BAND_GROWTH = Math.log(1.2);
const PLACEMENTS = ["on-time", "updated", "partial", "dropped"];
/** A bare symbol names none. */
const MARKETS = [null, ...MARKET_NAMES];

type LagCell = LagPicture["cells"][number];

function columnMsOf(spanMs: number): number {
  return Math.max(1, Math.ceil(spanMs / COLUMNS));
}

/** No event that arrived before this is in the picture at that time. */
export function picturedFrom(clock: number, spanMs: number): number {
  return clock - COLUMNS * columnMsOf(spanMs);
}

/** Counts recent events by arrival and lag, so a picture of millions costs what one of a few does. */
export class LagHistogram implements Observer {
  readonly everyEventFrom: number;
  readonly #symbol: number | undefined;
  readonly #symbols: SymbolTable;
  /** By symbol, its market's place in `MARKETS`. */
  readonly #markets: number[] = [];
  readonly #columnMs: number;
  readonly #account: Account;
  readonly #columns = new Map<number, Map<number, LagCell>>();
  /** By column, the delay as its last event left it. */
  readonly #delays = new Map<number, number>();
  #current = { start: -Infinity, cells: new Map<number, LagCell>() };

  constructor(
    symbol: number | undefined,
    spanMs: number,
    { clock, symbols }: Pick<TapeView, "clock" | "symbols">,
    account: Account,
  ) {
    this.#symbols = symbols;
    this.#account = account;
    this.#symbol = symbol;
    this.#columnMs = columnMsOf(spanMs);
    this.everyEventFrom = this.#firstColumn(clock);
  }

  entered(
    key: number,
    arrival: number,
    lag: number,
    placement: Placement,
    delayMs: number,
    symbol: number,
  ): void {
    if (arrival < this.everyEventFrom || (this.#symbol !== undefined && this.#symbol !== key))
      return;
    if (arrival >= this.#current.start + this.#columnMs) this.#openColumn(arrival);
    const band =
      lag < 1
        ? 0
        : (1 + Math.floor(Math.log(lag) / BAND_GROWTH)) * PLACEMENTS.length +
          PLACEMENTS.indexOf(placement);
    const marketAt = this.#markets[symbol] ?? this.#findMarket(symbol);
    const place = band * MARKETS.length + marketAt;
    const { start, cells } = this.#current;
    this.#delays.set(start, delayMs);
    let cell = cells.get(place);
    if (!cell) {
      this.#account.add(BYTES.cell);
      cell = { arrival: start, lag: 0, outcome: placement as Outcome | "on-time", events: 0 };
      const market = MARKETS[marketAt];
      if (market) cell.market = market;
      cells.set(place, cell);
    }
    cell.events++;
    cell.lag = Math.max(cell.lag, lag);
  }

  picture(clock: number, withDelays: boolean): LagPicture {
    const columnMs = this.#columnMs;
    if (clock === -Infinity) return { from: 0, to: 0, columnMs, cells: [] };
    const from = this.#firstColumn(Math.max(clock, this.#current.start));
    const cells = [...this.#columns].flatMap(([start, column]) =>
      start < from ? [] : [...column.values()],
    );
    return {
      from,
      to: from + COLUMNS * columnMs,
      columnMs,
      cells: cells.map((cell) => ({ ...cell })),
      ...(withDelays && {
        delays: [...this.#delays].flatMap(([arrival, delay]) =>
          arrival < from ? [] : { arrival, delay },
        ),
      }),
    };
  }

  #findMarket(symbol: number): number {
    const { names, hasKeys } = this.#symbols;
    for (const name of names.slice(this.#markets.length))
      this.#markets.push(MARKETS.indexOf(hasKeys ? null : splitSymbol(name).market));
    return this.#markets[symbol]!;
  }

  #firstColumn(clock: number): number {
    return alignDown(clock, this.#columnMs) - (COLUMNS - 1) * this.#columnMs;
  }

  #openColumn(arrival: number): void {
    this.#current = { start: alignDown(arrival, this.#columnMs), cells: new Map() };
    this.#columns.set(this.#current.start, this.#current.cells);
    for (const [start, cells] of this.#columns) {
      if (start >= this.#firstColumn(arrival)) break;
      this.#account.add(-cells.size * BYTES.cell);
      this.#columns.delete(start);
      this.#delays.delete(start);
    }
  }
}
