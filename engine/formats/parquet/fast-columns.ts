import { BUY, SELL } from "../../trades/batch";
import { SYMBOL_LENGTH_MAX, SymbolTable } from "../../trades/symbols";
import type { CellAction, RowPlan } from "../lines/row-plan";
import { sizeKindOf } from "../records/contract-names";
import { type Columns, SHARED_ROWS } from "../threads/shared-rows";
import type { ColumnValues } from "./column-values";
import { readAmounts, readTimes, readWholes } from "./column-numbers";

/** As for a table, with a step for each of the file's columns. */
export interface ColumnPlan extends RowPlan {
  /** The exchange as `sizeKindOf` takes it. */
  venue: string;
  /** Some column could convert a future's sizes. */
  hasHints: boolean;
}

/** A shorter word may be NULL or NaN. */
const PLAIN_SYMBOL = /^(?=.{5})[a-z\d]+([-_./][a-z\d]+)*$/i;
const WORDS_KEPT = 10_000;
const COUNT_MAX = 1e9;

/** A word's meaning is a number from zero, or else this. */
const UNUSUAL = -1;
const FLAGS: Partial<Record<CellAction, Record<string, number>>> = {
  maker: { true: SELL, false: BUY },
  side: { buy: BUY, sell: SELL },
  backfill: { false: 0 },
};

/** Turns a file's columns into a batch's, one whole column after another. It leaves unusual rows to the plain reader. */
export class FastColumns {
  readonly symbols = new SymbolTable();
  readonly #plan: ColumnPlan;
  readonly #columns: ReadonlyMap<number, ColumnValues>;
  readonly #words = new Map<CellAction, Map<unknown, number>>();
  /** The symbols of which a row has gone to the plain reader, which warns of contracts. */
  readonly #introduced: boolean[] = [];
  readonly #isUnusual = new Uint8Array(SHARED_ROWS);
  readonly #meanings = new Int32Array(SHARED_ROWS);
  readonly #numbers = new Float64Array(SHARED_ROWS);
  readonly #lastIds = new Float64Array(SHARED_ROWS);

  /** `columns` are by their places in the file. */
  constructor(plan: ColumnPlan, columns: ReadonlyMap<number, ColumnValues>) {
    this.#plan = plan;
    this.#columns = columns;
  }

  /** Reads the group's rows from `from` on. It stops at `to`, or with `unusualMax` rows that it has left. */
  read(
    from: number,
    to: number,
    batch: Columns,
    unusualMax: number,
  ): { rows: number; unusual: number[] } {
    const rows = to - from;
    const { symbol, steps } = this.#plan;
    const isUnusual = this.#isUnusual.fill(0);
    const absent = { id: NaN, arrival: NaN, count: 1, flags: 0, nanos: 0 };
    for (const [column, value] of Object.entries(absent))
      if (!steps.includes(column as CellAction))
        batch[column as keyof Columns].fill(value, 0, rows);
    if (symbol !== null) batch.symbol.fill(this.symbols.intern(symbol), 0, rows);
    for (const [at, step] of steps.entries())
      if (step !== "skip" && step !== "last")
        this.#readColumn(step, this.#columns.get(at)!, from, to, batch);

    const unusual: number[] = [];
    if (symbol !== null && !isUnusual.includes(1)) return { rows, unusual };
    for (let row = 0; row < rows; row++) {
      if (isUnusual[row] === 0) {
        if (symbol !== null || this.#introduced[batch.symbol[row]!]) continue;
        this.#introduced[batch.symbol[row]!] = true;
      }
      if (unusual.push(row) === unusualMax) return { rows: row + 1, unusual };
    }
    return { rows, unusual };
  }

  #readColumn(
    step: CellAction,
    column: ColumnValues,
    from: number,
    to: number,
    batch: Columns,
  ): void {
    const [plan, isUnusual, numbers] = [this.#plan, this.#isUnusual, this.#numbers];
    const part = { column, from, to, isUnusual };
    if (step === "price" || step === "quantity")
      return readAmounts(part, batch[step], batch[`${step}Scale`], plan.symbol !== null);
    if (step === "time" || step === "arrival")
      return readTimes(
        part,
        batch[step],
        step === "time" && plan.keepsNanos ? batch.nanos : null,
        plan,
      );
    if (step === "id") return readWholes(part, batch.id);
    if (step !== "count" && step !== "first") {
      const into =
        step === "symbol" ? batch.symbol : step === "maker" || step === "side" ? batch.flags : null;
      return this.#readWords(step, column, from, to, into);
    }
    readWholes(part, numbers);
    const last = this.#columns.get(plan.steps.indexOf("last"));
    if (last) readWholes({ ...part, column: last }, this.#lastIds);
    for (let row = 0; row < to - from; row++) {
      const count = last ? this.#lastIds[row]! - numbers[row]! + 1 : numbers[row]!;
      if (count >= 1 && count <= COUNT_MAX) batch.count[row] = count;
      else isUnusual[row] = 1;
    }
  }

  #readWords(
    step: CellAction,
    column: ColumnValues,
    from: number,
    to: number,
    into: Uint8Array | Uint32Array | null,
  ): void {
    const known = this.#words.get(step) ?? new Map<unknown, number>();
    this.#words.set(step, known);
    const lookUp = (value: unknown): number => {
      const key = typeof value === "object" ? column.textOf(value) : value;
      let meaning = known.get(key);
      if (meaning !== undefined) return meaning;
      meaning = this.#meaningOf(step, column.textOf(value));
      if (known.size < WORDS_KEPT) known.set(key, meaning);
      return meaning;
    };
    const meanings = this.#meanings;
    column.forPages(from, to, (values, first, end, place) => {
      if (column.isBoolean)
        return readBooleans(
          values,
          first,
          end,
          meanings.subarray(place),
          [false, true].map(lookUp),
        );
      for (let at = first; at < end; at++) meanings[place + at - first] = lookUp(values[at]);
    });
    const found = meanings.subarray(0, to - from);
    into?.set(found);
    for (let row = found.indexOf(UNUSUAL); row >= 0; row = found.indexOf(UNUSUAL, row + 1))
      this.#isUnusual[row] = 1;
  }

  #meaningOf(step: CellAction, text: string): number {
    const { exchange, venue, hasHints } = this.#plan;
    if (step === "exchange") return text === exchange ? 0 : UNUSUAL;
    const [flags, word] = [FLAGS[step], text.toLowerCase()];
    if (flags) return Object.hasOwn(flags, word) ? flags[word]! : UNUSUAL;
    if (text.length > SYMBOL_LENGTH_MAX || !PLAIN_SYMBOL.test(text)) return UNUSUAL;
    const kind = sizeKindOf(text, venue);
    const mayBeConverted = kind === "dollars" || (kind !== undefined && hasHints);
    return mayBeConverted ? UNUSUAL : this.symbols.intern(text);
  }
}

/** The CPU can't predict a side, so there is no branch on which of the two a value is. */
function readBooleans(
  values: ArrayLike<unknown>,
  first: number,
  end: number,
  meanings: Int32Array,
  [ifFalse = UNUSUAL, ifTrue = UNUSUAL]: number[],
): void {
  const choices = Int32Array.of(UNUSUAL, ifFalse, ifTrue);
  for (let at = first; at < end; at++)
    meanings[at - first] = choices[+(values[at] === false) + 2 * +(values[at] === true)]!;
}
