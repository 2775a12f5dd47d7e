import type { Digest } from "../queries/pipeline/digest";
import type { Timeline } from "../queries/pipeline/timeline";
import { COLUMNS, TradeBatch } from "../trades/batch";
import { createSummary, type TradeSummary } from "../trades/summary";
import type { SymbolTable } from "../trades/symbols";
import { aligned, joinAligned } from "./chunk-codec";
import { FORM_NUMBERS, narrowColumns, widenColumns } from "./narrow-columns";
import { RECORD_HEADER_BYTES, sealRecord } from "./record";
import { decodeTimeline, encodeTimeline } from "./timeline-codec";

/*
 * A digest's record is derived from its chunk's, so one that is missing or of another layout costs
 * only time. After the header come doubles: the layout, four lengths, two times, then the symbols, the
 * forms of the sums' columns and the stragglers' two frontiers. Last are the symbols' names, the
 * stragglers' columns and the sums' columns, each padded to 8 bytes. The stragglers' are as in memory,
 * as decoding them would be a fifth of a replay. The sums' are narrowed, or they would take about as
 * much room as the trades. A timeline may follow.
 */
const LAYOUT = 2;
/** It has each sum as a row of doubles, in place of the forms. */
const FORMAT_1_LAYOUT = 1;
const HEAD_NUMBERS = 7;
const SYMBOL_NUMBERS = 3;
const SUM_NUMBERS = 17;

/** Null if a sum or a straggler is too large to be exact in doubles. */
export function encodeDigest(digest: Digest, timeline: Timeline): Buffer | null {
  const { symbols, sums, stragglers } = digest;
  if (sums.some(({ summary }) => summary.spilled) || stragglers.wide.size > 0) return null;
  const names = Buffer.from(
    JSON.stringify(symbols.map(({ symbol }) => stragglers.symbols.name(symbol))),
  );
  const places = new Map(symbols.map(({ symbol }, place) => [symbol, place]));
  const numbers = [LAYOUT, symbols.length, sums.length, stragglers.length, names.length];
  numbers.push(digest.frontierBefore, digest.lastArrival);
  for (const { events, newest, lastArrival } of symbols) numbers.push(events, newest, lastArrival);
  const rows = sums.map(({ symbol, start, summary: sum }) => [
    ...[places.get(symbol)!, start, sum.trades, sum.priceScale, sum.quantityScale],
    ...[sum.volume, sum.quote, sum.buy, sum.sell, sum.high, sum.low],
    ...[sum.open, sum.openTime, sum.openId, sum.close, sum.closeTime, sum.closeId],
  ]);
  const { forms, columns } = narrowColumns(
    Array.from({ length: SUM_NUMBERS }, (_, at) => Float64Array.from(rows, (row) => row[at]!)),
  );
  numbers.push(...forms);
  const parts = [
    ...[numbers, digest.sharedNewest, digest.ownNewest].map((each) => new Float64Array(each)),
    names,
    ...COLUMNS.map((column) => {
      const values = stragglers[column].subarray(0, stragglers.length);
      return column === "symbol" ? values.map((symbol) => places.get(symbol)!) : values;
    }),
    ...columns,
    encodeTimeline(timeline),
  ];
  return sealRecord(joinAligned([Buffer.alloc(RECORD_HEADER_BYTES), ...parts]));
}

/** Reuses its buffers, as a replay reads thousands of digests: each is valid until the next. */
export class DigestDecoder {
  readonly #stragglers: TradeBatch;
  readonly #sums: { symbol: number; start: number; summary: TradeSummary }[] = [];
  #numbers = new Float64Array(0);
  #table = new Float64Array(0);

  constructor(symbols: SymbolTable) {
    this.#stragglers = new TradeBatch(symbols);
  }

