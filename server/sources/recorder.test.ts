import { expect, it, onTestFinished } from "vitest";
import type { TradeSource } from "../../engine/io/trade-source";
import { Tape } from "../../engine/tape/tape";
import { LIVE, tempStore } from "../../engine/tape/testing/tapes";
import { until } from "../testing/engines";
import { Recorder } from "./recorder";

it("marks a break that began and ended between two looks at the source", async () => {
  let [now, reconnects] = [1000, 0];
  const source = {
    live: true,
    start() {},
    pollNext: () => "nothing",
    isAvailable: () => new Promise(() => {}),
    snapshotState: () => [],
    now: () => now,
    status: () => ({ state: "live", reconnects }),
  } as TradeSource;
  const tape = new Tape(await tempStore(), LIVE);
  const quiet = { log() {}, async afterAppend() {}, onChange() {}, onNotice() {} };
  const feed = new Recorder(source, tape, { speed: 1, ...quiet });
  const running = feed.run();
  onTestFinished(() => (feed.stop(), running));

  await until(() => tape.clock === 1000);
  [now, reconnects] = [2000, 1];
  await until(() => tape.clock === 2000);
  now = 3000;
  await until(() => tape.clock === 3000);
  expect(tape.completeness.stored.outages).toEqual([{ from: 1000, to: 2000 }]);
});
