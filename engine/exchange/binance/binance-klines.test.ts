import { expect, test } from "vitest";
import { liveRig, type Rig } from "./testing/rig";

const MINUTE = 60_000;

/** Asks for klines for so long, as often as the feed allows. */
async function fetchGreedily(rig: Rig, durationMs: number) {
  const { klines } = rig.source;
  const stop = rig.simulation.every(20, () => {
    if (klines.hindrance().waitMs === 0) klines.fetch("BTCUSDT", MINUTE, 0, 480).catch(() => {});
  });
  await rig.run(durationMs);
  stop();
  return rig.requests("klines").filter(({ query }) => query.limit === "481");
}

test.each([
  ["spot", 225],
  ["futures", 90],
] as const)("on %s, history takes at most %i requests a minute", async (market, most) => {
  const rig = await liveRig({ market });
  const times = (await fetchGreedily(rig, 3 * MINUTE)).map(({ at }) => at);
  const perMinute = times.map(
    (from) => times.filter((at) => at >= from && at < from + MINUTE).length,
  );
  expect(Math.max(...perMinute)).toBe(most);
  expect(times.length).toBeGreaterThan(2 * most);
  expect(rig.venue.violations).toEqual([]);
});

test("history waits while a gap is being repaired", async () => {
  const rig = await liveRig();
  rig.venue.record(rig.make("BTCUSDT", 5000));
  rig.trade();
  await rig.run(100);
  const [first] = await fetchGreedily(rig, 5000);
  const pages = rig.requests("historicalTrades");

  expect(first.at).toBeGreaterThan(pages.findLast(({ query }) => query.fromId < 6000).at);
});

test("history waits out a ban, and names it", async () => {
  const rig = await liveRig();
  rig.venue.rest.refusal = { status: 429, retryAfterSeconds: 30 };
  const refused = (await fetchGreedily(rig, 1000)).length;
  rig.venue.rest.refusal = null;
  expect(rig.source.klines.hindrance().trouble).toMatch(/429/);
  expect(await fetchGreedily(rig, 25_000)).toHaveLength(refused);
  expect((await fetchGreedily(rig, 10_000)).length).toBeGreaterThan(refused);
  expect(rig.venue.violations).toEqual([]);
});
