import { expect, test } from "vitest";
import { liveRig, Rig } from "./testing/rig";

const MINUTE = 60_000;

test.each([451, 403, 502])("retryNow cuts short the socket's wait after a %i", async (status) => {
  const rig = new Rig();
  rig.venue.refusal = { status };
  await rig.start().run(2 * MINUTE);
  rig.venue.refusal = null;
  expect([rig.status.canRetry, rig.venue.sessions.size]).toEqual([true, 0]);
  rig.source.retryNow();
  await rig.run(100);
  expect(rig.venue.isFollowed("BTCUSDT")).toBe(true);
  expect([rig.status.canRetry, rig.status.notices]).toEqual([undefined, []]);
});

test("it does so while no host has been found yet", async () => {
  const rig = new Rig();
  const spare = rig.simulation.addVenue("spare", { market: "market-data" });
  rig.venue.refusal = spare.venue.refusal = { status: 451 };
  await rig.start([], { hosts: [rig.host, spare.host] }).run(MINUTE);
  expect([rig.status.canRetry, rig.status.stream]).toEqual([true, undefined]);
  rig.venue.refusal = null;
  rig.source.retryNow();
  await rig.run(500);
  expect([rig.venue.isFollowed("BTCUSDT"), rig.status.stream]).toEqual([true, "trade"]);
});

async function rigWithGap(status: number) {
  const rig = await liveRig();
  rig.tradeEvery(1000);
  rig.venue.rest.refusal = { status };
  rig.venue.record(rig.make());
  await rig.run(50_000);
  return rig;
}

test.each([451, 403, 500])("it cuts short REST's wait after a %i", async (status) => {
  const rig = await rigWithGap(status);
  rig.venue.rest.refusal = null;
  expect([rig.status.canRetry, rig.receiver.allGaps.length]).toEqual([true, 1]);
  rig.source.retryNow();
  await rig.run(200);
  expect([rig.status.canRetry, rig.receiver.allGaps, rig.notices]).toEqual([undefined, [], ""]);
});

test.each([418, 429])("it leaves a %i alone, across a restart too", async (status) => {
  const rig = await rigWithGap(status);
  rig.venue.refusal = { status };
  rig.venue.cut();
  await rig.run(1000);
  const asked = () => [rig.venue.attempts.length, rig.venue.rest.requests.length];
  const before = asked();
  for (const restarts of [false, true]) {
    if (restarts) rig.start(rig.stop());
    rig.source.retryNow();
    await rig.run(2000);
    expect([rig.status.canRetry, asked()]).toEqual([undefined, before]);
  }
});

test("ten calls a second keep within the limits on attempts and weight", async () => {
  const rig = await rigWithGap(403);
  rig.venue.refusal = { status: 451 };
  rig.venue.cut();
  rig.simulation.every(100, () => rig.source.retryNow());
  await rig.run(5 * MINUTE);
  expect(rig.venue.attempts.length).toBeGreaterThan(60);
  expect(rig.venue.attempts.length).toBeLessThan(125);
  expect(rig.venue.rest.requests.length).toBeLessThan(5 * 60 * 4);
  expect(rig.venue.violations).toEqual([]);
});

test("with stored trades and the exchange down, the state is reconnecting", async () => {
  const rig = await liveRig();
  rig.simulation.network = "down";
  await rig.start(rig.stop()).run(1000);
  expect(rig.status.state).toBe("reconnecting");
  rig.stop();
  await rig.start().run(1000);
  expect(rig.status.state).toBe("connecting");
});
