import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { lines, readContent } from "../testing/read";
import { T } from "../testing/samples";

const log = (...messages: unknown[]) => lines(...messages.map((one) => JSON.stringify(one)));
const TWO = [
  { time: T, price: "100", quantity: "1" },
  { time: T, price: "101", quantity: "2" },
];
const short = TWO.map(({ price, quantity }) => ({ x: price, y: quantity }));
const rows = TWO.map((trade) => Object.values(trade));

describe("--columns", () => {
  it.each<[string, unknown[], object?]>([
    ["time=meta.at,price=x,quantity=y", short.map((one) => ({ meta: { at: T }, ...one }))],
    ["time=at,price=got.0.x,quantity=got.0.y", short.map((one) => ({ at: T, got: [one] }))],
    [
      "time=at,price=got.*.x,quantity=got.*.y,symbol=of.name",
      [{ at: T, of: { name: "A" }, got: short }],
      { symbol: "A" },
    ],
    ["time=at,price=got.x,quantity=got.y", [{ at: T, got: short }]],
    ["time=at,price=x,quantity=y", [{ at: T, data: short }]],
    ["time=at,price=got.*.x,quantity=got.*.y", [{ log: JSON.stringify({ at: T, got: short }) }]],
    [
      "price=deal.x,quantity=deal.y",
      short.map((deal) => ({ time: T, side: "sell", deal })),
      { side: "sell" },
    ],
    ["time=got.*.0,price=got.*.1,quantity=got.*.2", [{ got: rows }]],
    ["time,price,quantity", [{ a: 1, b: 2, c: 3, got: rows }]],
    [
      "time=a.t,price=a.b.x,quantity=y",
      short.map(({ x, y }) => ({ "a.t": T, a: { t: 1, "b.x": x }, y })),
    ],
    ["id=-", TWO.map((trade) => ({ ...trade, id: 1 })), { id: null }],
  ])("reads %s", async (columns, messages, more = {}) => {
    expect(await readContent(log(...messages), { columns })).toMatchObject({
      trades: TWO.map((trade) => ({ ...trade, ...more })),
      rejected: [],
      warnings: [],
    });
  });

  it("says when an index leaves elements out, or an element lacks a key", async () => {
    const text = log({ at: T, got: [...short, { y: 1 }] });
    const read = (step: string) =>
      readContent(text, { columns: `time=at,price=got.${step}.x,quantity=got.${step}.y` });
    expect((await read("0")).warnings[0]).toContain("got.*.x");
    expect(await read("*")).toMatchObject({
      trades: TWO,
      rejected: [{ cause: expect.stringContaining("got.*.x") }],
    });
  });

  it("skips a column under a header", async () => {
    const table = lines("id,time,price,qty", `1,${T},100,1`, `1,${T},101,2`);
    const { trades } = await readContent(table, { columns: "-,time,price,quantity" });
    expect(trades).toMatchObject(TWO.map((trade) => ({ ...trade, id: null })));
  });
});

describe("--where", () => {
  const text = log(
    ...["a1", "a2", "b1"].map((tag, id) => ({
      meta: { tag },
      data: [{ id, ...TWO[0], ...(id === 1 && { odd: true }) }],
    })),
  );

  it.each([
    [["meta.tag=a1"], [0]],
    [
      ["meta.tag=a1", "meta.tag=b1"],
      [0, 2],
    ],
    [["meta.tag=a*", "odd="], [0]],
    [["meta.tag!=*1"], [1]],
    [["data.*.id=2"], [2]],
  ])("takes %j", async (where, ids) => {
    const read = await readContent(text, { where });
    expect([read.trades.map(({ id }) => id), read.ignored]).toEqual([ids, 3 - ids.length]);
  });

  it.each([
    ["tag=a1", /none of its records passes --where/],
    ["tag", /is no test/],
  ])("refuses %s", (test, cause) =>
    expect(readContent(text, { where: [test] })).rejects.toThrow(cause),
  );
});

