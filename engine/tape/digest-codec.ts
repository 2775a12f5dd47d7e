import type { Digest } from "../queries/pipeline/digest";
import { TradeBatch } from "../trades/batch";
import { createSummary, type TradeSummary } from "../trades/summary";
import type { SymbolTable } from "../trades/symbols";
import { decodeChunk, encodeChunk } from "./chunk-codec";
import { RECORD_HEADER_BYTES, sealRecord } from "./record";

/*
 * A digest's record is derived from its chunk's, so one that is missing or of another layout costs
 * only time. After the header come doubles: the layout, four lengths, two times, then the symbols, the
 * sums and the stragglers' two frontiers. Last are the symbols' names, and the stragglers as a chunk.
 */
const LAYOUT = 1;
const HEAD_NUMBERS = 7;
const SYMBOL_NUMBERS = 3;
const SUM_NUMBERS = 17;

/** Null if a sum fits no doubles. */
export function encodeDigest(digest: Digest): Buffer | null {
  const { symbols, sums, stragglers } = digest;
  if (sums.some(({ summary }) => summary.spilled)) return null;
  const names = Buffer.from(
    JSON.stringify(symbols.map(({ symbol }) => stragglers.symbols.name(symbol))),
  );
  const places = new Map(symbols.map(({ symbol }, place) => [symbol, place]));
  const paddedNames = Buffer.concat([names], Math.ceil(names.length / 8) * 8);
  const numbers = [LAYOUT, symbols.length, sums.length, stragglers.length, names.length];
  numbers.push(digest.frontierBefore, digest.lastArrival);
  for (const { events, newest, lastArrival } of symbols) numbers.push(events, newest, lastArrival);
  for (const { symbol, start, summary: sum } of sums) {
    numbers.push(places.get(symbol)!, start, sum.trades, sum.priceScale, sum.quantityScale);
    numbers.push(sum.volume, sum.quote, sum.buy, sum.sell, sum.high, sum.low);
    numbers.push(sum.open, sum.openTime, sum.openId, sum.close, sum.closeTime, sum.closeId);
  }
  const columns = [numbers, digest.sharedNewest, digest.ownNewest];
  return sealRecord(
    Buffer.concat([
      Buffer.alloc(RECORD_HEADER_BYTES),
      ...columns.map((column) => Buffer.from(new Float64Array(column).buffer)),
      paddedNames,
      ...(stragglers.length > 0 ? [encodeChunk(stragglers)] : []),
    ]),
  );
}

/** Each digest that it gives is good until the next, as a replay reads thousands and keeps none. */
export class DigestDecoder {
  readonly #stragglers: TradeBatch;
  readonly #sums: { symbol: number; start: number; summary: TradeSummary }[] = [];
  #numbers = new Float64Array(0);

  constructor(symbols: SymbolTable) {
    this.#stragglers = new TradeBatch(symbols);
  }

  /** The caller has found the record sound. */
  decode(record: Buffer): Digest | null {
    const head = (at: number): number => record.readDoubleLE(RECORD_HEADER_BYTES + 8 * at);
    if (head(0) !== LAYOUT) return null;
    const [symbolCount, sumCount, stragglerCount, nameBytes] = [head(1), head(2), head(3), head(4)];
    const sumsAt = HEAD_NUMBERS + SYMBOL_NUMBERS * symbolCount;
    const sharedAt = sumsAt + SUM_NUMBERS * sumCount;
    const ownAt = sharedAt + stragglerCount;
    const numbers = this.#copyNumbers(record, ownAt + stragglerCount);
    const namesAt = RECORD_HEADER_BYTES + numbers.byteLength;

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
    for (let index = 0, at = sumsAt; index < sumCount; index++, at += SUM_NUMBERS) {
      const sum = (this.#sums[index] ??= { symbol: 0, start: NaN, summary: createSummary() });
      sum.symbol = symbols[numbers[at]!]!.symbol;
      sum.start = numbers[at + 1]!;
      readSummary(sum.summary, numbers, at + 2);
    }
    if (stragglerCount === 0) stragglers.clear();
    else decodeChunk(record.subarray(namesAt + Math.ceil(nameBytes / 8) * 8), stragglers);
    return {
      sums: this.#sums.slice(0, sumCount),
      stragglers,
      sharedNewest: numbers.subarray(sharedAt, ownAt),
      ownNewest: numbers.subarray(ownAt),
      symbols,
      frontierBefore: head(5),
      lastArrival: head(6),
    };
  }

  #copyNumbers(record: Buffer, count: number): Float64Array {
    if (this.#numbers.length < count) this.#numbers = new Float64Array(2 * count);
    record.copy(new Uint8Array(this.#numbers.buffer, 0, 8 * count), 0, RECORD_HEADER_BYTES);
    return this.#numbers.subarray(0, count);
  }
}

function readSummary(summary: TradeSummary, numbers: Float64Array, at: number): void {
  summary.trades = numbers[at++]!;
  summary.priceScale = numbers[at++]! | 0;
  summary.quantityScale = numbers[at++]! | 0;
  summary.volume = numbers[at++]!;
  summary.quote = numbers[at++]!;
  summary.buy = numbers[at++]!;
  summary.sell = numbers[at++]!;
  summary.high = numbers[at++]!;
  summary.low = numbers[at++]!;
  summary.open = numbers[at++]!;
  summary.openTime = numbers[at++]!;
  summary.openId = numbers[at++]!;
  summary.close = numbers[at++]!;
  summary.closeTime = numbers[at++]!;
  summary.closeId = numbers[at]!;
}
