import { expect, test } from "vitest";
import { DAY_MS } from "../../time/duration";
import { liveRig, Rig } from "./testing/rig";

const ERRORS = [2 * DAY_MS, -2 * DAY_MS];

function expectUnharmed(rig: Rig) {
  const { receiver } = rig;
  expect(receiver.ids()).toEqual(rig.idsThatHappened());
  expect(receiver.trades.filter(({ time, arrival }) => Math.abs(arrival - time) > 2000)).toEqual(
    [],
  );
  expect(receiver.allGaps).toEqual([]);
  expect(rig.status).toMatchObject({ reconnects: 0, notices: [] });
}

test.each(ERRORS)("a step of %i ms changes no arrival, however long it lasts", async (errorMs) => {
  const rig = await liveRig();
  const stop = rig.tradeEvery(500);
  rig.simulation.clockErrorMs = errorMs;
  await rig.run(400_000);
  expect(rig.notices).toMatch(/clock has jumped/);
  rig.simulation.clockErrorMs = 0;
  stop();
  await rig.run(1000);
  expectUnharmed(rig);
});

test.each(ERRORS)("a start with the clock %i ms off goes by the exchange's", async (errorMs) => {
  const rig = new Rig();
  rig.simulation.clockErrorMs = errorMs;
  expect(rig.start().source.now()).toBe(-Infinity);
  await rig.run(1000);
  const stop = rig.tradeEvery(500);
  await rig.run(10_000);
  expect(rig.notices).toMatch(/clock is 2d (ahead of|behind) the exchange's/);
  expect(Math.abs(rig.source.now() - rig.simulation.now())).toBeLessThan(1000);
  rig.simulation.clockErrorMs = 0;
  stop();
  await rig.run(1000);
  expectUnharmed(rig);
});
