import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { casePath } from "../../testing/worked-cases";
import { runRows } from "./testing/in-process";

interface FileCase {
  file: string;
  about: string;
  flags: string[];
  rows: object[];
  /** Words of a warning that may stand in for the right rows. */
  orSays?: string[];
}
const CASES: FileCase[] = JSON.parse(readFileSync(casePath("cases.json"), "utf8"));

/** Every other case is read right, and must stay so even if it would allow a warning. */
const WARNED = ["newest-first.csv", "signed-amount.csv"];

it.each(CASES)("$file: $about", async ({ file, flags, rows, orSays }) => {
  const ran = await runRows([casePath(file), ...flags]);
  if (WARNED.includes(file)) expect(ran.stderr).toMatch(new RegExp(`warning: .*${orSays![0]}`));
  else expect(ran.rows).toMatchObject(rows);
});
