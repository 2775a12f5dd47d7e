import type { LossFinding, RejectedRow } from "../io/trade-source";
import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import { RejectionTally } from "./rejection-tally";

/** A live feed is judged by its last two periods. One ends when it has lasted this long and had a good row. */
const PERIOD_MS = 300_000;

/** Says when so many rows were rejected, or such particular ones, that the results mislead. */
export class Distrust {
  readonly #whole = new RejectionTally();
  /** For a live feed: one from the start of the last period, and one from the start of this. */
  #recent: RejectionTally[];
  readonly #wanted: ReadonlySet<string> | undefined;
  #wasLastWanted = true;
  #periodStart = performance.now();

  /** With `wanted`, rows of other symbols don't count. */
  constructor(isLive: boolean, wanted?: ReadonlySet<string>) {
    this.#wanted = wanted;
    this.#recent = isLive ? [new RejectionTally(), new RejectionTally()] : [];
  }

  keep(batch: TradeBatch): void {
    for (const tally of this.#tallies()) tally.keep(batch);
  }

  /** Good rows that lie outside the period that was asked for, as rejected ones may. */
  passOver(rows: number): void {
    this.#whole.kept += rows;
  }

  reject(row: RejectedRow): void {
    this.#wasLastWanted = row.symbol === undefined || (this.#wanted?.has(row.symbol) ?? true);
    if (this.#wasLastWanted) for (const tally of this.#tallies()) tally.reject(row);
  }

  note({ finding, of }: LossFinding): void {
    // A finding comes after the rows that it is about.
    if (!this.#wasLastWanted) return;
    for (const tally of this.#tallies()) {
      if (of === "input" || !tally.finding) tally.finding = finding;
    }
  }

  sentence(symbols: SymbolTable, span: "recent" | "whole"): string | undefined {
    const [whole, recent = whole] = this.#tallies();
    const fault = (span === "whole" ? whole : recent)!.fault(symbols);
    return fault && `The ${symbols.hasKeys ? "counts" : "candles"} can't be trusted: ${fault}.`;
  }

  #tallies(): RejectionTally[] {
    const current = this.#recent[1];
    if (current && current.kept > 0 && performance.now() - this.#periodStart >= PERIOD_MS) {
      this.#recent = [current, new RejectionTally()];
      this.#periodStart = performance.now();
    }
    return [this.#whole, ...this.#recent];
  }
}
