import { SENT_AHEAD_MS_MAX } from "../../formats/file-options";
import { BUY, SELL, type TradeBatch } from "../../trades/batch";
import { DIGITS_MAX } from "../../trades/decimal";
import type { StreamKind } from "../../trades/trade";
import { MICROSECONDS_FROM } from "./decode";

const QUOTE = 0x22;
const COMMA = 0x2c;
const POINT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const BACKSLASH = 0x5c;
const OPEN = 0x7b;
const CLOSE = 0x7d;

const ascii = (text: string): Uint8Array => new TextEncoder().encode(text);
const STREAM_KEY = ascii('{"stream":"');
const DATA_KEY = ascii('","data":');
const TRUE = ascii("true");
const FALSE = ascii("false");
const ON_MARKET = ascii('"MARKET"');

/** A key's one or two letters as a number. */
const enum Key {
  SentAt = 0x45, // E
  Symbol = 0x73, // s
  TradeId = 0x74, // t
  AggregateId = 0x61, // a
  Price = 0x70, // p
  Quantity = 0x71, // q
  First = 0x66, // f
  Last = 0x6c, // l
  Time = 0x54, // T
  BuyerIsMaker = 0x6d, // m
  Origin = 0x58, // X
  BestMatch = 0x4d, // M
  BuyerOrderId = 0x62, // b
  PlainQuantity = 0x6e71, // nq
  MarketKind = 0x7374, // st
}

/** Places in `#numbers`. A typed array holds them, since a double in a field or a result is boxed. */
const enum Slot {
  Id,
  Time,
  SentAt,
  First,
  Last,
  Price,
  PriceScale,
  Quantity,
  QuantityScale,
  Unused,
  UnusedScale,
  Count,
}

const UNUSUAL = -1;

/**
 * Reads the usual trade message from its bytes into a batch's columns, allocating nothing. It takes
 * only what `readRecord` would make the same event of, and leaves all else to it.
 */
export class FastMessageReader {
  readonly #kind: Uint8Array;
  readonly #idKey: Key;
  readonly #symbols = new Map<number, { bytes: Uint8Array; index: number }>();
  readonly #numbers = new Float64Array(Slot.Count);
  #symbol = UNUSUAL;
  #side = 0;

  constructor(stream: StreamKind) {
    this.#kind = ascii(`{"e":"${stream}"`);
    this.#idKey = stream === "trade" ? Key.TradeId : Key.AggregateId;
  }

  /** Of two symbols with the same hash, the later one takes the slow path. */
  learn(symbol: string, index: number): void {
    const bytes = ascii(symbol);
    const hash = bytes.reduce(mix, 0);
    if (!this.#symbols.has(hash) && bytes.every(isPlain)) this.#symbols.set(hash, { bytes, index });
  }

  /** Adds the trade in `bytes[from, to)` to a batch with room, or returns false and adds nothing. */
  read(bytes: Uint8Array, from: number, to: number, batch: TradeBatch): boolean {
    // A damaged message may be read past `to`. As `at` never goes back, the last check refuses it.
    let at = skip(bytes, from, STREAM_KEY);
    const combined = at !== UNUSUAL;
    if (combined) {
      while (isPlain(bytes[at]!)) at++;
      at = skip(bytes, at, DATA_KEY);
    } else at = from;
    if (at === UNUSUAL || bytes[at] !== OPEN) return false;
    at = this.#readFields(bytes, skip(bytes, at, this.#kind));
    const end = to - (combined ? 2 : 1);
    if (at === UNUSUAL || at !== end) return false;
    return bytes[at] === CLOSE && bytes[to - 1] === CLOSE && this.#store(batch);
  }

  #readFields(bytes: Uint8Array, from: number): number {
    const numbers = this.#numbers;
    numbers[Slot.Id] = numbers[Slot.Time] = numbers[Slot.SentAt] = NaN;
    numbers[Slot.First] = numbers[Slot.Last] = numbers[Slot.Price] = numbers[Slot.Quantity] = NaN;
    this.#symbol = UNUSUAL;
    this.#side = 0;
    let at = from;
    while (at !== UNUSUAL && bytes[at] === COMMA) {
      if (bytes[at + 1] !== QUOTE) return UNUSUAL;
      let key = bytes[at + 2]!;
      if (bytes[at + 3] !== QUOTE) key = key === 0 ? 0 : (key << 8) | bytes[++at + 2]!;
      if (bytes[at + 3] !== QUOTE || bytes[at + 4] !== COLON) return UNUSUAL;
      at = this.#readValue(bytes, at + 5, key);
    }
    return at;
  }

