import TinyQueue from "tinyqueue";
import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import { UNKNOWN_SYMBOL } from "./file-symbol";
import type { Input, OnProgress, ReadContext } from "./input";
import { type Piece, RecordCollector } from "./records/collector";
import { bothStreamsWarning } from "./records/stream-choice";

/** With more inputs than this, each is closed again until the merge reaches its first trade. */
const OPEN_AT_ONCE_MAX = 16;
const PIECE_ROWS = 8192;

type ReadInput = (input: Input, progress: OnProgress) => AsyncGenerator<Piece>;

/** How far the merge has read one input. */
class InputCursor {
  /** The arrival of its next row, or the event time if that row has no arrival. */
  key = -Infinity;
  pieces: AsyncGenerator<Piece> | null = null;
  piece: Piece | null = null;
  row = 0;
  share = 0;
  ended = false;
  readonly input: Input;
  readonly order: number;

  constructor(input: Input, order: number) {
    this.input = input;
    this.order = order;
  }
}

/** For one symbol: the input that gave its last row, its newest time, and its earlier inputs. */
interface LastInput {
  cursor: InputCursor;
  newest: number;
  earlier: Set<InputCursor>;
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
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece> {
  const cursors = inputs.map((input, order) => new InputCursor(input, order));
  const total = inputs.reduce((sum, input) => sum + (input.size ?? 0), 0);
  let done = 0;
  const open = (cursor: InputCursor): AsyncGenerator<Piece> =>
    read(cursor.input, (share) => {
      done += (share - cursor.share) * (cursor.input.size ?? 0);
      cursor.share = share;
      if (total > 0) progress(done / total);
    });
  const merged = new MergedRows(reading.symbols);
  try {
    for (const cursor of inputs.length > OPEN_AT_ONCE_MAX ? cursors : []) {
      if (!cursor.input.isPipe) cursor.key = await firstKey(cursor.input, read);
    }
    const queue = new TinyQueue([...cursors], compare);
    for (let cursor = queue.pop(); cursor; cursor = queue.pop()) {
      if (cursor.piece) merged.takeRun(cursor, queue.peek());
      if (merged.isFull) yield* merged.drain();
      while (!cursor.ended && cursor.row >= (cursor.piece?.batch.length ?? 0)) {
        // Hand over the merged rows first, since a pipe's next piece may be slow to come.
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

/** The merged rows. Where inputs give a symbol both as trades and as aggregates, one is ignored. */
class MergedRows extends RecordCollector {
  readonly #lastInputs: LastInput[] = [];

  constructor(symbols: SymbolTable) {
    super("The merged inputs", symbols);
    this.batch.reserve(PIECE_ROWS);
  }

  get isFull(): boolean {
    return this.batch.length >= PIECE_ROWS || this.notes.length >= PIECE_ROWS;
  }

  /** Takes the cursor's rows for as long as they come before the next row of `runnerUp`. */
  takeRun(cursor: InputCursor, runnerUp: InputCursor | undefined): void {
    const { batch: from, placeOf } = cursor.piece!;
    const { batch } = this;
    this.place = placeOf;
    this.isOrderedById &&= from.isOrderedById;
    let isNewRun = true;
    for (; cursor.row < from.length && batch.length < PIECE_ROWS; cursor.row++) {
      cursor.key = keyAt(from, cursor.row);
      if (runnerUp && compare(cursor, runnerUp) > 0) return;
      if (this.#repeats(cursor, from.symbol[cursor.row]!, from.time[cursor.row]!)) {
        this.ignore();
        isNewRun = true;
        continue;
      }
      this.position = cursor.row;
      if (isNewRun) this.mark(batch.length);
      isNewRun = false;
      batch.copyRow(batch.length++, from, cursor.row);
    }
  }

  /** Whether the row repeats what another input gives in the other stream. Warns of overlaps. */
  #repeats(cursor: InputCursor, symbol: number, time: number): boolean {
    // Several logs of the same keys and time are usual, and have no streams.
    if (this.symbols.hasKeys) return false;
    const stream = cursor.piece!.streamOf(symbol);
    const last = (this.#lastInputs[symbol] ??= { cursor, newest: time, earlier: new Set() });
    if (last.cursor !== cursor) {
      const name = this.symbols.name(symbol);
      const overlaps = !last.cursor.ended || time <= last.newest;
      if (overlaps && name === UNKNOWN_SYMBOL) {
        this.warn(`Files that name no symbol overlap in time, and are all counted as ${name}.`);
      } else if (overlaps && stream && this.streams[symbol] && stream !== this.streams[symbol]) {
        this.warn(bothStreamsWarning(name));
        return true;
      } else if (name !== UNKNOWN_SYMBOL && (time < last.newest || last.earlier.has(cursor))) {
        this.warn(
          `Several files have ${name} for the same time. An id that one exchange repeats is counted once, and all else is summed. Give different markets as MARKET=PATH, such as binance-futures=FILE.`,
        );
      }
      last.earlier.add(last.cursor);
      last.cursor = cursor;
    }
    this.streams[symbol] = stream;
    last.newest = Math.max(last.newest, time);
    return false;
  }
}
