import { describe, expect, test } from "vitest";
import { expectAllAccountedFor } from "./testing/accounts";
import { FAULTS, OUTAGES, runSchedule, type Trial } from "./testing/trial";

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 200);

function expectSoundEnd(trial: Trial) {
  expectAllAccountedFor(trial);
  expect(trial.source.snapshotState().flatMap((split) => split.gaps)).toEqual(
    trial.receiver.allGaps,
  );
  // Trading has stopped, and every other notice must have ended with its fault.
  expect(trial.status.notices.filter((text) => !/no trade has come|clock/.test(text))).toEqual([]);
}

const seeds = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

describe("under a seeded schedule of faults", () => {
  test.each(seeds(SCHEDULES))("each trade comes once or is in a gap: seed %i", async (seed) => {
    expectSoundEnd(await runSchedule(seed, FAULTS));
  });

  test.each(seeds(SCHEDULES / 10))("so do single futures trades: seed %i", async (seed) => {
    // A trade that REST lacks when asked is taken for a hole, as is a jump just before a crash.
    const faults = Object.entries(FAULTS).filter(
      ([name]) => !/goneForGood|reordered|crash/.test(name),
    );
    const feed = { market: "futures", stream: "trade" } as const;
    expectSoundEnd(await runSchedule(seed, Object.fromEntries(faults), feed));
  });

  test.each(seeds(SCHEDULES / 4))("outages make nothing late: seed %i", async (seed) => {
    const trial = await runSchedule(seed, OUTAGES);
    expectSoundEnd(trial);
    // Symbols are fetched a request's time apart, which any usual delay covers.
    expect(trial.receiver.disorderMs).toBeLessThan(250);
  });

  test.each(seeds(SCHEDULES / 10))("a silent symbol is soon marked: seed %i", async (seed) => {
    const { silentSymbol, cut, shutdown } = FAULTS;
    const trial = await runSchedule(seed, { silentSymbol, cut, shutdown });
    expectSoundEnd(trial);
    expect(trial.unnoticedMs.busy).toBeLessThan(25_000);
    expect(trial.unnoticedMs.quiet).toBeLessThan(75_000);
  });
});
