import TinyQueue from "tinyqueue";
import type { Delivery } from "../io/trade-source";
import { TradeBatch } from "../trades/batch";
import type { StreamKind } from "../trades/trade";
import { UNKNOWN_SYMBOL } from "./file-symbol";
import type { Input, OnProgress, Reading } from "./input";
import type { Piece } from "./records/collector";
import { bothStreamsWarning } from "./records/stream-choice";

/** With more inputs than this, each is closed again until the merge reaches its first trade. */
const OPEN_AT_ONCE_MAX = 16;
const PIECE_ROWS = 8192;

type ReadInput = (input: Input, progress: OnProgress) => AsyncGenerator<Piece>;

interface InputCursor {
  input: Input;
  order: number;
  /** The arrival of its next row, or the time if it has none. */
  key: number;
  pieces: AsyncGenerator<Piece> | null;
  piece: Piece | null;
  row: number;
  share: number;
  ended: boolean;
}

/** The input that gave a symbol's last row, and the `inputs` that did so before it. */
interface Lead {
  cursor: InputCursor;
  stream: StreamKind | undefined;
  newest: number;
  inputs: Set<InputCursor>;
}

function keyAt({ arrival, time }: TradeBatch, row: number): number {
  return Number.isNaN(arrival[row]) ? time[row]! : arrival[row]!;
}

function compare(one: InputCursor, other: InputCursor): number {
  return one.key - other.key || one.order - other.order;
}

/** Merges by arrival, so that no input makes another's trades late. Each keeps its own order. */
export async function* mergeInputs(
  inputs: readonly Input[],
  read: ReadInput,
  reading: Reading,
  progress: OnProgress,
): AsyncGenerator<Piece> {
  const cursors = inputs.map((input, order): InputCursor => {
    return {
      input,
      order,
      key: -Infinity,
      pieces: null,
      piece: null,
      row: 0,
      share: 0,
      ended: false,
    };
  });
  const total = inputs.reduce((sum, input) => sum + (input.size ?? 0), 0);
  let done = 0;
  const open = (cursor: InputCursor): AsyncGenerator<Piece> =>
    read(cursor.input, (share) => {
      done += (share - cursor.share) * (cursor.input.size ?? 0);
      cursor.share = share;
      if (total > 0) progress(done / total);
    });
  const merged = new MergedRows(reading);
  try {
    for (const cursor of inputs.length > OPEN_AT_ONCE_MAX ? cursors : []) {
      if (!cursor.input.isPipe) cursor.key = await firstKey(cursor.input, read);
    }
    const queue = new TinyQueue([...cursors], compare);
    for (let cursor = queue.pop(); cursor; cursor = queue.pop()) {
      if (cursor.piece) merged.takeRun(cursor, queue.peek());
      if (merged.isFull) yield* merged.drain();
      while (!cursor.ended && cursor.row >= (cursor.piece?.batch.length ?? 0)) {
        // The next piece may be slow to come.
        if (cursor.input.isPipe || merged.isFull) yield* merged.drain();
        const next = await (cursor.pieces ??= open(cursor)).next();
        cursor.ended = next.done === true;
        cursor.piece = next.done ? null : next.value;
        cursor.row = 0;
        for (const note of cursor.piece?.notes ?? []) merged.notes.push(note);
      }
      if (!cursor.piece) continue;
      cursor.key = keyAt(cursor.piece.batch, cursor.row);
      queue.push(cursor);
    }
    yield* merged.drain();
  } finally {
    for (const { pieces } of cursors) await pieces?.return(undefined);
  }
}

async function firstKey(input: Input, read: ReadInput): Promise<number> {
  for await (const { batch } of read({ ...input, verify: undefined }, () => {})) {
    if (batch.length > 0) return keyAt(batch, 0);
  }
  return -Infinity;
}

/** The merged rows. Where inputs give a symbol both as trades and as aggregates, one is followed. */
class MergedRows {
  notes: Delivery[] = [];
  readonly #reading: Reading;
  readonly #batch: TradeBatch;
  #runs: { row: number; from: number; placeOf: Piece["placeOf"] }[] = [];
  #ignored = 0;
  readonly #leads: Lead[] = [];
  readonly #warned = new Set<string>();

  constructor(reading: Reading) {
    this.#reading = reading;
    this.#batch = new TradeBatch(reading.symbols, PIECE_ROWS);
  }

  get isFull(): boolean {
    return this.#batch.length >= PIECE_ROWS || this.notes.length >= PIECE_ROWS;
  }

  /** Takes the cursor's rows for as long as they come before the rival's next. */
  takeRun(cursor: InputCursor, rival: InputCursor | undefined): void {
    const { batch: from, placeOf } = cursor.piece!;
    const batch = this.#batch;
    let isNewRun = true;
    for (; cursor.row < from.length && batch.length < PIECE_ROWS; cursor.row++) {
      cursor.key = keyAt(from, cursor.row);
      if (rival && compare(cursor, rival) > 0) return;
      if (this.#repeats(cursor, from.symbol[cursor.row]!, from.time[cursor.row]!)) {
        this.#ignored++;
        isNewRun = true;
        continue;
      }
      if (isNewRun) this.#runs.push({ row: batch.length, from: cursor.row, placeOf });
      isNewRun = false;
      batch.setRow(batch.length++, from, cursor.row);
    }
  }

  #repeats(cursor: InputCursor, symbol: number, time: number): boolean {
    const stream = cursor.piece!.streamOf(symbol);
    const lead = (this.#leads[symbol] ??= { cursor, stream, newest: time, inputs: new Set() });
    if (lead.cursor !== cursor) {
      const name = this.#reading.symbols.name(symbol);
      const overlaps = !lead.cursor.ended || time <= lead.newest;
      if (overlaps && name === UNKNOWN_SYMBOL) {
        this.#warn(`Files that name no symbol overlap in time, and are all counted as ${name}.`);
      } else if (overlaps && stream && lead.stream && stream !== lead.stream) {
        this.#warn(bothStreamsWarning(name));
        return true;
      } else if (name !== UNKNOWN_SYMBOL && (time < lead.newest || lead.inputs.has(cursor))) {
        this.#warn(
          `Several files have ${name} for the same time. A repeated id is counted once, and all else is summed. Read different markets apart.`,
        );
      }
      lead.inputs.add(lead.cursor);
      lead.cursor = cursor;
    }
    lead.stream = stream;
    lead.newest = Math.max(lead.newest, time);
    return false;
  }

  #warn(message: string): void {
    if (!this.#warned.has(message)) this.notes.push({ kind: "warning", message });
    this.#warned.add(message);
  }

  *drain(): Generator<Piece> {
    const [batch, notes, runs] = [this.#batch, this.notes, this.#runs];
    if (this.#ignored > 0) notes.push({ kind: "ignored", records: this.#ignored });
    if (batch.length === 0 && notes.length === 0) return;
    this.notes = [];
    this.#runs = [];
    this.#ignored = 0;
    yield {
      batch,
      notes,
      streamOf: (symbol) => this.#leads[symbol]?.stream,
      placeOf(row) {
        const run = runs.findLast((run) => run.row <= row)!;
        return run.placeOf(run.from + row - run.row);
      },
    };
    batch.clear();
    batch.symbols = this.#reading.symbols;
  }
}
