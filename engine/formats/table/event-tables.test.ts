import { expect, it } from "vitest";
import { lines, readContent } from "../testing/read";

const T = 1704067200000;
const ISO = "2024-01-01 00:00:00";

async function read(text: string, options: Parameters<typeof readContent>[1] = {}) {
  const { trades, ...notes } = await readContent(text, { events: true, ...options });
  return { ...notes, events: trades.map(({ symbol, time }) => [symbol, time]), trades };
}

it.each<[string, string, string, string?]>([
  ["names in any case", lines("Key;@Timestamp", `a;${T}`), "a"],
  ["the event's time first", lines("timestamp,event_time,key", `${T + 5},${T},a`), "a"],
  ["one column", lines("time", `${T}`), ""],
  ["one column with spaces", lines("Event Time", ISO), ""],
  ["a title", lines("Clicks by time", "Date,2024-02-02", "", "ts,key", `${ISO},a`), "a"],
  ["a title over one column", lines("Export by date", "ts", ISO), ""],
  ["no header", lines(`${ISO},a`), "a", "time,key"],
  ["no header and one column", lines(ISO), "", "time"],
  ["no header and spaces", lines(`${T} a`), "a", "time,key"],
  ["no header and an empty key", lines(`${T},`), "", "time,key"],
  ["a header under --columns", lines("when,what", `${T},a`), "a", "time,key"],
  ["columns of candles and books", lines("time,key,high,low,type", `${T},a,2,1,book`), "a"],
  ["a web server's time", lines("time,key", "[01/Jan/2024:01:00:00 +0100],/"), "/"],
])("reads events with %s", async (_, text, key, columns) => {
  expect(await read(text, { columns })).toMatchObject({
    events: [[key, T]],
    rejected: [],
    warnings: [],
  });
});

it("keeps keys as they are written", async () => {
  const keys = ["NA", "-", "null", "# general chat", "'=x", "fridge-0", "", " padded ", "a/b:C"];
  const { events } = await read(
    lines("key,time", ...keys.map((key) => `${/^ /.test(key) ? `"${key}"` : key},${T}`)),
  );
  expect(events.map(([key]) => key)).toEqual(keys);
});

it("undoes the apostrophe of an export, whose columns may also hold seconds", async () => {
  const { trades } = await read(
    lines("key,id,time,arrival", `'-5,1,${T / 1000},${T / 1000}`, `''=x,2,${T},${T}`),
  );
  expect(trades).toMatchObject([{ symbol: "-5", id: 1, time: T, arrival: T }, { symbol: "'=x" }]);
});

it("rejects a bad row, and doesn't take it for a header or a remark", async () => {
  const { events, rejected } = await read(lines(`a,${T}`, "b,oops", "#c,2024-13-01", `d,${T}`), {
    columns: "key,time",
  });
  expect([events.length, rejected.length]).toEqual([2, 2]);
});

it("reads early and small times", async () => {
  expect((await read(lines("ts,key", "1969-12-31T23:59:59Z,a"))).events).toEqual([["a", -1000]]);
  expect((await read(lines("ts,key", "900000000,a"), { timeUnit: "s" })).events).toEqual([
    ["a", 9e11],
  ]);
  expect(await read(lines("time,key", "5,a"))).toMatchObject({
    events: [["a", 5]],
    warnings: [expect.stringContaining("--time-unit")],
  });
});

it("names a column that could be the key, and takes one from a folder", async () => {
  const text = lines("time,value,page", `${T},3,/cart`);
  expect((await read(text)).warnings).toEqual([expect.stringContaining("--columns key=page")]);
  expect(await read(text, { columns: "key=page" })).toMatchObject({
    events: [["/cart", T]],
    warnings: [],
  });
  expect((await read(text, { name: "key=a%2Fb/0.csv" })).events).toEqual([["a/b", T]]);
});

it.each([
  [lines("when,what", `${T},a`), "--columns time=NAME"],
  [lines(`${T},a`), "--columns time,key"],
])("refuses %j without a word of trades", async (text, flag) => {
  const { message } = await read(text).catch((error) => error);
  expect(message).toContain(flag);
  expect(message).not.toMatch(/price|trade/);
});
