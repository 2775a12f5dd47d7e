import { spawn, spawnSync } from "node:child_process";
import { text } from "node:stream/consumers";
import { expect, it, onTestFinished } from "vitest";
import { available } from "../../testing/available";
import { tempFolder } from "../../testing/folders";

const hasPrlimit = available(
  !spawnSync("prlimit", ["--version"]).error,
  "the test of a disk that fails in mid-commit",
  "It needs Linux, with prlimit.",
);

/** Writes while another process forbids and allows that, until three commits fail at their last write. */
const WRITER = `
  import { spawn } from "node:child_process";
  import { Store } from ${JSON.stringify(new URL("store.ts", import.meta.url).href)};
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
  const args = ["--import", "tsx", "--input-type=module", "-e", WRITER, tempFolder()];
  const writer = spawn(process.execPath, args, { stdio: ["ignore", "pipe", "ignore"] });
  onTestFinished(() => void writer.kill("SIGKILL"));
  expect(await text(writer.stdout)).toBe("true saved\n");
});
