import { expect, test } from "vitest";
import { liveRig, Rig } from "./testing/rig";

/** Each different set of notices in turn. It looks ten times a second, so no flash gets past. */
async function noticesOver(rig: Rig, seconds: number) {
  const seen: string[] = [];
  const stop = rig.simulation.every(100, () => {
    if (rig.notices !== seen.at(-1)) seen.push(rig.notices);
  });
  await rig.run(seconds * 1000);
  stop();
  return seen;
}

const only = (text: RegExp) => [expect.stringMatching(text)];

test("REST's failure ends when it answers, though no trade is wanted of it any more", async () => {
  const rig = await liveRig();
  rig.venue.rest.refusal = { status: 500 };
  rig.venue.cut();
  await rig.run(5000);
  rig.tradeEvery(500);
  expect(await noticesOver(rig, 120)).toEqual(only(/^\S+ is failing \(HTTP 500\).*yet\.$/));
  rig.venue.rest.refusal = null;
  expect(await noticesOver(rig, 32)).toEqual([...only(/is failing/), ""]);
  // So the next gap is waited for again.
  rig.venue.record(rig.make());
  await rig.run(2000);
  expect([rig.receiver.allGaps, rig.receiver.disorderMs]).toEqual([[], 0]);
});

test("it keeps one text while two hosts fail in turn, and through a new socket", async () => {
  const rig = new Rig();
  const spare = rig.simulation.addVenue("spare", { market: "market-data", rest: false });
  rig.venue.rest.refusal = { status: 500 };
  rig.tradeEvery(500);
  await rig.start([], { hosts: [rig.host, spare.host] }).run(10_000);
  rig.simulation.after(60_000, () => rig.venue.announceShutdown());
  expect(await noticesOver(rig, 180)).toEqual(only(/is failing/));
});

test.each([429, 403])(
  "a %i that only the clock's request met ends with its wait",
  async (status) => {
    const rig = await liveRig();
    rig.tradeEvery(500);
    rig.venue.rest.refusal = { status, retryAfterSeconds: 10 };
    rig.venue.announceShutdown();
    await rig.run(1000);
    rig.venue.rest.refusal = null;
    expect(await noticesOver(rig, 12)).toEqual([...only(/10s later/), ""]);
  },
);

test("sockets that each stall after a burst give one notice, until one lasts", async () => {
  const rig = await liveRig();
  rig.tradeEvery(20);
  const stop = rig.simulation.every(100, () => {
    for (const session of rig.venue.sessions)
      if (rig.simulation.now() - session.openedAt > 500) session.stalled = "data";
  });
  await rig.run(30_000);
  expect(await noticesOver(rig, 90)).toEqual(
    only(/^The connection to \S+ keeps being lost: [^\n]*$/),
  );
  stop();
  expect(await noticesOver(rig, 45)).toEqual([...only(/keeps being lost/), ""]);
});

test("so do sockets that bring nothing while REST has trades", async () => {
  const rig = await liveRig();
  rig.tradeEvery(500);
  rig.venue.silenced.add("BTCUSDT");
  await rig.run(60_000);
  expect(await noticesOver(rig, 300)).toEqual(only(/keeps being lost/));
  rig.venue.silenced.clear();
  await rig.run(65_000);
  expect(rig.status).toMatchObject({ state: "live", notices: [] });
});

test("a quiet feed's notice stays while its socket is replaced", async () => {
  const rig = await liveRig();
  await rig.run(31_000);
  expect(await noticesOver(rig, 400)).toEqual(
    only(/^Connected to \S+ but no trade has come[^\n]*$/),
  );
  expect(rig.status.reconnects).toBe(1);
});

test("a refusal after sockets that kept being lost is told too", async () => {
  const rig = await liveRig();
  for (let cuts = 0; cuts < 3; cuts++) await (rig.venue.cut(), rig.run(3000));
  rig.venue.refusal = { status: 451 };
  rig.venue.cut();
  await rig.run(5000);
  expect(await noticesOver(rig, 60)).toEqual(only(/^\S+ does not serve this region[^\n]*$/));
});

test("a halted symbol's notice ends soon after it trades again", async () => {
  const rig = new Rig();
  rig.venue.rest.listed.set("BTCUSDT", "BREAK");
  await rig.start().run(1000);
  expect(rig.notices).toMatch(/^BTCUSDT is not trading/);
  rig.venue.rest.listed.set("BTCUSDT", "TRADING");
  rig.tradeEvery(500);
  await rig.run(5 * 60_000);
  expect(rig.notices).toBe("");
});
