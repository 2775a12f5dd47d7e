import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { ROW_COLUMNS } from "../output/row-format";
import { lines, readContent } from "../testing/read";
import { countFastRows, plainly } from "../testing/plainly";
import { tables } from "../testing/tables";

afterEach(() => vi.restoreAllMocks());

it("reads any table as the plain reader does, however its bytes are cut", async () => {
  const fastRows = countFastRows();
  await fc.assert(
    fc.asyncProperty(tables, fc.integer({ min: 200, max: 4000 }), async (table, chunkBytes) => {
      const read = (chunkBytes?: number) =>
        readContent(table.header + table.rows.join(""), { chunkBytes, decimalMark: "point" }).catch(
          String,
        );
      expect(await read(chunkBytes)).toEqual(await plainly(read));
    }),
    { seed: 6, numRuns: 400, endOnFailure: true },
  );
  expect(fastRows()).toBeGreaterThan(3000);
});

it("reads times below a millisecond, and exchanges, as the plain reader does", async () => {
  const fastRows = countFastRows();
  const row = fc
    .tuple(fc.constantFrom("okex", "okex", "okex", "okex2"), fc.nat(999), fc.nat(5))
    .map(([exchange, part, form]) => {
      const digits = String(part).padStart(3, "0");
      const date = "2024-03-05T10:00:00.007";
      const time = [
        ...[`1709632800007${digits}`, `${date}${digits}Z`, `${date}000${digits}`],
        ...[`1709632800.007${digits}`, `1709632800007000${digits}`, `1709632800.${part}`],
      ][form];
      return `${exchange},${time},${part + 1},1.5`;
    });
  await fc.assert(
    fc.asyncProperty(fc.array(row, { minLength: 30 }), async (rows) => {
      const read = () => readContent(lines("exchange,time,price,qty", ...rows));
      expect(await read()).toEqual(await plainly(read));
    }),
    { seed: 6, numRuns: 20 },
  );
  expect(fastRows()).toBeGreaterThan(200);
});

it.each([
  ["spot trades", "7,42283.58000000,0.00069000,29.17567020,1735689600000123,True,True"],
  ["spot aggregates", "7,0.00000908,164594242.00,10,12,1729987200123,False,True"],
  ["futures trades", "7,42283.5,9.37E-4,39.6196395,1704067200123,true"],
  ["trades with dates", "7,42283.5,2,84567,2024-02-29 23:59:59.999999+01:00,true"],
  ["futures aggregates", "7,0.7351,1500,10,12,1729209600123,false"],
])("takes the rows of a dump of %s", async (_, row) => {
  const fastRows = countFastRows();
  const dump = lines(...Array(100).fill(row));
  expect(await readContent(dump)).toEqual(await plainly(() => readContent(dump)));
  expect(fastRows()).toBe(98);
});

it("takes the rows of an export, but for backfilled ones and early times", async () => {
  const fastRows = countFastRows();
  const row = (time: string, backfill = false) =>
    `BTCUSDT,7,${time},1.5,2,buy,3,${time},${backfill}`;
  const usual = Array(50).fill(row("2026-01-05T10:00:00.123Z"));
  const unusual = [row("1704067200"), row("1704067200123", true)];
  const text = lines(ROW_COLUMNS.event.join(), ...usual, ...unusual, ...usual);
  const read = await readContent(text);
  expect(fastRows()).toBeGreaterThan(90);
  expect(read).toEqual(await plainly(() => readContent(text)));
  expect(read.trades.slice(50, 52)).toMatchObject([{ time: 1704067200 }, { backfill: true }]);
});

it("converts every row of a future that first comes after a spot pair", async () => {
  const rows = (symbol: string, qty: string, value: string) =>
    Array(20).fill(`${symbol},1709632800007,50000,${qty},${value}`);
  const text = lines(
    "symbol,time,price,qty,quote_qty",
    ...rows("BTCUSDT", "0.5", "25000"),
    ...rows("BTCUSDTM", "10", "500"),
  );
  const { trades } = await readContent(text, { decimalMark: "point" });
  expect(trades.slice(20).map(({ quantity }) => quantity)).toEqual(Array(20).fill("0.01"));
});
