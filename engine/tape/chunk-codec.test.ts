import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded, trades } from "../queries/testing/arbitraries";
import { admitted, trade } from "../queries/testing/run";
import { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { TIME_MAX, TIME_MIN, type TradeInput } from "../trades/trade";
import { Admission } from "./admission";
import { decodeChunk, encodeChunk } from "./chunk-codec";
import { isSound } from "./record";

const batchOf = (input: TradeInput[]) =>
  [...admitted(new Admission({ keepDuplicates: true }), input)][0]!;
const throughRecord = (batch: TradeBatch) => [
  ...decodeChunk(encodeChunk(batch), new TradeBatch(new SymbolTable())),
];

it("gives back any run of rows, into a used batch that numbers its symbols otherwise", () => {
  const target = new TradeBatch(new SymbolTable(["OTHER", "ETHUSDT"]));
  const inputs = fc.constantFrom(1, 1000, 1e9).chain((unit) => trades(unit, -30 * unit));
  fc.assert(
    fc.property(inputs, fc.nat(), fc.nat(7), (input, skip, misalignment) => {
      fc.pre(input.length > 0);
      const batch = batchOf(input);
      const from = skip % batch.length;
      const padded = Buffer.concat([Buffer.alloc(misalignment), encodeChunk(batch, from)]);
      expect([...decodeChunk(padded.subarray(misalignment), target)]).toEqual(
        [...batch].slice(from),
      );
    }),
    seeded(300),
  );
});

it.each([7, 15, 31])("keeps values on both sides of ±2^%i", (bits) => {
  for (const step of [2 ** bits - 1, 2 ** bits, 2 ** bits + 1]) {
    for (const far of [2 ** 33 + step, 2 ** 33 - step]) {
      const batch = batchOf([
        trade(2 ** 33, { id: 2 ** 33, price: `${2 ** 33}` }),
        trade(far, { id: far, price: `${far}`, quantity: `${step}`, count: step }),
      ]);
      expect(throughRecord(batch)).toEqual([...batch]);
    }
  }
});

it("keeps the extremes of ids and times", () => {
  const batch = batchOf([
    trade(TIME_MIN, { id: null }),
    trade(TIME_MAX, { id: Number.MAX_SAFE_INTEGER, count: 2 ** 32 - 1 }),
    trade(TIME_MIN, { id: 0 }),
  ]);
  expect(throughRecord(batch)).toEqual([...batch]);
});

it("takes under 32 bytes an event even for 1,024 symbols whose every column jumps about", () => {
  const scatter = (row: number, most: number) => (row * 2_654_435_761) % most;
  const batch = batchOf(
    Array.from({ length: 16_384 }, (_, row) => ({
      symbol: `COIN${row % 1024}USDT`,
      id: 4e9 + row * 1000,
      time: 1.7e12 + row * 100 - scatter(row, 1e5),
      arrival: 1.7e12 + row * 100,
      price: `${60_000 + scatter(row, 999)}.${scatter(row, 97)}`,
      quantity: `${scatter(row, 499)}.${1 + scatter(row, 99_999_989)}`,
      count: 1 + scatter(row, 300),
      side: row % 3 ? "buy" : "sell",
    })),
  );
  expect(encodeChunk(batch).length / batch.length).toBeLessThan(32);
});

it("is found unsound when any one byte changes, or its end is cut off", () => {
  const record = encodeChunk(batchOf([trade(1, { id: 1 }), trade(500, { id: 2 })]));
  expect(isSound(record)).toBe(true);
  for (let at = 0; at < record.length; at++) {
    const changed = Buffer.from(record);
    changed[at]! ^= 1;
    expect([isSound(changed), isSound(record.subarray(0, at))]).toEqual([false, false]);
  }
});
