import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { parquetWriteBuffer } from "hyparquet-writer";
import { expect, it } from "vitest";
import { openByteSource } from "./byte-source";
import { drain, lines, readContent } from "./testing/read";
import { zipOf } from "./testing/zip";

const T = 1704067200123;
const HEADER = "time,price,qty,side";
const GOOD = `${T},100.5,2,buy`;
const DUMP = lines(
  ...Array.from({ length: 200 }, (_, id) => `${id},100,2,200,${T + id},True,True`),
);
const KLINE = `${T},100,110,90,105,12,${T + 59_999},1200,5,6,600,0`;
const message = (more = {}) =>
  JSON.stringify({ e: "trade", s: "BTCUSDT", t: 1, p: "1", q: "1", T, m: true, ...more });
const parquet = (type: "FLOAT" | "DOUBLE") =>
  Buffer.from(
    parquetWriteBuffer({
      columnData: ["time", "price", "qty"].map((name) => ({ name, type, data: [T] })),
    }),
  );
const flipped = (bytes: Buffer, at: number) =>
  bytes.map((byte, index) => (index === at ? ~byte : byte));

it.each<[string, string | Uint8Array, RegExp]>([
  ["a dump of klines", lines(KLINE), /klines \(candles\), not trades/],
  ["klines with a header", lines("time,open,high,low,close,volume", `${T},1,1,1,1,1`), /klines/],
  ["a ticker's highs and lows", lines("time,price,volume,high,low", `${T},2,900,3,1`), /klines/],
  ["a REST reply of klines", `[[${KLINE}]]`, /klines/],
  ["a log of klines", lines('{"e":"kline","k":{}}'), /klines/],
  ["a zip that was cut short", zipOf({ "a.csv": DUMP }).subarray(0, 300), /cut short.*Download/],
  [
    "a zip with a wrong CRC",
    flipped(zipOf({ "a.csv": DUMP }), zipOf({ "a.csv": DUMP }).length - 57),
    /damaged.*CRC/,
  ],
  ["a gzip that was cut short", gzipSync(DUMP).subarray(0, 300), /cut short/],
  ["an array that was cut short", `[${message()},${message().slice(0, 20)}`, /cut short/],
  ["a Parquet file that was cut short", parquet("DOUBLE").subarray(0, 100), /cut short/],
  ["Parquet times as 32-bit floats", parquet("FLOAT"), /32-bit floats/],
  ["an .xlsx workbook", zipOf({ "xl/workbook.xml": "<x/>" }), /workbook. Save its sheet as CSV/],
  ["an .xls workbook", Buffer.from("d0cf11e0a1b11ae1", "hex"), /workbook/],
  ["a Feather file", "ARROW1\0\0", /Feather/],
  ["an error page", "<?xml version='1.0'?>\n<Error>NoSuchKey</Error>", /error page/],
  [
    "an error reply",
    '{"code":-1121,"msg":"Invalid symbol."}',
    /none of its records is a trade.*Invalid symbol/,
  ],
  ["an empty file", "\n", /it is empty/],
  ["binary bytes", Buffer.from([0x80, 5, 1, 2, 3, 0]), /not text/],
  [
    "a header with no quantity",
    lines("time,price,quote_qty", `${T},1,1`),
    /no quantity column.*--columns quantity=NAME/s,
  ],
  [
    "two columns of one name",
    lines("time,price,qty,price", `${T},1,1,2`),
    /two columns are named "price"/,
  ],
  [
    "dates in two orders",
    lines(HEADER, "13/01/2024 1:00:00,1,1,buy", "01/14/2024 1:00:00,1,1,buy"),
    /line 3: .*another order/,
  ],
  ["a first line past the limit", "x".repeat(2.2e6), /line 1: .*limit of 1 MiB/],
  ["JSON that is too deep", "[".repeat(100), /limit of 32 levels/],
  [
    "archives in archives without end",
    gzipSync(gzipSync(gzipSync(gzipSync(DUMP)))),
    /limit of 3 times/,
  ],
])("refuses %s", (_, content, cause) => expect(readContent(content)).rejects.toThrow(cause));

it.each([
  `${T},100.5,2`,
  `${T},7,100.5,2,${T},True`,
  `7,100.5,2,55,${T},True`,
  `0,7,100,2,200,${T},True,True`,
  `${T},BTCUSDT,7,buy,2,100.5,201`,
])("doesn't guess at the row %s", async (row) => {
  const { message } = await readContent(lines(row)).catch((error) => error);
  expect(message).toContain(`Its first row is: ${row}\n`);
  expect(message).toContain("--columns time,price,quantity");
});

