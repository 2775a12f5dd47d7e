import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { lines, scratchFolders } from "../../engine/formats/testing/read";
import { hasShared, sharedPath } from "../../testing/shared";
import { jsonLines, runRows, tidemark } from "./testing/in-process";

const folderWith = scratchFolders();
const CASES = sharedPath("cases/windows/");
/** The order between symbols is not promised. */
const bySymbol = (rows: { symbol: string }[]) =>
  rows.toSorted((one, other) => one.symbol.localeCompare(other.symbol));

describe.skipIf(!hasShared)("the worked cases, through the command", () => {
  it.each(hasShared ? readdirSync(CASES) : ["none"])("%s", async (name) => {
    const worked = JSON.parse(readFileSync(CASES + name, "utf8"));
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
