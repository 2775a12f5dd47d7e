import { once } from "node:events";
import {
  appendFileSync,
  readFileSync,
  rmSync,
  statSync,
  truncateSync,
  writeFileSync,
} from "node:fs";
import { join } from "node:path";
import { setImmediate as yieldToEvents } from "node:timers/promises";
import fc from "fast-check";
import { open } from "lmdb";
import { expect, it, onTestFinished } from "vitest";
import { tempFolder } from "../../testing/folders";
import { findDamage } from "./file-damage";
import { Store, type Write } from "./store";
import { moduleAt, spawnScript } from "./testing/scripts";

const RECORDS = 300;
const valueOf = (at: number) => Buffer.alloc(at % 10 === 0 ? 20_000 : 200, 1 + (at % 250));

/** It has branch pages, large values and free pages. */
async function soundFolder() {
  const folder = tempFolder();
  const store = await Store.open(folder);
  for (const step of [1, 7, 11]) {
    const keys = Array.from({ length: Math.ceil(RECORDS / step) }, (_, at) => at * step);
    await store.write(keys.map((at): Write => [["a", at], valueOf(at)]));
  }
  await store.close();
  const path = join(folder, "tidemark.mdb");
  const bytes = readFileSync(path);
  return { folder, path, bytes, pageBytes: bytes.readUInt32LE(48) };
}

const noise = (length: number, seed: number) =>
  Buffer.from(fc.sample(fc.noBias(fc.nat(255)), { seed, numRuns: length }));

/** Reads and removes every record, which would end this process if damage had been overlooked. */
async function refusalOrUse(folder: string): Promise<string | null> {
  const before = readFileSync(join(folder, "tidemark.mdb"));
  const store = await Store.open(folder).catch((error: Error) => error);
  if (store instanceof Error) {
    expect(readFileSync(join(folder, "tidemark.mdb")).equals(before)).toBe(true);
    expect(store.message).toMatch(/its tidemark\.mdb .*left as it is.*Put back a whole copy/);
    return store.message;
  }
  const keys = store.keys(["a"]);
  expect(keys.filter((key) => store.record(key))).toHaveLength(RECORDS);
  await store.write(keys.map((key) => [key, null]));
  await store.write([[["b"], Buffer.alloc(100_000)]]);
  await store.close();
  return null;
}

it("names a cut at any length, unless only free pages are gone", async () => {
  const { folder, path, bytes, pageBytes } = await soundFolder();
  const cutTo = (length: number) => writeFileSync(path, bytes.subarray(0, length));
  cutTo(0);
  expect(await refusalOrUse(folder)).toContain("is empty");
  for (const length of [1, 30, 159, 160, pageBytes, pageBytes + 200, bytes.length / 2]) {
    cutTo(length);
    const message = `is cut short, at ${length.toLocaleString("en")} bytes`;
    expect(await refusalOrUse(folder)).toContain(message);
    expect(() => Store.openToRead(folder)).toThrow(message);
  }
  for (let length = bytes.length - pageBytes; length > 0; length -= pageBytes) {
    cutTo(length);
    expect((await refusalOrUse(folder)) ?? "is cut short").toContain("is cut short");
  }
});

it("names a header that is zeroed or foreign", async () => {
  const { folder, path, bytes, pageBytes } = await soundFolder();
  const cases = [
    [Buffer.from(bytes).fill(0, 0, pageBytes), "does not start as a Tidemark database does"],
    [Buffer.from("SQLite format 3\0".repeat(20)), "does not start as a Tidemark database does"],
    [Buffer.from(bytes).fill(0, pageBytes, 2 * pageBytes), "has a damaged header"],
  ] as const;
  for (const [content, message] of cases) {
    writeFileSync(path, content);
    expect(await refusalOrUse(folder)).toContain(message);
    expect(() => Store.openToRead(folder)).toThrow(message);
  }
});

