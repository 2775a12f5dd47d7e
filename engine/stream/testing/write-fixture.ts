// When the checkpoint format gets a new version N, keep the old fixtures and add those that are missing:
//   npx tsx engine/stream/testing/write-fixture.ts engine/stream/runtime/fixtures/vN
import { existsSync, mkdirSync } from "node:fs";
import { FIXTURE, runEveryState, JOBS } from "./every-state";

for (const [suffix, job] of Object.entries(JOBS)) {
  const directory = process.argv[2] + suffix;
  if (existsSync(directory)) continue;
  mkdirSync(directory);
  await runEveryState(job, FIXTURE.trades, {}, directory, FIXTURE.cut);
}
