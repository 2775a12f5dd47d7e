import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { expect, it } from "vitest";
import { isTidemarkError } from "../../errors";
import { MessageDecoder } from "./message-decoder";
import { lines, readContent } from "./testing/read";
import { zipOf } from "./testing/zip";

const T = 1704067200123;
const MESSAGE = {
  e: "aggTrade",
  E: T,
  s: "BTCUSDT",
  a: 7,
  p: "100.5",
  q: "2",
  f: 10,
  l: 12,
  T,
  m: true,
};
const DUMP = lines(...Array(6).fill(`7,100.5,9.37E-4,0.0941685,${T}456,True,True`));
const raw = JSON.stringify(MESSAGE);
const TEXTS = {
  dump: DUMP,
  table: lines(
    "Trades",
    "Date;Time (UTC+8);Price;Amount;Side;note",
    ...Array(4).fill('13.01.2024;1:02:03,5 PM;"1.234,5";2;buy;"a\nb"'),
  ),
  array: JSON.stringify(
    [
      MESSAGE,
      { info: MESSAGE, timestamp: T, price: 1.5, amount: 2 },
      [T, "7", null, "buy", 1, 2, 2],
    ],
    null,
    1,
  ),
  frame:
    JSON.stringify({ time: { 0: T }, price: { 0: 1 }, qty: { 0: 2 } }) +
    JSON.stringify({ columns: ["T", "p", "q"], data: [[T, 1, 2]] }),
  log: lines(
    `1704067200.5: {"stream":"btcusdt@aggTrade","data":${raw}}`,
    `2024-01-01 00:00:00,123 {'time': datetime.datetime(2024, 1, 1, 0, 0), 'price': Decimal('1'),\n 'qty': 2}`,
    JSON.stringify({ message: raw }),
  ),
};
const PACKED = {
  "UTF-16": Buffer.from(`\ufeff${DUMP}`, "utf16le"),
  gzip: gzipSync(DUMP),
  zip: zipOf({ "a.csv": DUMP, "b.json": raw }),
};

const TOKENS = [
  ..."\"'\\,;:.{}[]()\n\r\t -+eE09\0é",
  "null",
  "1e999",
  "-0",
  "__proto__",
  "\\ud800",
  "9".repeat(25),
];
const edits = fc.array(
  fc.record({
    at: fc.noBias(fc.nat(9999)),
    removed: fc.constantFrom(0, 0, 1, 1, 1, 3, 20, 9999),
    added: fc.oneof(
      fc.constantFrom("", ...TOKENS).map((token) => Buffer.from(token)),
      fc.uint8Array({ maxLength: 2 }),
    ),
  }),
  { minLength: 1, maxLength: 4 },
);

function damage(sample: string | Buffer) {
  return edits.map((list) =>
    list.reduce((bytes, { at, removed, added }) => {
      const place = at % (bytes.length + 1);
      return Buffer.concat([bytes.subarray(0, place), added, bytes.subarray(place + removed)]);
    }, Buffer.from(sample)),
  );
}

/** Valid trades, or an error that was written for the user. */
async function outcomeOf(content: string | Buffer, chunkBytes?: number) {
  try {
    const read = await readContent(content, { chunkBytes });
    for (const { price, quantity, time, count } of read.trades) {
      expect(`${price} ${quantity} ${time} ${count}`).toMatch(/^[\d.]+ [\d.]+ -?\d+ [1-9]\d*$/);
      expect(Number(price) * Number(quantity)).toBeGreaterThan(0);
    }
    return read;
  } catch (error) {
    if (!isTidemarkError(error)) throw error;
    return error.message;
  }
}

it.each(Object.entries(TEXTS))(
  "reads a damaged %s the same in any chunks, without a crash",
  async (_, sample) => {
    expect(await outcomeOf(sample)).toMatchObject({ rejected: [] });
    await fc.assert(
      fc.asyncProperty(damage(sample), async (bytes) => {
        expect(await outcomeOf(bytes, 23)).toEqual(await outcomeOf(bytes));
      }),
      { seed: 6, numRuns: 300, endOnFailure: true },
    );
  },
);

it.each(Object.entries(PACKED))("survives damaged %s", async (_, sample) => {
  expect(await outcomeOf(sample)).toMatchObject({ rejected: [] });
  await fc.assert(
    fc.asyncProperty(damage(sample), async (bytes) => void (await outcomeOf(bytes))),
    { seed: 6, numRuns: 200, endOnFailure: true },
  );
});

it("decodes a good message after any damaged one", () => {
  const damaged = fc.oneof(...[raw, ...Object.values(TEXTS)].map(damage));
  fc.assert(
    fc.property(damaged, (bytes) => {
      const decoder = new MessageDecoder();
      decoder.decode(bytes.toString(), "first");
      decoder.take();
      decoder.decode(raw.replace("BTC", "XYZ"), "second");
      expect(decoder.trades).toBe(1);
    }),
    { seed: 6, numRuns: 1000, endOnFailure: true },
  );
});

// At this length, work that grows with the square of a line would take minutes.
it.each([" ", "1", "1,", "1.", '"', "{", "[ ", "{a", "\\", "(", "\n", " \n", "{\n ", "{} ", "1 "])(
  "doesn't hang on a long run of %j",
  async (token) => {
    const run = token.repeat(/\n|\{\}/.test(token) ? 5000 : 100_000);
    const places = [
      run,
      `time,price,qty\n${T},${run}x,1\n${run}x,1,1\n`,
      `${raw}\n{"p":${run}x\n`,
      `[${raw},${run}`,
    ];
    for (const text of places) expect(await outcomeOf(text)).toBeDefined();
  },
);