it("refuses or survives zeros or garbage in any page", async () => {
  const { folder, path, bytes, pageBytes } = await soundFolder();
  const refusals: string[] = [];
  for (let at = 2 * pageBytes; at < bytes.length; at += pageBytes) {
    for (const [content, from] of [
      [Buffer.alloc(pageBytes), at],
      [noise(pageBytes - 24, at), at + 24],
    ] as const) {
      writeFileSync(path, Buffer.from(bytes).fill(content, from, at + pageBytes));
      refusals.push((await refusalOrUse(folder)) ?? "opens");
    }
  }
  for (const outcome of ["opens", "has a damaged page at byte", "`tidemark export` can still read"])
    expect(refusals).toContainEqual(expect.stringContaining(outcome));
});

it("opens a sound file that is shorter or longer than its last page", async () => {
  const { folder, path, pageBytes } = await soundFolder();
  const database = open<Buffer>({ path, encoding: "binary", overlappingSync: false });
  // Pages that are taken and given back within one commit are never written.
  database.transactionSync(() => {
    database.putSync("passing", Buffer.alloc(2_000_000));
    database.removeSync("passing");
  });
  const { lastPageNumber } = database.getStats() as { lastPageNumber: number };
  await database.close();
  expect(statSync(path).size).toBeLessThan(lastPageNumber * pageBytes);
  expect(findDamage(path, "write")).toBeNull();
  appendFileSync(path, "more");
  expect(await refusalOrUse(folder)).toBeNull();
});

it("finds nothing wrong after any commit", async () => {
  const store = await Store.open(tempFolder());
  onTestFinished(() => store.close());
  const change = fc.tuple(fc.nat(600), fc.constantFrom(null, null, 0, 90, 2000, 4072, 60_000));
  const commit = fc.array(fc.noBias(change), { maxLength: 200, size: "max" });
  for (const changes of fc.sample(commit, { seed: 1, numRuns: 200 })) {
    await store.write(
      changes.map(([key, size]) => [["a", key], size === null ? null : Buffer.alloc(size, 255)]),
    );
    expect(findDamage(join(store.folder, "tidemark.mdb"), "write")).toBeNull();
  }
});

it("never refuses a reader while another process is writing", async () => {
  const { folder } = await soundFolder();
  const script = `
    import { Store } from ${moduleAt("store.ts")};
    const store = await Store.open(process.argv[1]);
    console.log("open");
    for (let round = 0; round < 500; round++) {
      const key = (at) => ["a", (round * 37 + at * 53) % 3000];
      await store.write(Array.from({ length: 60 }, (_, at) => [key(at), Buffer.alloc(at * 100)]));
    }
    await store.close();`;
  const writer = spawnScript(script, folder);
  await once(writer.stdout, "data");
  do {
    const reader = Store.openToRead(folder);
    expect([...(await reader.sizes()).keys()]).toEqual(["a"]);
    await reader.close();
    await yieldToEvents();
  } while (writer.exitCode === null && writer.signalCode === null);
  expect(writer.exitCode).toBe(0);
});

it.each(["server.mdb", "server.mdb-lock", "tidemark.mdb-lock"])(
  "opens whatever has become of %s, which holds no data",
  async (name) => {
    const { folder, path, bytes } = await soundFolder();
    const lock = join(folder, name);
    const harms = [
      ...[0, 10, 200, 4096].map((length) => () => truncateSync(lock, length)),
      () => writeFileSync(lock, Buffer.alloc(8192)),
      () => writeFileSync(lock, noise(20_000, 1)),
      () => rmSync(lock, { force: true }),
    ];
    for (const harm of harms) {
      writeFileSync(path, bytes);
      harm();
      await Store.openToRead(folder).close();
      harm();
      expect(await refusalOrUse(folder)).toBeNull();
    }
  },
);

it("tells a reader whose file is cut under it", async () => {
  const { folder, path } = await soundFolder();
  const reader = Store.openToRead(folder);
  truncateSync(path, 0);
  expect(() => reader.record(["a", 10])).toThrow("had its tidemark.mdb cut short while in use");
  await reader.close();
});
