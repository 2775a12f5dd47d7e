import fc from "fast-check";
import { expect, it } from "vitest";
import { lines } from "../../engine/formats/testing/read";
import { ingested, ingestedFiles } from "../../engine/ingest/testing/ingested";
import { runRows } from "./testing/in-process";

const T = 1709632800000;
const BIG = "229000000000000000";

async function candles(header: string, rows: string[], ...flags: string[]) {
  const input = lines(header, ...rows);
  const args = ["-", "--window", "tumbling:1m", "--delay", "inf", ...flags];
  const { rows: results, stderr } = await runRows(args, { input });
  const said = stderr.split("\n").slice(0, -2).join("\n");
  return { edges: results.flatMap(({ open, close }) => [open, close]).join(), said };
}

it.each([
  ["microseconds", [`${T}900`, `${T}500`, `${T}100`]],
  ["nanoseconds", [`${T}000003`, `${T}000002`, `${T}000001`]],
  ["seconds", ["1709632800.0009", "1709632800.00015", "1709632800"]],
  ["dates", ["9", "05", "0001"].map((end) => `2024-03-05T10:00:00.000${end}Z`)],
])("orders one millisecond's trades by times in %s", async (_, times) => {
  const rows = times.map((time, at) => `${time},${3 - at},1`);
  expect(await candles("time,price,qty", rows)).toEqual({ edges: "1,3", said: "" });
});

it("orders them by big ids, also where downloads overlap", async () => {
  const rows = [
    `${BIG}10,${T},3,1`,
    `${BIG}9,${T},2,1`,
    `${BIG}8,${T},1,1`,
    `${BIG}11,${T + 1},4,1`,
  ];
  expect(await candles("id,time,price,qty", [...rows, ...rows])).toEqual({
    edges: "1,4",
    said: "",
  });
});

it("orders them across files", async () => {
  const files = [2, 1].map((at) => lines("time,price,qty", `${T}00${at},${at},1`));
  expect((await ingestedFiles(files)).trades.map((trade) => trade.price)).toEqual(["1", "2"]);
});

it("warns where they lie apart, unless their prices are equal", async () => {
  const rows = (price: number) => [`${T}900,${price},1`, `${T + 5}000,7,1`, `${T}100,1,1`];
  expect((await candles("time,price,qty", rows(2))).said).toMatch(
    /line 4 .*open or close may be wrong/,
  );
  expect(await candles("time,price,qty", rows(1))).toEqual({ edges: "1,7", said: "" });
});

it("warns of a trade that comes long after the others of its millisecond", async () => {
  const rows = Array.from({ length: 9000 }, (_, at) => `${T + at}500,1.5,1.5`);
  const text = lines("time,price,qty", ...rows, `${T + 6000}100,2.5,1.5`);
  for (const chunkBytes of [500, 1 << 18]) {
    expect((await ingested(text, { chunkBytes })).warnings).toEqual([
      expect.stringMatching(/line 9002 shares/),
    ]);
  }
});

it("warns where ids go against the times, and its remedy works", async () => {
  const table = ["id,time,price,qty", [`9,${T}100,1,1`, `4,${T}200,2,1`]] as [string, string[]];
  expect((await candles(...table)).said).toMatch(/go against their finer times.*--columns id=-/);
  expect(await candles(...table, "--columns", "id=-")).toEqual({ edges: "1,2", said: "" });
});

it("warns where ids that are no sequence would order a tie", async () => {
  const table = (ids: number[]) =>
    ids.map((id, at) => `${id},${T + Math.max(0, at - 1)},${at + 1},1`);
  const hashed = table([90, 40, 70, 20, 60, 10, 80, 30]);
  expect((await candles("id,time,price,qty", hashed)).said).toMatch(
    /line 3 .*don't rise with the times.*--columns id=-/,
  );
  const right = { edges: "1,8", said: "" };
  expect(await candles("id,time,price,qty", hashed, "--columns", "id=-")).toEqual(right);
  expect(await candles("id,time,price,qty", table([40, 90, 70, 20, 60, 10, 80, 30]))).toEqual(
    right,
  );
  expect(await candles("id,time,price,qty", table([2, 1, 3, 4, 5, 6, 7, 8]))).toEqual({
    edges: "2,8",
    said: "",
  });
});

it("takes Hyperliquid's hashes for duplicates, and not for order", async () => {
  const rows = (first: number, second: number) =>
    [`${first},1`, `${second},2`, `${first},1`].map((cells) => `${T},BTC,${cells},1`);
  for (const table of [rows(90, 12), rows(1.12e15, 1.11e15)]) {
    expect(await candles("time,coin,tid,px,sz", table)).toEqual({ edges: "1,2", said: "" });
  }
});

it("warns of newest-first order only where a tie is at a window's edge", async () => {
  const rows = [9000, 5000, 5000, 1000].map((ms, at) => `${T + ms},${4 - at},1`);
  const said = async (window: string) =>
    (await candles("time,price,qty", rows, "--window", window)).said;
  expect(await candles("time,price,qty", rows)).toEqual({ edges: "1,4", said: "" });
  expect(await said("session:4s")).toBe("");
  for (const window of ["tumbling:5s", "sliding:1m/6s", "session:3s"]) {
    expect(await said(window)).toMatch(/newest-first order.*line 4/);
  }
  expect((await candles("time,price,qty", rows.slice(1))).said).toMatch(/newest-first/);
  const withIds = rows.slice(1).map((row, at) => `${9 - at},${row}`);
  expect(await candles("id,time,price,qty", withIds)).toEqual({ edges: "1,3", said: "" });
});

it("says just above its summary that the candles can't be trusted", async () => {
  const rows = [1, 2, 3].flatMap((at) => [`${T + at},1,1,buy`, `${T + at},x,1,sell`]);
  const { said } = await candles("time,price,qty,side", rows);
  expect(said).toMatch(/\nwarning: The candles can't be trusted: all 3 sells were rejected.$/);
});

it("sorts each symbol's ties as a plain sort does, however the bytes are cut", async () => {
  const row = fc.record({
    symbol: fc.constantFrom("AAAAA", "BBBBB"),
    ms: fc.nat(3),
    micros: fc.nat(9),
  });
  await fc.assert(
    fc.asyncProperty(
      fc.array(row, { minLength: 20, maxLength: 60 }),
      fc.integer({ min: 30, max: 400 }),
      async (drawn, chunkBytes) => {
        const rows = drawn
          .sort((one, other) => one.ms - other.ms)
          .map((row, at) => ({ ...row, price: String(at + 1) }));
        // The first chunks are read as one, until the form is known.
        const lead = Array(12).fill(`CCCCC,${T - 1},1,1,${"x".repeat(11_000)}`);
        const text = rows.map(
          ({ symbol, ms, micros, price }) => `${symbol},${T + ms}00${micros},${price},1.5,`,
        );
        const read = await ingested(lines("symbol,time,price,qty,note", ...lead, ...text), {
          chunkBytes,
        });
        rows.sort((one, other) => one.ms - other.ms || one.micros - other.micros);
        for (const name of ["AAAAA", "BBBBB"]) {
          const prices = (all: { symbol: string; price: string }[]) =>
            all.filter(({ symbol }) => symbol === name).map(({ price }) => price);
          expect(prices(read.trades)).toEqual(prices(rows));
        }
        expect(read.warnings).toEqual([]);
      },
    ),
    { seed: 3, numRuns: 25 },
  );
});
