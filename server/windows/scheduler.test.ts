import { setImmediate as nextTurn } from "node:timers/promises";
import { expect, it, vi } from "vitest";
import { Scheduler } from "./scheduler";

function* endless(count: { steps: number }) {
  for (;;) yield count.steps++;
}

function* after(steps: number) {
  while (steps-- > 0) yield 0;
  return "done";
}

it("lets short work and the event loop past work that never ends, until that is aborted", async () => {
  const scheduler = new Scheduler();
  const stop = new AbortController();
  const count = { steps: 0 };
  const long = scheduler.run(endless(count), stop.signal);
  expect(await Promise.all([scheduler.run(after(50)), scheduler.runSoon(after(1e5))])).toEqual([
    "done",
    "done",
  ]);
  await nextTurn();

  stop.abort(new Error("enough"));
  const { steps } = count;
  await expect(long).rejects.toThrow("enough");
  expect(count.steps).toBe(steps);
});

it("stands still for work that goes ahead, even if that fails", async () => {
  const scheduler = new Scheduler();
  const count = { steps: 0 };
  const stop = new AbortController();
  const long = scheduler.run(endless(count), stop.signal);
  const ahead = scheduler.ahead(async () => {
    for (let turn = 0; turn < 5; turn++) await nextTurn();
    throw new Error(`after ${count.steps} steps`);
  });
  await expect(ahead).rejects.toThrow("after 0 steps");
  expect(await scheduler.run(after(50))).toBe("done");
  stop.abort(new Error("enough"));
  await expect(long).rejects.toThrow("enough");
});

it("gives most of its time to work that someone waits for, and starves none", async () => {
  const scheduler = new Scheduler();
  const stop = new AbortController();
  const count = { steps: 0 };
  const unwatched = Array.from({ length: 20 }, () =>
    scheduler.run(endless(count), stop.signal, () => "idle").catch(() => {}),
  );
  await scheduler.run(
    (function* () {
      yield* after(1000);
      stop.abort();
    })(),
  );
  await Promise.all(unwatched);
  expect(count.steps).toBeGreaterThan(20);
  expect(count.steps).toBeLessThan(250);
});

it("puts urgent work before the rest, but only for a moment", async () => {
  const now = vi.spyOn(performance, "now");
  let clock = 0;
  now.mockImplementation(() => (clock += 0.01));
  const [scheduler, stop, count] = [new Scheduler(), new AbortController(), { steps: 0 }];
  const other = scheduler.run(endless(count), stop.signal).catch(() => {});
  const seen = [];
  function* urgent() {
    for (const pauseMs of [0, 1000]) {
      clock += pauseMs;
      const before = count.steps;
      yield* after(1000);
      seen.push(count.steps - before);
    }
    stop.abort();
  }
  await Promise.all([scheduler.runSoon(urgent(), undefined, true), other]);
  now.mockRestore();
  expect(seen[0]).toBeLessThan(100);
  expect(seen[1]).toBeGreaterThan(900);
});
