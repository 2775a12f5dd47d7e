import iconv from "iconv-lite";
import { describe, expect, it } from "vitest";
import { lines, readContent } from "./testing/read";

const TRADES = [
  {
    time: 1705147200123,
    symbol: "BTCUSDT",
    id: 1001,
    price: "42283.58",
    quantity: "0.000937",
    side: "buy",
  },
  {
    time: 1705147261000,
    symbol: "ETHUSDT",
    id: 1002,
    price: "2281.5",
    quantity: "1234.5",
    side: "sell",
  },
  { time: 1706792400999, symbol: "BTCUSDT", id: 1003, price: "42301", quantity: "2", side: "sell" },
];
type Trade = (typeof TRADES)[number];
type Change = (trade: Trade) => object;

const iso = (time: number) => new Date(time).toISOString();
const dated =
  (pattern: string): Change =>
  ({ time }) => ({
    time: iso(time).replace(/(\d+)-(\d+)-(\d+)T(.*)Z/, pattern),
  });
const amounts =
  (write: (text: string) => string): Change =>
  ({ price, quantity }) => ({
    price: write(price),
    quantity: write(quantity),
  });
const localized = (locale: string) =>
  amounts((text) => Number(text).toLocaleString(locale, { maximumFractionDigits: 8 }));
const changed = (change?: Change) =>
  TRADES.map((trade) => ({ ...trade, ...change?.(trade), note: "café" }));

function csv(change?: Change, delimiter = ",") {
  const cell = (value: unknown) => (String(value).includes(delimiter) ? `"${value}"` : value);
  const rows = changed(change);
  return lines(
    ...[Object.keys(rows[0]!), ...rows.map(Object.values)].map((row) =>
      row.map(cell).join(delimiter),
    ),
  );
}
const json = (change?: Change) => JSON.stringify(changed(change), null, 2);
const jsonl = (change?: Change) => lines(...changed(change).map((row) => JSON.stringify(row)));

async function expectClean(content: string | Buffer) {
  for (const chunkBytes of [7, undefined]) {
    const read = await readContent(content, { chunkBytes });
    expect(read).toMatchObject({ trades: TRADES, rejected: [], warnings: [] });
  }
}

const TEXTS: Record<string, (text: string) => string | Buffer> = {
  "no change": (text) => text,
  "a byte-order mark": (text) => `\ufeff${text}`,
  "UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le"),
  "UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
  "big-endian UTF-16": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "Windows-1252": (text) => Buffer.from(text, "latin1"),
  GBK: (text) => iconv.encode(text.replaceAll("café", "成交"), "gbk"),
  CRLF: (text) => text.replaceAll("\n", "\r\n"),
  "CR alone": (text) => text.replaceAll("\n", "\r"),
  "doubled CR, as Python writes on Windows": (text) => text.replaceAll("\n", "\r\r\n"),
  "no last line end": (text) => text.trimEnd(),
  "blank rows": (text) => `\n${text.replaceAll("\n", "\n \n\n")}`,
  "upper case": (text) => text.toUpperCase(),
  "lower case": (text) => text.toLowerCase(),
  "spaces after commas": (text) => text.replaceAll(",", " , "),
  "a code fence": (text) => `\`\`\`\n${text}\n\`\`\`\n`,
};

const VALUES: Record<string, Change> = {
  seconds: ({ time }) => ({ time: (time / 1000).toFixed(3) }),
  "microseconds, floored": ({ time }) => ({ time: `${time}999` }),
  "nanoseconds, floored": ({ time }) => ({ time: `${time}999999` }),
  "a unit for each value": ({ time, id }) => ({
    time: [time, `${time}000`, `${time}000000`][id % 3],
  }),
  "times as floats": ({ time }) => ({ time: `${time}.0` }),
  "times with all their digits and an exponent": ({ time }) => ({ time: time.toExponential(12) }),
  "times with thousands separators": ({ time }) => ({ time: time.toLocaleString("en") }),
  "ISO dates": dated("$&"),
  "ISO dates with no zone": dated("$1-$2-$3 $4"),
  "ISO dates as pandas writes them": dated("$1-$2-$3 $4999+00:00"),
  "ISO dates with an offset": ({ time }) => ({
    time: iso(time + 5.5 * 3_600_000).replace("Z", "+05:30"),
  }),
  "dates with slashes": dated("$1/$2/$3 $4"),
  "day first, where a day is past 12": dated("$3.$2.$1 $4"),
  "month first, where a day is past 12": dated("$2/$3/$1 $4"),
  "compact dates": ({ time }) => ({ time: iso(time).replace(/\D/g, "") }),
  exponents: amounts((text) => Number(text).toExponential().toUpperCase()),
  "trailing zeros": amounts((text) => Number(text).toFixed(8)),
  "thousands separators": localized("en"),
  "decimal commas": amounts((text) => text.replace(".", ",")),
  "German numbers": localized("de"),
  "French numbers": localized("fr"),
  "Swiss numbers": localized("de-CH"),
  "currency signs": ({ price }) => ({ price: `$${price}` }),
  "stray spaces": ({ symbol, price, side }) => ({
    symbol: ` ${symbol} `,
    price: `${price} `,
    side: ` ${side}`,
  }),
  "symbols with a slash": ({ symbol }) => ({ symbol: symbol.replace("USDT", "/USDT") }),
  "symbols with a dash": ({ symbol }) => ({
    symbol: symbol.replace("USDT", "-USDT").toLowerCase(),
  }),
  "symbols in full-width letters": ({ symbol }) => ({ symbol: symbol.replace("USDT", "ＵＳＤＴ") }),
  "ids as floats": ({ id }) => ({ id: `${id}.0` }),
};

