import { describe, expect, it } from "vitest";
import { DAY_MS } from "../time/duration";
import { elapsedTimer, SteadyClock } from "./steady-clock";

const HOUR = 3_600_000;
const STEPS = [2 * DAY_MS, -2 * DAY_MS, 120_000, -120_000];

/** A clock on a machine whose local clock is `errorMs` ahead of the true `time`. */
function machine(errorMs = 0) {
  const world = { time: 100 * DAY_MS, errorMs };
  const clock = new SteadyClock({
    now: () => world.time + world.errorMs,
    elapsed: () => world.time,
  });
  /** Gives how far the stamps are ahead at the end. They must never go back. */
  function pass(seconds: number, trading = false) {
    for (let second = 0; second < seconds; second++) {
      const before = clock.stamp();
      world.time += 1000;
      if (trading) clock.witness(world.time - 80);
      expect(clock.stamp()).toBeGreaterThanOrEqual(before + 500);
    }
    return clock.stamp() - world.time;
  }
  return { world, clock, pass };
}

describe("elapsed time", () => {
  it.each([
    ["counts a sleep", { wall: HOUR, monotonic: 0, uptime: HOUR }, HOUR],
    ["counts a stall once", { wall: HOUR, monotonic: HOUR, uptime: HOUR }, HOUR],
    ["leaves out a step", { wall: HOUR, monotonic: 0, uptime: 0 }, 0],
    ["leaves out a step of both clocks", { wall: HOUR, monotonic: HOUR, uptime: 0 }, 0],
    ["leaves out a step back of both", { wall: -HOUR, monotonic: -HOUR, uptime: 0 }, 0],
  ])("%s", (_name, change, expected) => {
    let at = { wall: 0, monotonic: 0, uptime: 0 };
    const elapsed = elapsedTimer({
      wall: () => at.wall,
      monotonic: () => at.monotonic,
      uptime: () => at.uptime / 1000,
    });
    at = { ...change };
    expect(elapsed()).toBe(expected);
    at.monotonic += 7;
    expect(elapsed()).toBe(expected + 7);
  });
});

it.each(STEPS)("a wrong step of %i ms changes nothing, and has a notice while it lasts", (step) => {
  const { world, clock, pass } = machine();
  world.errorMs = step;
  const notices = clock.notices();
  expect(notices).toEqual([expect.stringMatching(step > 0 ? /2[dm] ahead/ : /2[dm] behind/)]);
  expect([pass(600, true), pass(600), clock.notices()]).toEqual([0, 0, notices]);
  world.errorMs = 0;
  expect([pass(1), clock.notices()]).toEqual([0, []]);
});

it.each([30_000, -30_000])("a small step of %i ms is approached gradually", (step) => {
  const { world, clock, pass } = machine();
  world.errorMs = step;
  expect([pass(4), pass(2996), clock.notices()]).toEqual([step / 750, step, []]);
});

it("a sender that steps with the clock for a few seconds doesn't move it", () => {
  const { world, clock, pass } = machine();
  pass(1);
  world.errorMs = DAY_MS;
  pass(4);
  clock.witness(world.time + DAY_MS);
  expect(pass(1)).toBe(0);
});

it("a clock that was behind is followed once the trades agree with it", () => {
  const { world, clock, pass } = machine(-HOUR);
  expect(pass(20, true)).toBe(-HOUR);
  world.errorMs = 0;
  expect([pass(20), pass(1, true), clock.notices()]).toEqual([-HOUR, 0, []]);
});

it("stamps that were ahead run at half speed until they are right", () => {
  const { world, clock, pass } = machine(HOUR);
  pass(1);
  world.errorMs = 0;
  pass(10, true);
  expect(clock.time()).toBe(world.time);
  expect(clock.notices()).toEqual([expect.stringMatching(/stamped 1h ahead.*half speed/)]);
  expect([pass(3599), pass(3600), clock.notices()]).toEqual([HOUR / 2, 0, []]);
});

describe("beside an exchange's clock", () => {
  it.each([30_000, -30_000])("a wrong step of %i ms is not followed", (step) => {
    const { world, clock, pass } = machine();
    clock.compare(world.time);
    pass(1);
    world.errorMs = step;
    expect([pass(600), clock.behindMs()]).toEqual([0, 0]);
  });

  it.each([
    [40_000, 0],
    [-2001, 0],
    [-1270, -1270],
  ])("a start that is %i ms off stamps %i ms off, and knows it", (errorMs, stampedMs) => {
    const { world, clock, pass } = machine(errorMs);
    clock.resume(world.time - 5000);
    clock.compare(world.time);
    expect([pass(600), clock.behindMs()! + stampedMs]).toEqual([stampedMs, 0]);
  });

  it("a small error that is put right is approached, and the offset is that of the stamps", () => {
    const { world, clock, pass } = machine(-1500);
    clock.compare(world.time);
    pass(1);
    world.errorMs = 0;
    expect([pass(50), clock.behindMs(), pass(200)]).toEqual([-1000, 1000, 0]);
  });
});
