import { join } from "node:path";
import { expect, it } from "vitest";
import { scratchFolders } from "../../engine/formats/testing/read";
import { jsonLines, runRows, tidemark } from "./testing/in-process";
import { dumpAt } from "./testing/trades";

const folderWith = scratchFolders();
const file = join(
  folderWith({ "a.csv": dumpAt(Array.from({ length: 3000 }, (_, at) => at * 37)) }),
  "a.csv",
);
const DISORDER = ["--disorder", "30%/3s"];

it.each(["tumbling:1s", "sliding:5s/1s"])(
  "advises the least delay that keeps each promise, for %s",
  async (window) => {
    const args = [file, "--window", window, ...DISORDER];
    const advice = jsonLines((await tidemark(["advise", ...args, "--format", "jsonl"])).stdout);
    const lateAt = async (delay: number) =>
      Number(/(\d+) late/.exec((await runRows([...args, "--delay", `${delay}ms`])).summary!)![1]);
    expect(advice.map(({ target }) => target)).toEqual(["90", "99", "99.9", "99.99", "100"]);
    for (const { target, delay, late } of advice) {
      const allowed = Math.floor((3000 * (10_000 - Math.round(target * 100))) / 10_000);
      expect(await lateAt(delay)).toBe(late);
      expect(late).toBeLessThanOrEqual(allowed);
      expect(await lateAt(delay - 1)).toBeGreaterThan(allowed);
    }
  },
);

it("advises no delay for bars", async () => {
  const { stdout } = await tidemark(["advise", file, "--window", "count:10", ...DISORDER]);
  expect(stdout).toBe("target,delay,late\n90,0,0\n99,0,0\n99.9,0,0\n99.99,0,0\n100,0,0\n");
});

it("says that advice for sessions is approximate", async () => {
  expect(
    (await tidemark(["advise", file, "--window", "session:20ms", ...DISORDER])).stderr,
  ).toContain("approximate");
});

it("gives no advice without a trade", async () => {
  const ran = await tidemark(["advise", "-", "--window", "tumbling:1s"], {
    input: "time,price,qty\n",
  });
  expect(ran).toMatchObject({ status: 1, stdout: "" });
});