describe.each(Object.entries({ CSV: csv, JSON: json, "JSON Lines": jsonl }))("%s", (_, write) => {
  it.each(Object.entries(TEXTS))("reads the same with %s", (_, respell) =>
    expectClean(respell(write())),
  );
  it.each(Object.entries(VALUES))("reads the same with %s", (_, change) =>
    expectClean(write(change)),
  );

  it("stops where day and month could be swapped, and takes --date-order", async () => {
    const text = write(() => ({ time: "01/02/2024 13:00:00" }));
    await expect(readContent(text)).rejects.toThrow(
      /line \d: .*could be swapped.*--date-order dmy/,
    );
    const timeWith = async (dateOrder) =>
      iso((await readContent(text, { dateOrder })).trades[0]!.time);
    expect(await timeWith("dmy")).toBe("2024-02-01T13:00:00.000Z");
    expect(await timeWith("mdy")).toBe("2024-01-02T13:00:00.000Z");
  });

  it("stops where a comma could be either mark, and takes --decimal-mark", async () => {
    const text = write(() => ({ price: "1,234", quantity: "2" }));
    await expect(readContent(text)).rejects.toThrow(/"1,234" could have .*--decimal-mark/);
    expect((await readContent(text, { decimalMark: "point" })).trades[0]!.price).toBe("1234");
    expect((await readContent(text, { decimalMark: "comma" })).trades[0]!.price).toBe("1.234");
  });

  it("stops at a symbol in an unknown code page, and takes --encoding", async () => {
    const bytes = iconv.encode(
      write(() => ({ symbol: "币安人生USDT" })),
      "gbk",
    );
    await expect(readContent(bytes)).rejects.toThrow(/is not UTF-8.*--encoding gbk/);
    expect((await readContent(bytes, { encoding: "gbk" })).trades[0]!.symbol).toBe("币安人生USDT");
  });
});

const [header, ...rows] = csv().trimEnd().split("\n") as [string, string, string, string];
const reversed = (line: string) => line.split(",").reverse().join(",");

it.each(
  Object.entries({
    semicolons: csv(undefined, ";"),
    "semicolons and German numbers": csv(localized("de"), ";"),
    tabs: csv(undefined, "\t"),
    "tabs and decimal commas": csv(VALUES["decimal commas"], "\t"),
    "bars, as in Markdown": lines(
      ...[header, "--,--,--", ...rows].map((row) => `| ${row.replaceAll(",", " | ")} |`),
    ),
    "spaces, as NumPy writes them": `# ${csv(undefined, " ")}`,
    "every cell quoted": csv().replace(/[^,\n]+/g, '"$&"'),
    "a cell with quotes and lines": csv().replace("café", '"a ""b"",\nc"'),
    "Excel's text formulas": csv(({ time }) => ({ time: `="${time}"` })),
    "Excel's separator line": `sep=;\n${csv(undefined, ";")}`,
    "a title above the header": `Trades by time, price and quantity\nExported 2024-02-02,,,\n\n${csv()}`,
    "a remark among the rows": lines(
      header,
      rows[0],
      "# time price quantity as above",
      rows[1],
      rows[2],
    ),
    "rows of empty cells": lines(header, ",,,,,,", ...rows, ",,,,,,"),
    "padding at the ends of rows": csv().replaceAll("\n", ",,\n"),
    "a repeated header": lines(header, rows[0], `\ufeff${header}`, rows[1], rows[2]),
    "a repeated header in another order": lines(
      header,
      rows[0],
      rows[1],
      reversed(header),
      reversed(rows[2]),
    ),
    "other names": lines(
      "Trade Time (UTC),Pair,Trade ID,Price (USDT),Amount (BTC),Taker Side,x",
      ...rows,
    ),
    "a zone in the header": csv(({ time }) => ({
      time: iso(time + 8 * 3_600_000).slice(0, -1),
    })).replace("time", "Time(UTC+8)"),
    "date and time apart": csv(({ time }) => ({
      time: iso(time).slice(11, -1),
      date: iso(time).slice(0, 10),
    })),
  }),
)("a table reads the same with %s", (_, text) => expectClean(text));

it("reads JSON numbers from their digits", async () => {
  const text = '[{"T":1704067200123999999,"p":123456789012345678.123456789012345678,"q":9.37E-4}]';
  expect((await readContent(text)).trades).toMatchObject([
    { time: 1704067200123, price: "123456789012345678.123456789012345678", quantity: "0.000937" },
  ]);
});

it.each([
  ["1/13/2024 1:02:03 PM", "2024-01-13T13:02:03.000Z"],
  ["1/13/2024 12:02:03 AM", "2024-01-13T00:02:03.000Z"],
  ["Sat, 13 Jan 2024 13:02:03 GMT", "2024-01-13T13:02:03.000Z"],
  ["Sat Jan 13 2024 14:02:03 GMT+0100 (CET)", "2024-01-13T13:02:03.000Z"],
  ["Mon Jan  1 13:02:03 2024", "2024-01-01T13:02:03.000Z"],
  ["2024-01-13 13:02:03,456", "2024-01-13T13:02:03.456Z"],
  ["2024-01-13 13:02:03:456789", "2024-01-13T13:02:03.456Z"],
  ["1704067200.9999", "2024-01-01T00:00:00.999Z"],
])("reads the time %s", async (text, expected) => {
  const { trades } = await readContent(lines("time;price;qty", `${text};1;1`));
  expect(iso(trades[0]!.time)).toBe(expected);
});
