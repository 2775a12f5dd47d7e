import { readFileSync } from "node:fs";
import { expect, it } from "vitest";
import { casePath } from "../../testing/worked-cases";
import { runRows } from "./testing/in-process";

interface FileCase {
  file: string;
  about: string;
  flags: string[];
  rows: object[];
}
const CASES: FileCase[] = JSON.parse(readFileSync(casePath("cases.json"), "utf8"));

// A case with `orSays` would allow a warning instead, but each is read right, and must stay so.
it.each(CASES)("$file: $about", async ({ file, flags, rows }) => {
  expect((await runRows([casePath(file), ...flags])).rows).toMatchObject(rows);
});
