import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { asyncBufferFromFile, parquetMetadataAsync } from "hyparquet";
import { describe, expect, it } from "vitest";
import { DecimalUnits } from "../../engine/formats/output/decimal-units";
import { rowFormatter, tapeColumns } from "../../engine/formats/output/row-format";
import { lines, readContent, readPaths, scratchFolders } from "../../engine/formats/testing/read";
import { tidemark } from "./testing/in-process";
import { T } from "./testing/trades";

const folderWith = scratchFolders();
const HEADER = "symbol,time,price,qty,side";
const TRADES = lines(HEADER, `PEPEUSDT,${T},0.00000002,1000,sell`, `X,${T + 120_000},5,2,buy`);
const BOUNDS = "2024-01-01T00:00:00.000Z,2024-01-01T00:01:00.000Z";

/** `@name` in a flag is a file beside the input. */
async function run(content: string, flags: string, command = "run") {
  const folder = folderWith({ "in.csv": content });
  const args = `@in.csv --window 1m ${flags}`.trim().split(" ");
  const ran = await tidemark([command, ...args.map((arg) => arg.replace(/^@/, `${folder}/`))]);
  return { ...ran, folder, lines: ran.stdout.split("\n") };
}

describe.each(["decimal", "float"])("--decimals %s", (form) => {
  it("puts a point and no exponent in every decimal of a CSV, and none in a count", async () => {
    const price = "0.00000002,".repeat(5);
    expect((await run(TRADES, `--decimals ${form}`)).lines[1]).toBe(
      `PEPEUSDT,${BOUNDS},${price}1000.0,0.00002,0.0,1000.0,1,0`,
    );
  });

  it("leaves an empty window's VWAP empty", async () => {
    const gap = lines(HEADER, `X,${T - 60_000},5,2,buy`, `X,${T + 60_000},5,2,buy`);
    expect((await run(gap, `--fill --decimals ${form}`)).lines[2]).toBe(
      `X,${BOUNDS},5.0,5.0,5.0,5.0,,0.0,0.0,0.0,0.0,0,0`,
    );
  });

  it("writes JSON numbers with all of their digits", async () => {
    const wide = lines(HEADER, `7,${T},1,9007199254740993.000000000000000001,buy`);
    const { stdout } = await run(wide, `--format jsonl --decimals ${form}`);
    expect(stdout).toContain('{"symbol":"7",');
    expect(stdout).toContain('"vwap":1.0,"volume":9007199254740993.000000000000000001,');
    expect(JSON.parse(stdout)).toMatchObject({ sellVolume: 0, trades: 1 });
  });

  it("changes neither a table nor a comparison, which has no decimals", async () => {
    for (const [command, flags] of [
      ["run", "--format table"],
      ["compare", "--delay 0,1s"],
    ] as const) {
      const typed = await run(TRADES, `${flags} --decimals ${form}`, command);
      expect(typed).toMatchObject({
        status: 0,
        stdout: (await run(TRADES, flags, command)).stdout,
      });
    }
  });

  it("applies to late events and to the targets of advice", async () => {
    const { folder } = await run(
      TRADES + lines(`X,${T},3,4,buy`),
      `--delay 0 --late @late.csv --decimals ${form}`,
    );
    expect(readFileSync(join(folder, "late.csv"), "utf8")).toContain("Z,3.0,4.0,2024");
    expect((await run(TRADES, `--decimals ${form}`, "advise")).lines[1]).toBe("90.0,0,0");
  });
});

describe("Parquet", () => {
  const NOTE = /note: Parquet gets decimals as strings.*--decimals decimal/g;

  it("says once that its decimals are strings, unless they were asked for so", async () => {
    const files = "--output @out.parquet --late @late.parquet";
    const [unasked, asked] = [
      await run(TRADES, files),
      await run(TRADES, `${files} --decimals text`),
    ];
    expect(unasked.stderr.match(NOTE)).toHaveLength(1);
    expect(asked.stderr).not.toMatch(NOTE);
    const bytes = ({ folder }: typeof asked) => readFileSync(join(folder, "out.parquet"));
    expect(bytes(asked)).toEqual(bytes(unasked));
    expect((await run(TRADES, `${files} --events`)).stderr).not.toMatch(NOTE);
    expect((await run(TRADES, "--output @out.csv")).stderr).not.toMatch(NOTE);
  });

  it("has one schema, whatever the values", async () => {
    const schemaOf = async (content: string) => {
      const { folder } = await run(content, "--output @out.parquet --decimals decimal");
      const file = await asyncBufferFromFile(join(folder, "out.parquet"));
      return (await parquetMetadataAsync(file)).schema;
    };
    expect(await schemaOf(lines(HEADER, `X,${T},1,1,buy`))).toEqual(await schemaOf(TRADES));
  });

  it("warns of a quote volume that it rounds", async () => {
    const fine = lines(HEADER, `X,${T},0.00000000015,0.0000000001,buy`);
    expect(await run(fine, "--output @out.parquet --decimals decimal")).toMatchObject({
      status: 0,
      stderr: expect.stringMatching(/1 value was rounded.*quoteVolume 0\.0{19}15, to 20 places/),
    });
  });

  it("refuses a value that is too large, and names forms that take it", async () => {
    const large = lines(HEADER, `X,${T},1000000000,1000000000,buy`);
    const { status, stderr, folder } = await run(large, "--output @o.parquet --decimals decimal");
    expect(status).toBe(1);
    expect(stderr).toMatch(
      /quoteVolume 10{18} is too large for DECIMAL\(38,20\).*--decimals float/,
    );
    expect(readdirSync(folder)).toEqual(["in.csv"]);
    expect((await run(large, "--output @o.parquet --decimals float")).status).toBe(0);
  });

  it("rounds half to even, and sees an overflow that the rounding makes", () => {
    const units = new DecimalUnits();
    expect(["0.125", "0.135", "7"].map((text) => units.of(text, "x", 2))).toEqual([12n, 14n, 700n]);
    expect(units.describeRounding()).toMatch(/^2 values were rounded/);
    expect(units.of(`${"9".repeat(36)}.99`, "x", 2)).toBe(10n ** 38n - 1n);
    expect(() => units.of(`${"9".repeat(36)}.995`, "x", 2)).toThrow(/too large/);
  });
});

describe("reading typed output back", () => {
  const amounts = [
    { price: "42000", quantity: "1000" },
    { price: "0.000000000000000001", quantity: "999999999999999999.999999999999999999" },
    { price: "1.234", quantity: "9007199254740993" },
  ];

  it.each(["csv", "jsonl"] as const)("gives an export's trades from %s", async (format) => {
    const trades = amounts.map((amount, id) => ({
      ...{ symbol: "X", id, time: T, ...amount, side: "buy" },
      ...{ count: 1, arrival: T + 5, backfill: false },
    }));
    const text = rowFormatter(format, tapeColumns(), { decimals: "decimal" }).format(trades);
    expect(text).toContain("42000.0,");
    expect(await readContent(text)).toMatchObject({ trades, rejected: [], warnings: [] });
  });

  it("gives late events from DECIMAL columns", async () => {
    const late = amounts.map(({ price, quantity }, at) => `Y${at},${T},${price},${quantity},buy`);
    const flags = "--delay 0 --late @late.parquet --decimals decimal";
    const { folder } = await run(TRADES + lines(...late), flags);
    expect((await readPaths([join(folder, "late.parquet")])).trades).toMatchObject(amounts);
  });
});
