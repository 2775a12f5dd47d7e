import { COLUMNS, type TradeBatch, WIDE } from "../trades/batch";
import { RECORD_HEADER_BYTES, sealRecord } from "./record";

type Column = (typeof COLUMNS)[number];
const ARRAYS = { 1: Int8Array, 2: Int16Array, 4: Int32Array, 8: Float64Array } as const;
type Width = keyof typeof ARRAYS;

/** Stands for a missing id, and for a price or quantity that is in `wide`. */
const ABSENT = -1;
const LAYOUT_START = RECORD_HEADER_BYTES + 4;

interface ChunkLayout {
  rows: number;
  symbols: string[];
  /** These columns are stored as differences from a first value: for ids and prices, by symbol. */
  first: { id: number[]; price: number[]; time: number; arrival: number };
  columns: ({ width: Width } | { constant: number })[];
  wide: [row: number, price: string, quantity: string][];
}

export const aligned = (bytes: number): number => Math.ceil(bytes / 8) * 8;

/** The parts' bytes, each padded to a multiple of 8. */
export function joinAligned(parts: readonly ArrayBufferView[]): Buffer {
  const joined = Buffer.alloc(parts.reduce((bytes, part) => bytes + aligned(part.byteLength), 0));
  let offset = 0;
  for (const { buffer, byteOffset, byteLength } of parts) {
    joined.set(new Uint8Array(buffer, byteOffset, byteLength), offset);
    offset += aligned(byteLength);
  }
  return joined;
}

/** Rows `[from, to)`, of which there is at least one, as a record that needs nothing else to be read. */
export function encodeChunk(batch: TradeBatch, from = 0, to = batch.length): Buffer {
  const rows = to - from;
  const layout: ChunkLayout = {
    rows,
    symbols: [],
    first: { id: [], price: [], time: batch.time[from]!, arrival: batch.arrival[from]! },
    columns: [],
    wide: [],
  };
  const symbol = renumberSymbols(batch, from, to, layout.symbols);
  const values = new Float64Array(rows);
  const parts: Uint8Array[] = [];
  for (const column of COLUMNS) {
    values.set(column === "symbol" ? symbol : batch[column].subarray(from, to));
    if (column === "time" || column === "arrival") subtractPrevious(values);
    if (column === "id" || column === "price")
      subtractBySymbol(values, symbol, layout.first[column]);
    const width = narrowestWidth(values);
    layout.columns.push(width === 0 ? { constant: values[0]! } : { width });
    if (width !== 0) parts.push(new Uint8Array(new ARRAYS[width](values).buffer));
  }
  for (const [row, { price, quantity }] of batch.wide) {
    if (row < from || row >= to || !(batch.flags[row]! & WIDE)) continue;
    layout.wide.push([row - from, String(price), String(quantity)]);
  }

  const text = Buffer.from(JSON.stringify(layout));
  const head = Buffer.concat([Buffer.alloc(LAYOUT_START), text]);
  head.writeUInt32LE(text.length, RECORD_HEADER_BYTES);
  return sealRecord(joinAligned([head, ...parts]));
}

/** Replaces the rows of `batch` with those of a record, which the caller has found sound. */
export function decodeChunk(stored: Buffer, batch: TradeBatch): TradeBatch {
  const record = stored.byteOffset % 8 === 0 ? stored : Buffer.from(new Uint8Array(stored).buffer);
  const layoutEnd = LAYOUT_START + record.readUInt32LE(RECORD_HEADER_BYTES);
  const layout = JSON.parse(record.toString("utf8", LAYOUT_START, layoutEnd)) as ChunkLayout;
  const { rows, first } = layout;
  batch.clear();
  batch.reserve(rows);
  batch.length = rows;

  let offset = record.byteOffset + aligned(layoutEnd);
  layout.columns.forEach((form, at) => {
    const column: TradeBatch[Column] = batch[COLUMNS[at]!];
    if ("constant" in form) return void column.fill(form.constant, 0, rows);
    column.set(new ARRAYS[form.width](record.buffer as ArrayBuffer, offset, rows));
    offset += aligned(rows * form.width);
  });
  const symbols = new Uint32Array(layout.symbols.map((name) => batch.symbols.intern(name)));
  addUp(batch, symbols, new Float64Array(first.id), new Float64Array(first.price));
  addUpTimes(batch, first.time, first.arrival);
  for (const [row, price, quantity] of layout.wide) {
    batch.price[row] = batch.quantity[row] = NaN;
    batch.wide.set(row, { price: BigInt(price), quantity: BigInt(quantity) });
  }
  return batch;
}

function renumberSymbols(
  batch: TradeBatch,
  from: number,
  to: number,
  names: string[],
): Uint32Array {
  const numbers = new Int32Array(batch.symbols.names.length).fill(-1);
  const column = batch.symbol.slice(from, to);
  for (let row = 0; row < column.length; row++) {
    const symbol = column[row]!;
    if (numbers[symbol]! < 0) numbers[symbol] = names.push(batch.symbols.name(symbol)) - 1;
    column[row] = numbers[symbol]!;
  }
  return column;
}

function subtractPrevious(values: Float64Array): void {
  for (let row = values.length - 1; row > 0; row--) values[row]! -= values[row - 1]!;
  values[0] = 0;
}

/** Symbols are numbered in order of first sight, so a new one is always the next in `first`. */
function subtractBySymbol(values: Float64Array, symbols: Uint32Array, first: number[]): void {
  const previous: number[] = [];
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) values[row] = ABSENT;
    const value = values[row]!;
    const symbol = symbols[row]!;
    if (symbol === first.length) first.push((previous[symbol] = value));
    values[row] = value - previous[symbol]!;
    previous[symbol] = value;
  }
}

/** The bytes that each value needs, or 0 if all are equal. It also replaces NaN with ABSENT. */
function narrowestWidth(values: Float64Array): Width | 0 {
  if (Number.isNaN(values[0])) values[0] = ABSENT;
  let least = values[0]!;
  let greatest = least;
  for (let row = 0; row < values.length; row++) {
    if (Number.isNaN(values[row])) values[row] = ABSENT;
    const value = values[row]!;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  if (least === greatest) return 0;
  const reach = Math.max(greatest + 1, -least);
  return reach <= 2 ** 7 ? 1 : reach <= 2 ** 15 ? 2 : reach <= 2 ** 31 ? 4 : 8;
}

function addUp(
  batch: TradeBatch,
  symbols: Uint32Array,
  ids: Float64Array,
  prices: Float64Array,
): void {
  const { length, symbol, id, price } = batch;
  for (let row = 0; row < length; row++) {
    const own = symbol[row]!;
    const sum = (ids[own]! += id[row]!);
    id[row] = sum;
    // As a conditional expression, this would allocate a number for each row.
    if (sum < 0) id[row] = NaN;
    price[row] = prices[own]! += price[row]!;
    symbol[row] = symbols[own]!;
  }
}

function addUpTimes(batch: TradeBatch, firstTime: number, firstArrival: number): void {
  const { length, time, arrival } = batch;
  let timeSum = firstTime;
  let arrivalSum = firstArrival;
  for (let row = 0; row < length; row++) {
    time[row] = timeSum += time[row]!;
    arrival[row] = arrivalSum += arrival[row]!;
  }
}
