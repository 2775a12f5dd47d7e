import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { TIME_CASES, WINDOW_CASES } from "../../testing/worked-cases";
import { jsonLines, runRows, tidemark } from "./testing/in-process";

const folderWith = scratchFolders();
/** The order between symbols is not promised. */
const bySymbol = (rows: { symbol: string }[]) =>
  rows.toSorted((one, other) => one.symbol.localeCompare(other.symbol));

describe("the worked cases, through the command", () => {
  it.each([...WINDOW_CASES, ...TIME_CASES])("%s", async (_name, worked) => {
    const folder = folderWith({
      events: lines(...worked.events.map((event) => JSON.stringify(event))),
    });
    const flags = Object.entries<string>(worked.definition).flatMap(([key, value]) => [
      `--${key}`,
      value,
    ]);
    const args = [join(folder, "events"), ...flags];
    const runArgs = "firedAt" in worked.firings[0] ? [...args, "--with", "firedAt"] : args;
    const late = join(folder, "late.jsonl");

    expect(bySymbol((await runRows([...runArgs, "--late", late])).rows)).toEqual(
      bySymbol(worked.final),
    );
    expect(jsonLines(readFileSync(late, "utf8"))).toEqual(worked.late);
    expect(bySymbol((await runRows([...runArgs, "--emit", "firings"])).rows)).toEqual(
      bySymbol(worked.firings),
    );
    if (worked.compare) {
      const lists = ["--delay", "1s,5s", "--lateness", "0,2s", "--format", "jsonl"];
      const { stdout } = await tidemark(["compare", ...args, ...lists]);
      expect(jsonLines(stdout)).toEqual(worked.compare);
    }
    if (!worked.advice) return;
    expect(jsonLines((await tidemark(["advise", ...args, "--format", "jsonl"])).stdout)).toEqual(
      worked.advice,
    );
  });
});