  /** The caller must have checked the record with `isSound`. Null if it has another layout. */
  decode(record: Buffer): Digest | null {
    const layout = record.readDoubleLE(RECORD_HEADER_BYTES);
    if (layout !== LAYOUT && layout !== FORMAT_1_LAYOUT) return null;
    const numbers = this.#alignedCopy(record);
    const [symbolCount, sumCount] = [numbers[1]! | 0, numbers[2]! | 0];
    const [stragglerCount, nameBytes] = [numbers[3]! | 0, numbers[4]! | 0];
    const sumsAt = HEAD_NUMBERS + SYMBOL_NUMBERS * symbolCount;
    const sharedAt = sumsAt + SUM_NUMBERS * (layout === LAYOUT ? FORM_NUMBERS : sumCount);
    const ownAt = sharedAt + stragglerCount;
    const numberBytes = 8 * (ownAt + stragglerCount);
    const namesAt = RECORD_HEADER_BYTES + numberBytes;

    const stragglers = this.#stragglers;
    const names = JSON.parse(record.toString("utf8", namesAt, namesAt + nameBytes)) as string[];
    const symbols = names.map((name, place) => {
      const at = HEAD_NUMBERS + SYMBOL_NUMBERS * place;
      return {
        symbol: stragglers.symbols.intern(name),
        events: numbers[at]!,
        newest: numbers[at + 1]!,
        lastArrival: numbers[at + 2]!,
      };
    });
    const columnsAt = this.#readStragglers(
      numberBytes + aligned(nameBytes),
      stragglerCount,
      symbols,
    );
    const stored = numbers.subarray(sumsAt, sharedAt);
    const timelineAt = layout === LAYOUT ? this.#widen(stored, columnsAt, sumCount) : Infinity;
    const hasTimeline = RECORD_HEADER_BYTES + timelineAt < record.length;
    const table = layout === LAYOUT ? this.#table : stored;
    const [rowStep, step] = layout === LAYOUT ? [1, sumCount] : [SUM_NUMBERS, 1];
    for (let index = 0, at = 0; index < sumCount; index++, at += rowStep) {
      const sum = (this.#sums[index] ??= { symbol: 0, start: NaN, summary: createSummary() });
      sum.symbol = symbols[table[at]!]!.symbol;
      sum.start = table[at + step]!;
      readSummary(sum.summary, table, at + step, step);
    }
    return {
      sums: this.#sums.slice(0, sumCount),
      stragglers,
      sharedNewest: numbers.subarray(sharedAt, ownAt),
      ownNewest: numbers.subarray(ownAt, ownAt + stragglerCount),
      symbols,
      frontierBefore: numbers[5]!,
      lastArrival: numbers[6]!,
      timeline: () => (hasTimeline ? decodeTimeline(numbers, timelineAt, sumCount) : null),
    };
  }

  #alignedCopy(record: Buffer): Float64Array<ArrayBuffer> {
    if (this.#numbers.byteLength < record.length)
      this.#numbers = new Float64Array(record.length >> 2);
    record.copy(new Uint8Array(this.#numbers.buffer), 0, RECORD_HEADER_BYTES);
    return this.#numbers;
  }

  /** Into `#table`. Returns the offset at which they end. */
  #widen(forms: Float64Array, offset: number, sumCount: number): number {
    if (this.#table.length < SUM_NUMBERS * sumCount)
      this.#table = new Float64Array(2 * SUM_NUMBERS * sumCount);
    return widenColumns(forms, this.#numbers.buffer, offset, sumCount, this.#table);
  }

  /** Returns the offset at which they end. */
  #readStragglers(offset: number, count: number, symbols: Digest["symbols"]): number {
    const stragglers = this.#stragglers;
    stragglers.length = 0;
    stragglers.reserve(count);
    stragglers.length = count;
    for (const name of COLUMNS) {
      const column = stragglers[name];
      const Stored = column.constructor as Float64ArrayConstructor;
      column.set(new Stored(this.#numbers.buffer, offset, count));
      offset += aligned(count * column.BYTES_PER_ELEMENT);
    }
    const { symbol } = stragglers;
    for (let row = 0; row < count; row++) symbol[row] = symbols[symbol[row]!]!.symbol;
    return offset;
  }
}

/** Its numbers follow `at`, each `step` after the last. */
function readSummary(summary: TradeSummary, numbers: Float64Array, at: number, step: number): void {
  summary.trades = numbers[(at += step)]!;
  summary.priceScale = numbers[(at += step)]! | 0;
  summary.quantityScale = numbers[(at += step)]! | 0;
  summary.volume = numbers[(at += step)]!;
  summary.quote = numbers[(at += step)]!;
  summary.buy = numbers[(at += step)]!;
  summary.sell = numbers[(at += step)]!;
  summary.high = numbers[(at += step)]!;
  summary.low = numbers[(at += step)]!;
  summary.open = numbers[(at += step)]!;
  summary.openTime = numbers[(at += step)]!;
  summary.openId = numbers[(at += step)]!;
  summary.close = numbers[(at += step)]!;
  summary.closeTime = numbers[(at += step)]!;
  summary.closeId = numbers[at + step]!;
}
