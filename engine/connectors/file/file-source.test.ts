import { createHash } from "node:crypto";
import { symlinkSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import { describe, expect, it } from "vitest";
import { drain, lines, readContent, readPaths, scratchFolders } from "../../formats/testing/read";
import { zipOf } from "../../formats/testing/zip";
import { openFileSource } from "./file-source";

const folderWith = scratchFolders();
const T = 1704067200000;
const dump = (...seconds: number[]) =>
  lines(...seconds.map((at) => `${at},100,2,200,${T + at * 1000},True,True`));
const named = ({ trades }: Awaited<ReturnType<typeof readPaths>>) =>
  trades.map(({ symbol, id }) => `${symbol}${id}`).join(" ");

describe("containers", () => {
  it.each(
    Object.entries({
      gzip: gzipSync(dump(1, 2)),
      "gzip in two parts": Buffer.concat([gzipSync(dump(1)), gzipSync(dump(2))]),
      zip: zipOf({ "x.csv": dump(1, 2), "__MACOSX/._x.csv": "\0" }),
      "a zip of a gzip and a zip": zipOf({ a: gzipSync(dump(2)), b: zipOf({ c: dump(1) }) }),
    }),
  )("reads %s by its content, from a file or a stream", async (_, content) => {
    const name = "AB-trades-2024.txt";
    expect(named(await readContent(content, { name }))).toBe("AB1 AB2");
    expect(named(await readPaths([join(folderWith({ [name]: content }), name)]))).toBe("AB1 AB2");
  });

  it("verifies a checksum beside a file", async () => {
    const zip = zipOf({ "AB-trades-1.csv": dump(1) });
    const read = (sum: string) =>
      readPaths([folderWith({ "a.zip": zip, "a.zip.CHECKSUM": `${sum}  a.zip\n` })]);
    expect(named(await read(createHash("sha256").update(zip).digest("hex")))).toBe("AB1");
    await expect(read("0".repeat(64))).rejects.toThrow(
      /a.zip is cut short or damaged: its SHA-256/,
    );
    await expect(read("404")).rejects.toThrow(/holds no SHA-256 checksum/);
  });
});

describe("several inputs", () => {
  it("merges a folder by time, and keeps each file's order and places", async () => {
    const folder = folderWith({
      "AA-trades.csv": dump(1, 4, 2, 6),
      "deep/BB-trades.csv.gz": gzipSync(dump(3, 5)),
      ".DS_Store": "\0",
    });
    const read = await readPaths([folder]);
    expect(named(read)).toBe("AA1 BB3 AA4 AA2 BB5 AA6");
    expect(read.places[4]).toBe(`${folder}/deep/BB-trades.csv.gz line 2`);
    expect(read).toMatchObject({ rejected: [], warnings: [] });
  });

  it("merges by receive time where there is one", async () => {
    const log = (s: string, t: number, received: number) =>
      lines(`${T + received} ${JSON.stringify({ s, t, p: 1, q: 1, T: T + t })}`);
    expect(named(await readPaths([folderWith({ a: log("AA", 1, 9), b: log("BB", 2, 5) })]))).toBe(
      "BB2 AA1",
    );
  });

  it("merges more files than it keeps open, whatever their names", async () => {
    const days = Array.from({ length: 40 }, (_, day) => [
      `AA-trades-${99 - day}.csv`,
      dump(2 * day, 2 * day + 1),
    ]);
    const { trades, warnings } = await readPaths([folderWith(Object.fromEntries(days))]);
    expect(trades.map(({ id }) => id)).toEqual([...Array(80).keys()]);
    expect(warnings).toEqual([]);
  });

  it("reads a file once, however it is reached", async () => {
    const folder = folderWith({ "AA-trades.csv": dump(1) });
    symlinkSync(folder, join(folder, "loop"));
    expect(named(await readPaths([folder, join(folder, "AA-trades.csv")]))).toBe("AA1");
  });

  it("reports a folder's other files, but stops at one that was named", async () => {
    const folder = folderWith({ "AA-trades.csv": dump(1), "notes.txt": "Downloaded on Monday\n" });
    expect((await readPaths([folder])).rejected).toMatchObject([{ place: `${folder}/notes.txt` }]);
    const paths = [join(folder, "AA-trades.csv"), join(folder, "notes.txt")];
    await expect(readPaths(paths)).rejects.toThrow(/notes.txt: it has no header/);
  });

  it("counts a day once that is there as trades and as aggregates", async () => {
    const aggregates = lines(`7,100,4,1,2,${T + 1000},True,True`);
    const read = await readPaths([
      folderWith({
        "AA-trades-1.csv": dump(1, 2).replace("2000,", "1000,"),
        "AA-aggTrades-1.csv": aggregates,
      }),
    ]);
    expect(read.trades.reduce((sum, { count }) => sum + count, 0)).toBe(2);
    expect(read.warnings).toEqual([expect.stringContaining("counted once")]);
  });

  it.each([
    [["spot/AA-trades.csv", "futures/AA-trades.csv"], /Several files have AA for the same time/],
    [["a.csv", "b.csv"], /name no symbol overlap/],
  ])("warns that %s are summed", async ([one, other], warning) => {
    const { warnings } = await readPaths([
      folderWith({ [one!]: dump(1, 3), [other!]: dump(2, 4) }),
    ]);
    expect(warnings).toEqual([expect.stringMatching(warning)]);
  });
});

it("names a missing file and an empty folder", async () => {
  const folder = folderWith();
  await expect(readPaths([join(folder, "a.csv")])).rejects.toThrow(/a.csv: there is no such file/);
  await expect(readPaths([folder])).rejects.toThrow(/has no files in it/);
});

it("goes on from a snapshot, and ends with full progress", async () => {
  const source = await openFileSource([folderWith({ "AA-trades.csv": dump(1, 2, 3) })]);
  source.addSplits([{ trades: 2 }]);
  expect(named(await drain(source))).toBe("AA3");
  expect(source.snapshotState()).toEqual([{ trades: 3 }]);
  expect(source.status().progress).toBe(1);
});