describe("--events", () => {
  const KEYS = [" /a ", "null", "NA", ""];
  const events = KEYS.map((key, at) => ({
    time: T + at,
    key,
    e: "kline",
    type: "book",
    high: 1,
    low: 1,
    price: "n/a",
  }));
  const EXPECTED = KEYS.map((symbol, at) => ({ symbol, time: T + at }));
  const byColumn = { time: events.map(({ time }) => time), key: KEYS };

  it.each<[string, string, string?]>([
    ["lines", log(...events)],
    ["an array", JSON.stringify(events, null, 1)],
    ["a wrapped list", log({ timestamp: T, events })],
    ["a list under any key", log({ clicks: events })],
    [
      "a log",
      lines(...events.map((event) => `2024-01-01 00:00:01,500 INFO ${JSON.stringify(event)}`)),
    ],
    [
      "a logger's strings",
      log(...events.map((event) => ({ time: T, log: JSON.stringify(event) }))),
    ],
    ["pandas' columns", log(byColumn)],
    [
      "nested keys",
      log(...events.map(({ time, key }) => ({ meta: { at: time }, page: { path: key } }))),
      "time=meta.at,key=page.path",
    ],
    [
      "a list, by path",
      log({ got: events.map(({ time, key }) => [time, key]) }),
      "time=got.*.0,key=got.*.1",
    ],
  ])("reads %s, with keys as written", async (_, text, columns) => {
    const read = await readContent(text, { events: true, columns });
    expect(read).toMatchObject({ trades: EXPECTED, ignored: 0, rejected: [], warnings: [] });
  });

  it("rejects a record with no time, and names the path to one", async () => {
    const read = await readContent(log({ time: T }, { meta: { ts: T } }, { stream: "a@depth" }), {
      events: true,
    });
    expect(read.rejected.map(({ cause }) => cause)).toEqual([
      "it has no time. Name it: --columns time=meta.ts",
      "it has no time. Name it: --columns time=KEY",
    ]);
  });

  it("counts a record once whose payload has a time too, and says so", async () => {
    const read = await readContent(log({ time: T, key: "a", items: [{ time: 1 }, { time: 2 }] }), {
      events: true,
    });
    expect(read).toMatchObject({
      trades: [{ time: T }],
      warnings: [expect.stringContaining("time=items.*.time")],
    });
  });

  it("doesn't count the elements of a list that has no times", async () => {
    const text = log({ at: T, data: [{ n: 1 }, { n: 2 }] });
    const read = await readContent(text, { events: true, columns: "time=at" });
    expect([read.trades.length, read.warnings]).toEqual([1, []]);
  });

  it("reads Parquet, with keys as written", async () => {
    const columnData = [
      { name: "time", type: "DOUBLE" as const, data: byColumn.time },
      { name: "key", type: "STRING" as const, data: KEYS },
    ];
    const file = new Uint8Array(parquetWriteBuffer({ columnData }));
    expect((await readContent(file, { events: true })).trades).toMatchObject(EXPECTED);
    expect((await readContent(file, { events: true, where: ["key=NA"] })).trades).toMatchObject([
      EXPECTED[2]!,
    ]);
  });
});

it("reaches into Parquet's structs and lists, with decimals from their digits", async () => {
  const required = { repetition_type: "REQUIRED" } as const;
  const file = parquetWriteBuffer({
    schema: [
      { name: "root", num_children: 2 },
      { ...required, name: "meta", num_children: 2 },
      { ...required, name: "at", type: "INT64", converted_type: "TIMESTAMP_MILLIS" },
      { ...required, name: "tag", type: "BYTE_ARRAY", converted_type: "UTF8" },
      { ...required, name: "got", num_children: 1, converted_type: "LIST" },
      { name: "list", repetition_type: "REPEATED", num_children: 1 },
      { ...required, name: "element", num_children: 2 },
      { ...required, name: "x", type: "INT64", converted_type: "DECIMAL", precision: 18, scale: 8 },
      { ...required, name: "y", type: "DOUBLE" },
    ],
    columnData: [
      { name: "meta", data: ["a", "b"].map((tag) => ({ at: new Date(T), tag })) },
      {
        name: "got",
        data: [
          [
            { x: 123456789012345678n, y: 1 },
            { x: 1n, y: 2 },
          ],
          [{ x: 5n, y: 9 }],
        ],
      },
    ],
  });
  const options = { columns: "time=meta.at,price=got.*.x,quantity=got.*.y", where: ["meta.tag=a"] };
  expect((await readContent(new Uint8Array(file), options)).trades).toMatchObject([
    { time: T, price: "1234567890.12345678", quantity: "1" },
    { time: T, price: "0.00000001", quantity: "2" },
  ]);
});

it("takes Parquet's local times for those of --assume-zone", async () => {
  const logical_type = { type: "TIMESTAMP", isAdjustedToUTC: false, unit: "MICROS" } as const;
  const file = parquetWriteBuffer({
    schema: [
      { name: "root", num_children: 1 },
      { name: "time", type: "INT64", repetition_type: "REQUIRED", logical_type },
    ],
    columnData: [{ name: "time", data: [BigInt(T) * 1000n + 999n] }],
  });
  const options = { events: true, assumeZone: "Europe/Madrid" };
  const { trades } = await readContent(new Uint8Array(file), options);
  expect(trades).toMatchObject([{ time: T - 3_600_000 }]);
});