  #readValue(bytes: Uint8Array, at: number, key: Key): number {
    let slot = Slot.Unused;
    switch (key) {
      case Key.Symbol:
        return this.#readSymbol(bytes, at);
      case Key.Price:
      case Key.Quantity:
      case Key.PlainQuantity:
        if (key !== Key.PlainQuantity) slot = key === Key.Price ? Slot.Price : Slot.Quantity;
        return readDecimal(bytes, at, this.#numbers, slot);
      case Key.BuyerIsMaker:
      case Key.BestMatch: {
        const isTrue = bytes[at] === TRUE[0];
        if (key === Key.BuyerIsMaker) this.#side = isTrue ? SELL : BUY;
        return skip(bytes, at, isTrue ? TRUE : FALSE);
      }
      case Key.Origin:
        return skip(bytes, at, ON_MARKET);
      case Key.SentAt:
        slot = Slot.SentAt;
        break;
      case Key.Time:
        slot = Slot.Time;
        break;
      case Key.First:
        slot = Slot.First;
        break;
      case Key.Last:
        slot = Slot.Last;
        break;
      case Key.TradeId:
      case Key.AggregateId:
      case Key.BuyerOrderId:
      case Key.MarketKind:
        if (key === this.#idKey) slot = Slot.Id;
        break;
      default:
        return UNUSUAL;
    }
    return readWhole(bytes, at, this.#numbers, slot);
  }

  #readSymbol(bytes: Uint8Array, from: number): number {
    if (bytes[from] !== QUOTE) return UNUSUAL;
    let at = from + 1;
    let hash = 0;
    while (isPlain(bytes[at]!)) hash = mix(hash, bytes[at++]!);
    const known = this.#symbols.get(hash);
    if (!known || bytes[at] !== QUOTE || skip(bytes, from + 1, known.bytes) !== at) return UNUSUAL;
    this.#symbol = known.index;
    return at + 1;
  }

  /** Whatever is missing is NaN, and fails its comparison. */
  #store(batch: TradeBatch): boolean {
    const numbers = this.#numbers;
    const time = numbers[Slot.Time]!;
    const sentAt = numbers[Slot.SentAt]!;
    const count = this.#idKey === Key.TradeId ? 1 : numbers[Slot.Last]! - numbers[Slot.First]! + 1;
    const timely = time - sentAt <= SENT_AHEAD_MS_MAX && Math.max(time, sentAt) < MICROSECONDS_FROM;
    const positive = numbers[Slot.Price]! > 0 && numbers[Slot.Quantity]! > 0;
    const named = numbers[Slot.Id]! >= 0 && this.#symbol !== UNUSUAL;
    if (!(timely && positive && named && count >= 1 && count <= 0xffff_ffff)) return false;

    const row = batch.length++;
    batch.symbol[row] = this.#symbol;
    batch.id[row] = numbers[Slot.Id]!;
    batch.time[row] = time;
    batch.arrival[row] = NaN;
    batch.price[row] = numbers[Slot.Price]!;
    batch.priceScale[row] = numbers[Slot.PriceScale]!;
    batch.quantity[row] = numbers[Slot.Quantity]!;
    batch.quantityScale[row] = numbers[Slot.QuantityScale]!;
    batch.count[row] = count;
    batch.flags[row] = this.#side;
    return true;
  }
}

/** A byte that stands for itself in a JSON string. */
function isPlain(byte: number): boolean {
  return byte >= 0x20 && byte !== QUOTE && byte !== BACKSLASH;
}

function mix(hash: number, byte: number): number {
  return (Math.imul(hash, 31) + byte) & 0x3fff_ffff;
}

function skip(bytes: Uint8Array, at: number, expected: Uint8Array): number {
  for (let index = 0; index < expected.length; index++) {
    if (bytes[at + index] !== expected[index]) return UNUSUAL;
  }
  return at + expected.length;
}

function readWhole(bytes: Uint8Array, from: number, numbers: Float64Array, slot: number): number {
  let at = from;
  let value = 0;
  for (let digit = bytes[at]! - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at]! - ZERO) {
    value = value * 10 + digit;
  }
  numbers[slot] = value;
  const digits = at - from;
  return digits === 1 || (digits > 1 && digits <= 15 && bytes[from] !== ZERO) ? at : UNUSUAL;
}

/** Puts the units in a slot, and in the next the least scale that holds them. */
function readDecimal(bytes: Uint8Array, from: number, numbers: Float64Array, slot: number): number {
  if (bytes[from] !== QUOTE) return UNUSUAL;
  let at = from + 1;
  let units = 0;
  let scale = 0;
  for (let digit = bytes[at]! - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at]! - ZERO) {
    units = units * 10 + digit;
  }
  if (bytes[at] === POINT) {
    const point = at++;
    let padded = units;
    for (let digit = bytes[at]! - ZERO; digit >= 0 && digit <= 9; digit = bytes[++at]! - ZERO) {
      padded = padded * 10 + digit;
      if (digit !== 0) {
        units = padded;
        scale = at - point;
      }
    }
  }
  numbers[slot] = units;
  numbers[slot + 1] = scale;
  const exact = units <= Number.MAX_SAFE_INTEGER && scale <= DIGITS_MAX;
  return exact && bytes[at] === QUOTE ? at + 1 : UNUSUAL;
}
