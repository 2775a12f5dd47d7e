import { execFile } from "node:child_process";
import { promisify } from "node:util";
import { expect, it, onTestFinished, vi } from "vitest";
import { hasFaketime, wrongClock } from "../../../testing/wrong-clock";
import { ProcessingClock } from "./processing-clock";

const JOB = `
  const { writeFileSync } = require("node:fs");
  const { StreamEnvironment } = require("./engine/index.ts");
  const warnings = [];
  new StreamEnvironment({ onWarning: (text) => warnings.push(text) })
    .fromCollection(["+0", "+2d", "+2d", "-2d", "+0"])
    .process((offset, context) => {
      writeFileSync(process.env.FAKETIME_TIMESTAMP_FILE, offset);
      return [context.currentProcessingTime];
    })
    .executeAndCollect()
    .then((times) => console.log(JSON.stringify({ times, warnings })));
`;

it.runIf(hasFaketime)("a job's processing time ignores steps, and warns once of each", async () => {
  const env = { ...process.env, ...wrongClock().env };
  const { stdout } = await promisify(execFile)(process.execPath, ["--import", "tsx", "-e", JOB], {
    env,
  });
  const { times, warnings } = JSON.parse(stdout);
  expect(times.filter((time) => Math.abs(time - Date.now()) < 3_600_000)).toHaveLength(5);
  expect(warnings).toEqual([expect.stringMatching(/2d ahead/), expect.stringMatching(/2d behind/)]);
});

it("follows a Date that the program has replaced, even after the start", () => {
  const warnings = [];
  const clock = new ProcessingClock((text) => warnings.push(text));
  const later = clock.now() + 86_400_000;
  const spy = vi.spyOn(Date, "now").mockReturnValue(later);
  onTestFinished(() => spy.mockRestore());
  expect([clock.now(), warnings]).toEqual([later, []]);
});
