import { setTimeout as sleep } from "node:timers/promises";
import { gzipSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { isTidemarkError } from "../errors";
import { MessageDecoder } from "./message-decoder";
import { lines, readContent } from "./testing/read";
import { AGGREGATE, PARQUET_ROWS, parquetSample, T } from "./testing/samples";
import { zipOf } from "./testing/zip";

const DUMP = lines(...Array(6).fill(`7,100.5,9.37E-4,0.0941685,${T}456,True,True`));
const raw = JSON.stringify(AGGREGATE);
const TEXTS = {
  dump: DUMP,
  table: lines(
    "Trades",
    "Date;Time (UTC+8);Price;Amount;Side;note",
    ...Array(4).fill('13.01.2024;1:02:03,5 PM;"1.234,5";2;buy;"a\nb"'),
  ),
  array: JSON.stringify(
    [
      AGGREGATE,
      { info: AGGREGATE, timestamp: T, price: 1.5, amount: 2 },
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

describe("Parquet", () => {
  // Each run starts a thread, so the default is few.
  const numRuns = Number(process.env.PARQUET_RUNS ?? 12);

  /** An edit that moved the bytes after it would seldom get past the footer. */
  function overwritten(sample: Buffer, at: number, bytes: number[]) {
    const copy = Buffer.from(sample);
    Buffer.from(bytes).copy(copy, at);
    return copy;
  }

  it.each(["SNAPPY", "UNCOMPRESSED"] as const)(
    "that is damaged has all its rows accounted for, or is refused: %s",
    async (codec) => {
      const sample = parquetSample(codec);
      expect((await readContent(sample)).trades).toHaveLength(PARQUET_ROWS);
      const byte = fc.noBias(fc.nat(255)).map((value) => [value]);
      const bytes = fc.oneof(byte, fc.constantFrom([0], [255], [255, 255, 255, 255, 15]));
      await fc.assert(
        fc.asyncProperty(fc.noBias(fc.nat(sample.length - 1)), bytes, async (at, added) => {
          const read = await outcomeOf(overwritten(sample, at, added));
          if (typeof read === "string") return;
          expect(read.trades.length + read.rejected.length + read.ignored).toBe(PARQUET_ROWS);
        }),
        { seed: 6, numRuns, endOnFailure: true },
      );
    },
    numRuns * 30_000,
  );

  it("whose row group has lost count of its rows is refused", async () => {
    const sample = parquetSample("SNAPPY");
    // In Thrift, the last field of 12 is the last group's num_rows. This makes it 11.
    const at = sample.lastIndexOf(Buffer.from([0x16, 2 * 12]));
    expect(await outcomeOf(overwritten(sample, at, [0x16, 2 * 11]))).toMatch(/23 of its 24 rows/);
  });

  it("whose column has lost its name is refused", async () => {
    expect(await outcomeOf(overwritten(parquetSample("SNAPPY"), 555, [5]))).toMatch(/has no name/);
  });

  it("whose page never unpacks is refused after 20 s, and its thread is ended", async () => {
    // This byte of a page's header sends the library round a loop for ever.
    const stalling = overwritten(parquetSample("UNCOMPRESSED"), 171, [0]);
    vi.useFakeTimers({ toFake: ["setTimeout", "clearTimeout"] });
    onTestFinished(() => void vi.useRealTimers());
    const outcome = outcomeOf(stalling);
    // Long enough for a sound file to be read, on most machines. Any wait gives the same result.
    expect(await Promise.race([outcome, sleep(2000, "waiting")])).toBe("waiting");
    while (vi.getTimerCount() === 0) await sleep(10);
    vi.advanceTimersByTime(19_999);
    expect(await Promise.race([outcome, sleep(50, "waiting")])).toBe("waiting");
    vi.advanceTimersByTime(2);
    expect(await outcome).toMatch(/a page was still not unpacked after 20 s/);
  });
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