it("refuses what unpacks to more than it is allowed", async () => {
  for (const packed of [gzipSync(DUMP), zipOf({ "a.csv": DUMP })]) {
    await expect(readContent(packed, { unpackedBytesMax: 1000 })).rejects.toThrow(
      /limit of 1000 bytes/,
    );
  }
});

it.each([
  ["1.70407E+12,100,2,buy", /rounded by a spreadsheet/],
  ["45292.5,100,2,buy", /count of days/],
  ["45292,100,2,buy", /count of days/],
  ["00:00.1,100,2,buy", /has no date/],
  ["1234,100,2,buy", /too small to show its unit.*--time-unit/],
  ["2024-02-30 00:00:00,100,2,buy", /not a date and time that exists/],
  ["2024-02-20 00:00:00 EST,100,2,buy", /names its zone by letters/],
  [`${T},,2,buy`, /has no price/],
  [`${T},0,2,buy`, /not above zero/],
  [`${T},100,-2,buy`, /below zero/],
  [`${T},#DIV/0!,2,buy`, /not a number/],
  [`${T},100,0.${"0".repeat(19)}1,buy`, /limit of 18 digits/],
  [`${T},100,5,2,buy`, /5 cells, not 4/],
  [`${T},"100,2,buy`, /quote that is never closed/],
])("rejects the row %s by its line, and reads on", async (row, cause) => {
  const { places, rejected } = await readContent(lines(HEADER, GOOD, row, GOOD, GOOD));
  expect(rejected).toMatchObject([
    { place: "in line 3", cause: expect.stringMatching(cause), text: row },
  ]);
  expect(places).toEqual(["in line 2", "in line 4", "in line 5"]);
});

it("rejects a line past the limit, and reads on", async () => {
  const { places, rejected } = await readContent(
    lines(HEADER, GOOD, "x".repeat(2 ** 20 + 1), GOOD),
  );
  expect(rejected).toMatchObject([{ place: "in line 3", cause: expect.stringContaining("1 MiB") }]);
  expect(places).toEqual(["in line 2", "in line 4"]);
});

it("rejects the last row of a dump that was cut short", async () => {
  const { trades, rejected } = await readContent(DUMP.slice(0, -15));
  expect(trades).toHaveLength(199);
  expect(rejected).toMatchObject([
    { place: "in line 200", cause: expect.stringContaining("cut short") },
  ]);
});

it.each<[string, string, RegExp, string?]>([
  ["a last row that may be cut", DUMP.slice(0, -2), /no line end after its last row/],
  [
    "COIN-M by its header",
    lines("id,price,qty,base_qty,time,is_buyer_maker", `1,40000,4,0.01,${T},true`),
    /contracts/,
  ],
  ["COIN-M by its values", lines(`1,40000,4,0.01,${T},true`), /contracts/],
  [
    "COIN-M by its name",
    lines(`1,40000,4,1,1,${T},true`),
    /BTCUSD_PERP .*contracts/,
    "BTCUSD_PERP-aggTrades-2024-01.csv",
  ],
  ["COIN-M by its message", message({ st: 2 }), /contracts/],
  ["COIN-M as ccxt names it", message({ s: "BTC/USD:BTC" }), /contracts/],
  ["times with no seconds", lines(HEADER, "1/13/2024 9:20,1,1,buy"), /no seconds/],
  [
    "rounded times, written out",
    lines(HEADER, ...Array(5).fill("1704070000000,1,1,buy")),
    /spreadsheet rounded/,
  ],
  [
    "a side column that isn't known",
    lines("time,price,qty,is_sell", `${T},1,1,True`),
    /"is_sell" isn't read/,
  ],
  [
    "several exchanges",
    lines(`exchange,${HEADER}`, `a,${GOOD}`, `b,${GOOD}`, `a,${GOOD}`),
    /several exchanges/,
  ],
  ["rows above the header", lines(GOOD, HEADER, GOOD), /header on line 2/],
])("warns of %s", async (_, content, warning, name) => {
  const { trades, warnings } = await readContent(content, { name });
  expect(trades).not.toEqual([]);
  expect(warnings).toEqual([expect.stringMatching(warning)]);
});

it("warns of a table that ends where a spreadsheet would cut it", async () => {
  const bytes = Buffer.from(lines(HEADER) + lines(GOOD).repeat(2 ** 20 - 1));
  const source = openByteSource([{ name: "in", open: () => Readable.from([bytes]) }]);
  const { warnings } = await drain(source, () => {});
  expect(warnings).toEqual([expect.stringContaining("as many lines as a spreadsheet holds")]);
});

it.each(["BZh1", "BZh9"])("knows bzip2 at any level: %s", async (start) => {
  await expect(readContent(`${start}1AY&SY`)).rejects.toThrow("it is packed as bzip2");
});
