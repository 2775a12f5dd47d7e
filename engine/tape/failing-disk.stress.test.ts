import { text } from "node:stream/consumers";
import { expect, it } from "vitest";
import { tempFolder } from "../../testing/folders";
import { hasPrlimit } from "../../testing/prlimit";
import { moduleAt, spawnScript } from "./testing/scripts";

/** The limit on a file's size is a whole process's, so each script gets its own. */
const outputOf = (script: string) => text(spawnScript(script, tempFolder()).stdout);

/** Writes while another process forbids and allows that, until three commits fail at their last write. */
const WRITER = `
  import { spawn } from "node:child_process";
  import { Store } from ${moduleAt("store.ts")};
  const store = await Store.open(process.argv[1]);
  const limit = (bytes) => "prlimit --pid=" + process.pid + " --fsize=" + bytes + ":";
  let [failures, lastWriteFailures] = [0, 0];
  for (let round = 0; round < 40 && lastWriteFailures < 3; round++) {
    const disk = spawn("sh", ["-c", Array(50).fill(limit(1) + ";" + limit("unlimited")).join(";")]);
    while (disk.exitCode === null) {
      await store.write([[["a"], Buffer.alloc(3000)]]).catch(({ message }) => {
        failures++;
        if (!message.includes("page")) lastWriteFailures++;
      });
      store.record(["a"]);
    }
  }
  await store.write([[["b"], Buffer.from("saved")]]);
  console.log(failures > 0, String(store.record(["b"])));
  await store.close();
`;

it.skipIf(!hasPrlimit)("reads and writes on, wherever in a commit the disk failed", async () => {
  expect(await outputOf(WRITER)).toBe("true saved\n");
});

/** Fills a tape, forbids its file to grow by a byte, and goes on with under a third of the size. */
const restartSmaller = (perCommit: number, commits: number) => `
  import { spawnSync } from "node:child_process";
  import { databaseBytes } from ${moduleAt("data-folder.ts")};
  import { Store } from ${moduleAt("store.ts")};
  import { Tape } from ${moduleAt("tape.ts")};
  import { feed, trimIfDue } from ${moduleAt("testing/feeds.ts")};
  const folder = process.argv[1];
  const open = (store, sizeBytesMax) =>
    new Tape(store, { source: "binance" }, { retainMs: Infinity, sizeBytesMax });
  let store = await Store.open(folder);
  let tape = open(store, Infinity);
  for (let commit = 0; commit < ${commits}; commit++) {
    feed(tape, ${perCommit});
    await tape.commit();
  }
  await store.close();

  const fileBytes = databaseBytes(folder);
  spawnSync("prlimit", ["--pid=" + process.pid, "--fsize=" + fileBytes + ":"]);
  store = await Store.open(folder);
  store.freeBytes = () => 0;
  tape = open(store, fileBytes / 3.4);
  let failures = 0;
  for (let commit = 0; commit < 30; commit++) {
    feed(tape, commit && Math.floor(fileBytes / 1000));
    trimIfDue(tape);
    await tape.commit().catch(() => failures++);
  }
  console.log(failures, open(store, Infinity).end - tape.end, databaseBytes(folder) - fileBytes);
  await store.close();
`;

it.skipIf(!hasPrlimit).each([
  [17_000, 25],
  [31_000, 31],
  [51_000, 28],
])(
  "saves every commit after a start with a lower size, where the file can't grow (%i trades, %i times)",
  async (perCommit, commits) => {
    expect(await outputOf(restartSmaller(perCommit, commits))).toBe("0 0 0\n");
  },
);
