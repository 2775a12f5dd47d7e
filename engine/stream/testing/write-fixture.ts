// When the checkpoint format gets a new version N, keep the old fixtures and add one:
//   npx tsx engine/stream/testing/write-fixture.ts engine/stream/runtime/fixtures/vN
import { mkdirSync } from "node:fs";
import { FIXTURE, runEveryState } from "./every-state";

const directory = process.argv[2];
// It throws if the directory is there.
mkdirSync(directory);
await runEveryState(FIXTURE.trades, {}, directory, FIXTURE.cut);
