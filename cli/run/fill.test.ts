import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { parquetReadObjects } from "hyparquet";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { runRows, tidemark } from "./testing/in-process";
import { T } from "./testing/trades";

const folderWith = scratchFolders();
const MINUTES = ["--window", "tumbling:1m", "--fill"];
type Given = [symbol: string, time: number, price: number];

function fileOf(...trades: Given[]) {
  const rows = trades.map((trade) => `${trade.join()},1`);
  return join(folderWith({ "t.csv": lines("symbol,time,price,qty", ...rows) }), "t.csv");
}
const minute = (count: number) => T + count * 60_000;
const brief = ({ symbol, start, close, trades }: Record<string, number>) =>
  `${symbol} ${(start - T) / 60_000} at ${close}${trades ? "" : " empty"}`;
const gap = () => fileOf(["A", minute(0), 100], ["A", minute(2), 102]);

describe("--fill", () => {
  it("gives an empty window the last close, and no vwap, in every format", async () => {
    const args = [gap(), ...MINUTES, "--with", "firedAt"];
    const empty = {
      ...{ symbol: "A", start: minute(1), end: minute(2) },
      ...{ open: "100", high: "100", low: "100", close: "100", vwap: null },
      ...{ volume: "0", quoteVolume: "0", buyVolume: "0", sellVolume: "0" },
      ...{ trades: 0, late: 0, firedAt: null },
    };
    expect((await runRows(args)).rows[1]).toEqual(empty);
    expect((await tidemark(["run", ...args])).stdout).toContain(
      "Z,100,100,100,100,,0,0,0,0,0,0,\n",
    );
    const table = (await tidemark(["run", ...args], { terminal: true })).stdout.split("\n");
    expect(table[2]).toMatch(/( +100){4}( +0){6}$/);
    expect(table[2].length).toBe(table[1].length);

    const output = join(folderWith({}), "rows.parquet");
    await tidemark(["run", ...args, "--output", output]);
    const stored = await parquetReadObjects({ file: new Uint8Array(readFileSync(output)).buffer });
    expect(stored.map(({ vwap }) => vwap)).toEqual(["100", null, "102"]);
  });

  it("keeps to each symbol's own first and last window", async () => {
    const file = fileOf(
      ["B", minute(5), 8],
      ["A", minute(0), 1],
      ["B", minute(2), 7],
      ["A", minute(3), 2],
    );
    const { rows } = await runRows([file, ...MINUTES]);
    expect(rows.map(brief).join(", ")).toBe(
      "A 0 at 1, B 2 at 7, A 1 at 1 empty, A 2 at 1 empty, A 3 at 2, B 3 at 7 empty, B 4 at 7 empty, B 5 at 8",
    );
  });

  it("gives an empty window again when a late trade changes it", async () => {
    const file = fileOf(
      ["A", minute(0), 1],
      ["A", minute(3), 2],
      ["A", minute(4), 3],
      ["A", minute(1), 4],
    );
    const late = ["--delay", "0", "--lateness", "1h", "--emit", "firings"];
    const { rows } = await runRows([file, ...MINUTES, ...late]);
    expect(rows.map(brief).join(", ")).toBe(
      "A 0 at 1, A 1 at 1 empty, A 2 at 1 empty, A 3 at 2, A 1 at 4, A 2 at 4 empty, A 4 at 3",
    );
  });

  it("steps by local days over a change of the clock", async () => {
    const day = (date: number) => Date.UTC(2024, 2, date, 12);
    const file = fileOf(["A", day(9), 1], ["A", day(12), 2]);
    const zoned = ["--window", "tumbling:1d", "--zone", "America/New_York", "--fill"];
    const { rows } = await runRows([file, ...zoned]);
    expect(rows.map(({ start, end }) => (end - start) / 3_600_000)).toEqual([24, 23, 24, 24]);
  });

  it("refuses the years up to a stray time, and leaves no file", async () => {
    const folder = folderWith({});
    const file = fileOf(["A", T, 1], ["A", Date.UTC(2031, 0, 1), 2]);
    const flags = ["--window", "tumbling:1ms", "--fill", "--output", join(folder, "rows.csv")];
    const { status, stderr } = await tidemark(["run", file, ...flags]);
    expect([status, readdirSync(folder)]).toEqual([1, []]);
    expect(stderr).toContain("A has no trade from 2024-01-01T00:00:00.001Z to 2031-01-01T00:00:00");
    expect(stderr).toContain("220,924,799,999 empty windows");
  });
});
