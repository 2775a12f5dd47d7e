import { describe, expect, it } from "vitest";
import type { Definition } from "./definition";
import { runSteps } from "./tape-view";
import { engineRun, queryOf, trade } from "./testing/run";
import { stormyHour } from "./testing/storms";

function outcomeOf(definition: Definition, input) {
  const { final, late } = engineRun(definition, input, Infinity, { withFiredAt: true });
  const waits = final.flatMap(({ firedAt, end }) => (firedAt === null ? [] : firedAt! - end));
  return { late, meanWait: waits.reduce((sum, wait) => sum + wait) / waits.length };
}

const delayAfter = (input, keys = {}) => {
  const query = queryOf({ window: "tumbling:1s", delay: "auto:99", ...keys }, input, 4096);
  runSteps(query.catchUp());
  return query.progress("BTCUSDT").delay;
};

describe("an adaptive delay", () => {
  it.each([
    ["tumbling:1s", 1, 20],
    ["tumbling:5s", 2, 10],
    ["sliding:1m/5s", 3, 20],
  ])(
    "keeps 98.8 per cent of %s on time through two storms, in half a fixed delay's wait",
    (window, seed, rate) => {
      const input = stormyHour(seed, rate);
      const auto = outcomeOf({ window, delay: "auto:99" }, input);
      const needs = outcomeOf({ window, delay: "0" }, input).late.map(
        ({ neededDelay }) => neededDelay,
      );
      const asGood = needs.sort((a, b) => b - a)[auto.late.length];
      const fixed = outcomeOf({ window, delay: `${asGood}ms` }, input);
      expect(fixed.late.length).toBeLessThanOrEqual(auto.late.length);
      expect(auto.late.length / input.length).toBeLessThan(0.012);
      expect(auto.meanWait / fixed.meanWait).toBeLessThan(0.5);
    },
  );

  it.each([90, 99])("keeps about %i per cent on time in a storm that never ends", (percent) => {
    const hour = stormyHour(1, 100);
    const input = hour
      .slice(hour.findIndex(({ time, arrival }) => arrival! - time > 50))
      .slice(0, 28_000);
    const { late } = outcomeOf({ window: "tumbling:1s", delay: `auto:${percent}` }, input);
    const ofAllowed = late.length / input.length / (1 - percent / 100);
    expect(ofAllowed).toBeGreaterThan(0.4);
    expect(ofAllowed).toBeLessThan(1.1);
  });

  it("makes up for late events that crowd at windows' ends, which their lags don't foretell", () => {
    const input = Array.from({ length: 60_000 }, (_, at) => {
      const arrival = at * 20;
      // Once in each window of 2 s, a trade of its last millisecond comes up to 1 s late.
      const isStraggler = at % 100 === 1 + ((Math.floor(at / 100) * 7) % 50);
      return trade(isStraggler ? arrival - (arrival % 2000) - 1 : arrival, { arrival });
    });
    const { late } = outcomeOf({ window: "tumbling:2s", delay: "auto:99.9" }, input);
    expect(late.length / input.length).toBeLessThan(0.0012);
  });

  const calm = (events: number, from = 0) =>
    Array.from({ length: events }, (_, at) =>
      trade((from + at) * 100, { arrival: (from + at) * 100 }),
    );

  it("starts at 1 s, and falls to 0 only once enough events have come in order", () => {
    expect([delayAfter(calm(99)), delayAfter(calm(101))]).toEqual([1000, 0]);
  });

  it("is not raised by one wild time, or by a backfill", () => {
    const old = (backfill: boolean) => trade(-9e9, { arrival: 20_000, backfill });
    const after = (...some) =>
      delayAfter([...calm(200), ...some, ...calm(3, 201)], { delay: "auto:99.9" });
    expect(after(old(false))).toBe(1000);
    expect(after(...Array(50).fill(old(true)))).toBe(1000);
    expect(after(...Array(50).fill(old(false)))).toBeGreaterThan(3_000_000);
  });

  it("is drawn in the lag picture as it moved", () => {
    const query = queryOf({ window: "tumbling:1s", delay: "auto:99" }, stormyHour(1), 4096);
    const { delays } = runSteps(query.reads.lagPicture({ spanMs: 3_600_000 }));
    const inMinute = (minute: number) =>
      delays!.find(({ arrival }) => arrival >= 1_700_000_040_000 + minute * 60_000)!.delay;
    expect([10, 17, 30, 42, 55].map((minute) => inMinute(minute) > 3000)).toEqual([
      false,
      true,
      false,
      true,
      false,
    ]);
  });
});
