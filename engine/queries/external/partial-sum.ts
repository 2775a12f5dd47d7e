import type { Edge, ExactSums } from "../../trades/exact-sums";
import { createSummary, type TradeSummary } from "../../trades/summary";

/** What a window or a slice held when it was moved to disk. Later runs may hold more of it. */
export interface PartialSum {
  /** Numbers the watermark that it is under. At the end, those fire their windows one after another. */
  group: number;
  /** The key of its windows. */
  symbol: number;
  /** A group's sums are moved member by member. This is the member's number, or else -1. */
  member: number;
  start: number;
  end: number;
  /** Counts the moves to disk, so a higher one's trades arrived later. */
  move: number;
  summary: TradeSummary;
}

/** More than a sum takes, even in BigInt. */
export const SUM_BYTES_MAX = 1024;

const [IN_DOUBLES, IN_BIGINT] = [1, 2];
const AMOUNTS = ["high", "low", "volume", "quote", "buy", "sell"] as const;

/**
 * Writes sums, or reads them back, as whole numbers of 7 bits to a byte. Each start is counted from
 * the one before. The bytes never outlive the process that wrote them, so they have no version.
 */
export class SumCodec {
  readonly bytes: Uint8Array;
  at = 0;
  #lastStart = 0;

  constructor(length: number) {
    this.bytes = new Uint8Array(length);
  }

  write({ group, symbol, member, start, end, move, summary }: PartialSum): void {
    this.#put(group);
    this.#put(symbol);
    this.#put(member + 1);
    this.#putSigned(start - this.#lastStart);
    this.#lastStart = start;
    this.#put(end - start);
    this.#put(move);
    this.#put(summary.trades);
    this.#put((summary.volume > 0 ? IN_DOUBLES : 0) | (summary.spilled ? IN_BIGINT : 0));
    if (summary.volume > 0) this.#putDoubles(summary, start);
    if (summary.spilled) this.#putExact(summary.spilled);
  }

  read(): PartialSum {
    const group = this.#get() | 0;
    const symbol = this.#get() | 0;
    const member = (this.#get() | 0) - 1;
    const start = (this.#lastStart += this.#getSigned());
    const end = start + this.#get();
    const move = this.#get();
    const summary = createSummary();
    summary.trades = this.#get();
    const parts = this.#get();
    if (parts & IN_DOUBLES) this.#getDoubles(summary, start);
    if (parts & IN_BIGINT) summary.spilled = this.#getExact();
    return { group, symbol, member, start, end, move, summary };
  }

  #putDoubles(summary: TradeSummary, start: number): void {
    this.#put(summary.priceScale);
    this.#put(summary.quantityScale);
    this.#put(summary.volume);
    this.#put(summary.quote);
    this.#put(summary.buy);
    this.#put(summary.volume - summary.buy - summary.sell);
    this.#put(summary.low);
    this.#put(summary.high - summary.low);
    this.#put(summary.open - summary.low);
    this.#put(summary.close - summary.low);
    this.#putSigned(summary.openTime - start);
    this.#putSigned(summary.closeTime - start);
    this.#put(summary.openId + 1);
    this.#put(summary.closeId + 1);
  }

  #getDoubles(summary: TradeSummary, start: number): void {
    summary.priceScale = this.#get() | 0;
    summary.quantityScale = this.#get() | 0;
    summary.volume = this.#get();
    summary.quote = this.#get();
    summary.buy = this.#get();
    summary.sell = summary.volume - summary.buy - this.#get();
    summary.low = this.#get();
    summary.high = summary.low + this.#get();
    summary.open = summary.low + this.#get();
    summary.close = summary.low + this.#get();
    summary.openTime = start + this.#getSigned();
    summary.closeTime = start + this.#getSigned();
    summary.openId = this.#get() - 1;
    summary.closeId = this.#get() - 1;
  }

  #putExact(sums: ExactSums): void {
    for (const { price, time, id } of [sums.open, sums.close]) {
      this.#putBig(price);
      this.#putSigned(time);
      this.#put(id + 1);
    }
    for (const name of AMOUNTS) this.#putBig(sums[name]);
  }

  #getExact(): ExactSums {
    const edge = (): Edge => ({
      price: this.#getBig(),
      time: this.#getSigned(),
      id: this.#get() - 1,
    });
    const sums = { open: edge(), close: edge() } as Record<keyof ExactSums, Edge | bigint>;
    for (const name of AMOUNTS) sums[name] = this.#getBig();
    return sums as ExactSums;
  }

  /** It divides, as a shift would cut the number to 32 bits. The last byte is the one under 128. */
  #put(value: number): void {
    for (; value >= 128; value = Math.floor(value / 128)) this.bytes[this.at++] = value | 128;
    this.bytes[this.at++] = value;
  }

  #get(): number {
    for (let value = 0, weight = 1; ; weight *= 128) {
      const byte = this.bytes[this.at++]!;
      value += (byte & 127) * weight;
      if (byte < 128) return value;
    }
  }

  /** For times, which are far enough below 2^53 to be doubled. */
  #putSigned(value: number): void {
    this.#put(value < 0 ? -2 * value - 1 : 2 * value);
  }

  #getSigned(): number {
    const value = this.#get();
    return value & 1 ? -(value + 1) / 2 : value / 2;
  }

  #putBig(value: bigint): void {
    for (; value > 0n; value >>= 48n) this.#put(Number(BigInt.asUintN(48, value)) + 1);
    this.#put(0);
  }

  #getBig(): bigint {
    let value = 0n;
    for (let shift = 0n, digit; (digit = this.#get()) > 0; shift += 48n)
      value |= BigInt(digit - 1) << shift;
    return value;
  }
}
