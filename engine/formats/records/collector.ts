import { isTidemarkError, TidemarkError } from "../../errors";
import type { Delivery } from "../../io/trade-source";
import { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { StreamKind } from "../../trades/trade";
import { Ambiguous, NotTrades } from "../faults";
import { TooManyKeys } from "../key-table";
import type { CellOf } from "./layout";
import { ReadRows, type RowLabel } from "./read-rows";
import { rejectedRow } from "./rejected-row";
import { RejectionRuns } from "./rejection-runs";

const TEXT_LENGTH_MAX = 300;

/** What was read from a stretch of input. Its batch is reused when the next piece is asked for. */
export interface Piece {
  batch: ReadRows;
  placeOf: (row: number) => string;
  streamOf: (symbol: number) => StreamKind | undefined;
  /** Everything but trades. */
  notes: Delivery[];
}

/** Gathers what a parser finds in one input, and remembers where each row stood. */
export class RecordCollector {
  readonly name: string;
  readonly symbols: SymbolTable;
  readonly batch: ReadRows;
  /** These two go for all its batches, as `ReadRows` says. The label is its first row's exchange. */
  usualLabel: RowLabel | undefined;
  isOrderedById = true;
  /** The number of the line or record being read. */
  position = 0;
  /** The cells of the record being read, until it is kept, ignored or rejected. */
  cellOf: CellOf | undefined;
  place = (position: number): string => `${this.name} line ${position}`;
  /** Trades or aggregate trades: for the whole input, and by symbol where that is known. */
  stream: StreamKind | undefined;
  readonly streams: (StreamKind | undefined)[] = [];
  /** Whether any record has looked like a trade, even one that was then rejected. */
  foundTrades = false;
  /** Everything collected that is not a trade. */
  notes: Delivery[] = [];
  #ignored = 0;
  /** Runs of rows that came from consecutive positions. Each entry describes a run's first row. */
  #runs: { row: number; position: number; place: Piece["placeOf"] }[] = [];
  readonly #warned = new Set<string>();
  readonly #rejections = new RejectionRuns();
  #rowsTaken = 0;

  constructor(name: string, symbols: SymbolTable) {
    this.name = name;
    this.symbols = symbols;
    this.batch = new ReadRows(symbols);
  }

  /** How many rows it has had in all. */
  get rows(): number {
    return this.#rowsTaken + this.batch.length;
  }

  /** Says that the rows from this one on came from consecutive positions, starting at the current. */
  mark(row: number): void {
    this.foundTrades = true;
    this.cellOf = undefined;
    const { position, place } = this;
    const run = this.#runs.at(-1);
    if (run?.place === place && run.position + row - run.row === position) return;
    this.#runs.push({ row, position, place });
  }

  /** As `mark`, for so many rows that have come from the next positions. It moves on to the last. */
  markRun(first: number, rows: number): void {
    this.position++;
    this.mark(first);
    this.position += rows - 1;
  }

  ignore(): void {
    this.#ignored++;
    this.cellOf = undefined;
  }

  reject(cause: string, record: string): void {
    this.foundTrades = true;
    const text = record.length > TEXT_LENGTH_MAX ? `${record.slice(0, TEXT_LENGTH_MAX)}…` : record;
    const place = this.place(this.position);
    const row = this.cellOf && rejectedRow(this.cellOf, this.symbols);
    this.cellOf = undefined;
    this.notes.push({ kind: "rejected", place, cause, text, ...(row && { row }) });
    const finding = this.#rejections.add(place, text, this.rows);
    if (finding) this.notes.push({ kind: "loss", of: "stretch", finding });
  }

  /** Call it once all of the input has been taken. */
  end(): void {
    const finding = this.#rejections.ofWhole(this.name, this.#rowsTaken);
    if (finding) this.notes.push({ kind: "loss", of: "input", finding });
  }

  /** Rejects the record if the error is about it alone. Any other error stops the reading. */
  rejectFor(error: unknown, record: string): void {
    if (!isTidemarkError(error) || error instanceof NotTrades) throw error;
    const outcome = error instanceof TooManyKeys ? error.outcome : undefined;
    if (outcome === "ignore") return this.ignore();
    if (error instanceof Ambiguous || outcome === "refuse") {
      const message = `${this.place(this.position)}: ${error.message}.`;
      throw new TidemarkError(error.code, message, { field: error.field });
    }
    this.reject(error.message, record);
  }

  /** Each warning is given once. */
  warn(message: string): void {
    if (this.#warned.has(message)) return;
    this.#warned.add(message);
    this.notes.push({ kind: "warning", message });
  }

  /** A warning about this input. `finding` continues a sentence that starts with its name. */
  warnAbout(finding: string): void {
    this.warn(`${this.name} ${finding}`);
  }

  /** Call `clear` before more is collected. */
  take(batch = this.batch): Piece {
    const [notes, runs] = [this.notes, this.#runs];
    if (this.#ignored > 0) notes.push({ kind: "ignored", records: this.#ignored });
    this.notes = [];
    this.#runs = [];
    this.#ignored = 0;
    this.#rowsTaken += batch.length;
    batch.usualLabel = this.usualLabel;
    batch.isOrderedById = this.isOrderedById;
    return {
      batch,
      notes,
      streamOf: (symbol) => this.streams[symbol] ?? this.stream,
      placeOf(row) {
        const run = runs.findLast((run) => run.row <= row)!;
        return run.place(run.position + row - run.row);
      },
    };
  }

  clear(): void {
    this.batch.clear();
    this.batch.symbols = this.symbols;
  }

  /** Yields what has been collected, if anything, and then clears the batch. */
  *drain(): Generator<Piece> {
    const piece = this.take();
    if (piece.batch.length > 0 || piece.notes.length > 0) yield piece;
    this.clear();
  }
}

/** Without `borrowed`, the receiver gets a batch of its own. */
export function deliveriesOf({ batch, notes, placeOf }: Piece, borrowed = false): Delivery[] {
  if (batch.length === 0) return notes;
  const handed = borrowed ? batch : new TradeBatch(batch.symbols, batch.length);
  if (!borrowed) handed.append(batch);
  return [...notes, { kind: "trades", batch: handed, placeOf }];
}
