import { expect, it } from "vitest";
import { TidemarkError } from "../engine/errors";
import { openLog } from "./log";
import { refusalOf } from "./refusal";

const URLS = [
  "kafka://ann:hunter2@b:9092/t",
  "mysql://ann:hun/ter2@hunter2@db/t",
  "/?a=1&token=hunter2",
];

it("keeps secrets out of the log and of replies, and an unexpected error out of replies", () => {
  const lines: string[] = [];
  const log = openLog("warn", { write: (line) => lines.push(line) });
  for (const url of URLS) {
    const known = refusalOf(new TidemarkError("unavailable", `Can't reach "${url}".`), log);
    expect(known.status).toBe(503);
    expect(known.message).toMatch(/^Can't reach ".*\*\*\*.*"\.$/);
    const unknown = refusalOf(new TypeError(`Broke on "${url}"`), log);
    expect(unknown.status).toBe(500);
    expect(known.message + unknown.message).not.toMatch(/ter2|Broke/);
  }
  expect(lines.join("")).not.toContain("ter2");
  expect(lines.map((line) => JSON.parse(line))).toMatchObject(
    URLS.map(() => ({ level: "error", err: { message: expect.stringContaining("Broke on") } })),
  );
});
