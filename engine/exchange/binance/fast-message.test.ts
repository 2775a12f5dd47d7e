import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { streamPayload } from "../../../testing/exchange/markets";
import { seeded } from "../../queries/testing/arbitraries";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import type { StreamKind } from "../../trades/trade";
import { pushRecord, readRecord } from "./decode";
import { FastMessageReader } from "./fast-message";

const SYMBOLS = ["BTCUSDT", "1INCHUSDT", "币安人生USDT", "BTCUSDT_260327"];
const T = 1_767_225_600_000;
const digits = (least: number, most: number) =>
  fc.string({
    unit: fc.constantFrom(..."0001234599"),
    minLength: least,
    maxLength: most,
    size: "max",
  });

const usualDecimal = fc
  .tuple(fc.integer({ min: 1, max: 9_999_999 }), digits(8, 8))
  .map((parts) => parts.join("."));
const trades = fc.record({
  symbol: fc.constantFrom(...SYMBOLS),
  id: fc.integer({ min: 0, max: 99e12 }),
  time: fc.integer({ min: T, max: T + 1e9 }),
  price: usualDecimal,
  quantity: usualDecimal,
  side: fc.constantFrom("buy" as const, "sell" as const),
  count: fc.integer({ min: 1, max: 500 }),
});

const oddValues = fc.oneof(
  fc.tuple(digits(0, 20), fc.constantFrom(".", ""), digits(0, 22)).map((p) => `"${p.join("")}"`),
  digits(0, 18),
  fc.integer({ min: T - 6000, max: T + 2e9 }).map(String),
  fc.constantFrom(
    ...["-1", "1.0", "1e3", "null", "true", "false", "{}", "[]", `${T}000`, "4294967296"],
    ...['"1e-3"', '"-1"', '"MARKET"', '"NA"', '"RPI"', '"trade"', '"aggTrade"', '"kline"'],
    ...['"btcusdt"', '"BTCUSD"', '"BTCUSDTT"', '"BTC\\u0055SDT"', '"9007199254740993"'],
  ),
);
const fieldEdits = fc.record({
  at: fc.nat(),
  key: fc.constantFrom(..."eEstabpqflTmMX", "nq", "st", "", "data", "stream", "qty", "\u0000p"),
  kind: fc.constantFrom("set", "set", "add", "drop", "swap"),
  value: oddValues,
});
const byteEdits = fc.record({
  at: fc.nat(),
  cut: fc.constantFrom(0, 1, 1, 2, 999),
  put: fc.array(fc.oneof(fc.nat(255), fc.constantFrom(...Buffer.from('"\\{}:,.0 9'))), {
    maxLength: 2,
  }),
});

function messages(stream: StreamKind, editsMax: number) {
  return fc
    .record({
      trade: trades,
      market: fc.constantFrom("spot" as const, "futures" as const),
      combined: fc.boolean(),
      fields: fc.array(fieldEdits, { maxLength: editsMax }),
      damage: fc.array(byteEdits, { maxLength: editsMax / 2 }),
    })
    .map(({ trade, market, combined, fields, damage }) => {
      const payload = Object.entries(streamPayload(trade, stream, market));
      const pairs = payload.map(([key, value]) => [key, JSON.stringify(value)]);
      for (const edit of fields) {
        const at = edit.at % pairs.length;
        if (edit.kind === "set") pairs[at][1] = edit.value;
        else if (edit.kind === "add") pairs.splice(at + 1, 0, [edit.key, edit.value]);
        else if (edit.kind === "drop") pairs.splice(at, 1);
        else pairs.push(...pairs.splice(at, 1));
      }
      const data = `{${pairs.map(([key, value]) => `"${key}":${value}`).join()}}`;
      const name = `${trade.symbol.toLowerCase()}@${stream}`;
      const bytes = [...Buffer.from(combined ? `{"stream":"${name}","data":${data}}` : data)];
      for (const { at, cut, put } of damage) bytes.splice(at % (bytes.length + 1), cut, ...put);
      return Buffer.from(bytes);
    });
}

/** Answers whether the fast reader took the message, which lies between two others. */
function expectSameAsPlain(stream: StreamKind, message: Buffer, after: string) {
  const table = new SymbolTable(SYMBOLS);
  const [fast, plain] = [new TradeBatch(table, 1), new TradeBatch(table, 1)];
  const reader = new FastMessageReader(stream);
  SYMBOLS.forEach((symbol, index) => reader.learn(symbol, index));
  const bytes = Buffer.concat([Buffer.from("}}"), message, Buffer.from(after)]);
  const taken = reader.read(bytes, 2, 2 + message.length, fast);
  if (taken) {
    const record = readRecord(JSON.parse(message.toString()))!;
    expect([record.stream, pushRecord(record, plain)]).toEqual([stream, true]);
    expect([...fast]).toEqual([...plain]);
    expect([fast.priceScale[0], fast.quantityScale[0]]).toEqual([
      plain.priceScale[0],
      plain.quantityScale[0],
    ]);
  } else expect(fast.length).toBe(0);
  return taken;
}

describe.each(["trade", "aggTrade"] as const)("on the %s stream, the fast reader", (stream) => {
  const following = fc.constantFrom("", "}", "}}", '"}}', 'e,"M":true}}', "1}}");

  test("takes every usual message, and reads it as the plain decoder does", () => {
    fc.assert(
      fc.property(messages(stream, 0), following, expectSameAsPlain.bind(null, stream)),
      seeded(300),
    );
  });

  test("reads an odd or damaged message as the plain decoder does, or leaves it", () => {
    const outcomes = new Set();
    const property = fc.property(messages(stream, 2), following, (message, after) => {
      outcomes.add(expectSameAsPlain(stream, message, after));
    });
    fc.assert(property, seeded(3000));
    expect(outcomes.size).toBe(2);
  });

  test("does so too when any one byte is lost or changed", () => {
    for (const message of fc.sample(messages(stream, 0), { seed: 1, numRuns: 6 })) {
      for (let at = 0; at < message.length; at++) {
        for (const put of ["", "0", '"', "\\", "}", "\n"]) {
          const parts = [message.subarray(0, at), Buffer.from(put), message.subarray(at + 1)];
          expectSameAsPlain(stream, Buffer.concat(parts), "}");
        }
      }
    }
  });

  test("leaves a message that is cut short, though its rest follows in the buffer", () => {
    const [message] = fc.sample(messages(stream, 0), { seed: 1, numRuns: 1 });
    for (let length = 0; length < message.length; length++) {
      const rest = message.toString("utf8", length);
      expect(expectSameAsPlain(stream, message.subarray(0, length), rest)).toBe(false);
    }
  });
});
