import { describe, expect, onTestFailed, test } from "vitest";
import { MARKETS } from "../../../testing/exchange/markets";
import { FAULTS, OUTAGES, runSchedule, type Trial } from "./testing/trial";

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 200);

function expectAllAccountedFor(trial: Trial) {
  const { receiver, venue } = trial;
  onTestFailed(() => console.error(`The faults were: ${trial.story.join(", ")}.`));
  const line = ({ symbol, id, time, price, quantity, side }: Record<string, unknown>) =>
    [symbol, id, time, Number(price), Number(quantity), side].join(" ");
  const kept = trial.happened.filter((trade) => !("gone" in trade));
  const gone = trial.happened.filter((trade) => "gone" in trade);
  expect(receiver.trades.map(line).sort()).toEqual(kept.map(line).sort());

  const gapIds = receiver.allGaps.reduce((sum, gap) => sum + gap.toId - gap.fromId + 1, 0);
  expect(gapIds).toBe(gone.length);
  for (const { symbol, id, time } of gone) {
    const gap = receiver.gaps.get(symbol)!.find((gap) => gap.fromId <= id && id <= gap.toId)!;
    expect(gap.fromTime).toBeLessThanOrEqual(time);
    expect(gap.toTime).toBeGreaterThanOrEqual(time);
  }
  expect(trial.source.snapshotState().flatMap((split) => split.gaps)).toEqual(receiver.allGaps);
  expect([...receiver.historyEnds.values()].filter((time) => time !== null)).toEqual([]);
  expect(receiver.warnings.filter((text) => /started over|differs/.test(text))).toEqual([]);
  expect([...trial.unmarked]).toEqual([]);
  expect(venue.violations).toEqual([]);
  expect(venue.rest.weightPeak).toBeLessThanOrEqual(MARKETS[venue.market].weightPerMinute / 2);
}

const seeds = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

describe("under a seeded schedule of faults", () => {
  test.each(seeds(SCHEDULES))("each trade comes once or is in a gap: seed %i", async (seed) => {
    expectAllAccountedFor(await runSchedule(seed, FAULTS));
  });

  test.each(seeds(SCHEDULES / 10))("so do single futures trades: seed %i", async (seed) => {
    // A trade that REST lacks when asked is taken for a hole, as is a jump just before a crash.
    const faults = Object.entries(FAULTS).filter(
      ([name]) => !/goneForGood|reordered|crash/.test(name),
    );
    const feed = { market: "futures", stream: "trade" } as const;
    expectAllAccountedFor(await runSchedule(seed, Object.fromEntries(faults), feed));
  });

  test.each(seeds(SCHEDULES / 4))("outages make nothing late: seed %i", async (seed) => {
    const trial = await runSchedule(seed, OUTAGES);
    expectAllAccountedFor(trial);
    // Symbols are fetched a request's time apart, which any usual delay covers.
    expect(trial.receiver.disorderMs).toBeLessThan(250);
  });
});
