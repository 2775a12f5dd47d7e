import { join } from "node:path";
import { Worker } from "node:worker_threads";
import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { openFileSource } from "../../connectors/file/file-source";
import { LINE_FORMS, usualValues } from "../testing/logs";
import { drain, readPaths, scratchFolders } from "../testing/read";
import { plainly } from "../testing/plainly";
import { tables } from "../testing/tables";

vi.mock("node:os", async (original) => ({ ...(await original()), availableParallelism: () => 2 }));
afterEach(() => vi.restoreAllMocks());

const folderWith = scratchFolders();
const FILE_BYTES = 26 << 20;
const SYMBOLS = ["BTCUSDT", "ETHUSDT", "SOLUSDT"];
const HEADER = "id,symbol,price,qty,time,is_buyer_maker,note\n";

/** Wide rows make a file large enough for threads, and still quick to read the plain way. */
function largeTable(seed: number, insert: (row: number) => string = () => "") {
  const parts = ["\ufeff", HEADER];
  for (let row = 0, bytes = 0; bytes < FILE_BYTES; row++) {
    const note = "x".repeat(500 + ((row * seed) % 997));
    const symbol = SYMBOLS[(row + (row >> 9)) % (row < 4000 ? 1 : 3)];
    const line = `${row},${symbol},${100 + (row % 7)}.${row % 1000},0.${row + 1},${1.7e12 + row},${row % 3 === 0},${note}\n`;
    bytes += line.length;
    parts.push(line, insert(row));
  }
  return join(folderWith({ "large.csv": parts.join("") }), "large.csv");
}

/** Holds the reading back until the worker has started, so that it gets its share on any machine. */
async function readWithWorker(path: string, whenStarted?: (worker: Worker) => void) {
  const listened = vi.spyOn(Worker.prototype, "on");
  const emitted = vi.spyOn(Worker.prototype, "emit");
  const replies = () => emitted.mock.calls.filter(([event]) => event === "message").length;
  const failure = () => emitted.mock.calls.find(([event]) => event === "error");
  const source = await openFileSource([path], { decimalMark: "point" });
  const isAvailable = source.isAvailable.bind(source);
  let started = false;
  source.isAvailable = async () => {
    await isAvailable();
    if (started || listened.mock.calls.length === 0) return;
    await vi.waitUntil(() => replies() > 0 || failure(), { timeout: 100_000 });
    expect(failure()).toBeUndefined();
    started = true;
    whenStarted?.(listened.mock.contexts[0] as Worker);
  };
  return { read: await drain(source), blocks: replies() - 1 };
}

const readPlainly = (path: string) => plainly(() => readPaths([path], { decimalMark: "point" }));
/** One long text compares much faster than many objects. */
const isSame = (one: unknown, other: unknown) => JSON.stringify(one) === JSON.stringify(other);

it.each([1, 2, 3])("reads a large table as the plain reader does (seed %i)", async (seed) => {
  const oddities = [
    ...fc
      .sample(
        tables.filter(({ header }) => !header.includes("first")),
        { seed, numRuns: 3 },
      )
      .map(({ header, rows }) => header + rows.join("") + HEADER),
    // A cell whose lines look like rows, across the edge of a block.
    `1,BTCUSDT,1,1,${1.7e12},true,"${`\n2,BTCUSDT,1,1,${1.7e12},true,${"y".repeat(25_000)}`.repeat(40)}"\n`,
    `${"z".repeat(1_300_000)}\n`,
    "not,a,row\n\n",
  ];
  const places = fc.sample(fc.integer({ min: 9000, max: 25_000 }), {
    seed,
    numRuns: 6,
    unbiased: true,
  });
  const path = largeTable(seed, (row) => oddities[places.indexOf(row)] ?? "");
  const { read, blocks } = await readWithWorker(path);
  const plain = await readPlainly(path);
  expect(blocks).toBeGreaterThan(5);
  expect(read.trades.length).toBeGreaterThan(20_000);
  expect(read.rejected).toEqual(plain.rejected);
  expect(isSame(read, plain)).toBe(true);
});

it("loses nothing when a worker fails, and says so", async () => {
  const path = largeTable(4);
  const { read } = await readWithWorker(path, (worker) => {
    worker.postMessage = () =>
      void setImmediate(() => worker.emit("error", new Error("no memory")));
  });
  expect(read.warnings).toEqual(["A worker thread failed, so reading was slower: no memory"]);
  expect(isSame(read.trades, (await readPlainly(path)).trades)).toBe(true);
});

it("reads a large log as the plain reader does", async () => {
  const lineOf = LINE_FORMS["epoch times in front"];
  const note = `{"note":"${"x".repeat(700)}",`;
  const log = Array.from({ length: FILE_BYTES / 850 }, (_, at) => {
    const symbol = at < 20_000 ? "BTCUSDT" : ["ETHUSDT", "ETHUSD"][at % 2];
    const line = lineOf({ ...usualValues(at), symbol }).replace("{", note);
    return at % 9000 === 8999 ? `${line}\n${line.slice(0, -9)}\n` : `${line}\n`;
  });
  const path = join(folderWith({ "large.log": log.join("") }), "large.log");
  const { read, blocks } = await readWithWorker(path);
  expect(blocks).toBeGreaterThan(3);
  expect(read.rejected).toHaveLength(3);
  expect(isSame(read, await readPlainly(path))).toBe(true);
});
