import { once } from "node:events";
import { setTimeout as sleep } from "node:timers/promises";
import { expect, it, onTestFinished, vi } from "vitest";
import { tempFolder } from "../../testing/folders";
import { LmdbFile } from "./lmdb-file";
import { Store } from "./store";
import { moduleAt, spawnScript } from "./testing/scripts";

// LMDB's own opening takes microseconds. Here it is drawn out, and notes any commit that falls within it.
const openings = vi.hoisted(() => [] as { before: Buffer; after: Buffer }[]);
vi.mock("lmdb", async (original) => {
  const real = await original();
  function open(options) {
    if (!options.readOnly) return real.open(options);
    const file = new LmdbFile(options.path);
    const before = file.header();
    Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 20);
    const database = real.open(options);
    openings.push({ before, after: file.header() });
    file.close();
    return database;
  }
  return { ...real, open };
});

it("opens a folder to read only between its server's commits, so that none is undone", async () => {
  const folder = tempFolder();
  const server = spawnScript(
    `import { Store } from ${moduleAt("store.ts")};
    const store = await Store.open(process.argv[1]);
    for (let count = 0; ; count++) {
      await store.write([[["a", count], Buffer.alloc(1)]]);
      if (count === 0) console.log("writing");
    }`,
    folder,
  );
  await once(server.stdout, "data");
  const counts = new Set<number>();
  while (counts.size < 30) {
    const reader = Store.openToRead(folder);
    const stored = reader.positions(["a"]);
    await reader.close();
    expect(stored).toEqual([...stored.keys()]);
    expect(server.exitCode).toBeNull();
    counts.add(stored.length);
    await sleep(1);
  }
  expect(openings.length).toBeGreaterThanOrEqual(30);
  expect(openings.filter(({ before, after }) => !before.equals(after))).toHaveLength(0);
});

it("goes on committing after a reader was killed while it opened the folder", async () => {
  const store = await Store.open(tempFolder());
  onTestFinished(() => store.close());
  const reader = spawnScript(
    `import { betweenCommits } from ${moduleAt("folder-lock.ts")};
    betweenCommits(process.argv[1], () => process.kill(process.pid, "SIGKILL"));`,
    store.folder,
  );
  expect(await once(reader, "close")).toEqual([null, "SIGKILL"]);
  await store.write([[["a"], Buffer.from("saved")]]);
  expect(String(store.record(["a"]))).toBe("saved");
});
