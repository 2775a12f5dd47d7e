import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { WINDOW_CASES } from "../../testing/worked-cases";
import { jsonLines, runRows, tidemark } from "./testing/in-process";

const folderWith = scratchFolders();
/** The order between symbols is not promised. */
const bySymbol = (rows: { symbol: string }[]) =>
  rows.toSorted((one, other) => one.symbol.localeCompare(other.symbol));

describe("the worked cases, through the command", () => {
  it.each(WINDOW_CASES)("%s", async (_name, worked) => {
    const folder = folderWith({
      events: lines(...worked.events.map((event) => JSON.stringify(event))),
    });
    const flags = Object.entries<string>(worked.definition).flatMap(([key, value]) => [
      `--${key}`,
      value,
    ]);
    const args = [join(folder, "events"), ...flags];
    const late = join(folder, "late.jsonl");

    expect(bySymbol((await runRows([...args, "--late", late])).rows)).toEqual(
      bySymbol(worked.final),
    );
    expect(jsonLines(readFileSync(late, "utf8"))).toEqual(worked.late);
    expect(bySymbol((await runRows([...args, "--emit", "firings"])).rows)).toEqual(
      bySymbol(worked.firings),
    );
    if (!worked.advice) return;
    expect(jsonLines((await tidemark(["advise", ...args, "--format", "jsonl"])).stdout)).toEqual(
      worked.advice,
    );
  });
});
