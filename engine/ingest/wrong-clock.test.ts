import { expect, it } from "vitest";
import { SteadyClock } from "../io/steady-clock";
import { trade } from "../queries/testing/run";
import { DAY_MS } from "../time/duration";
import { TradeBatch } from "../trades/batch";
import { SymbolTable } from "../trades/symbols";
import { Ingest, newIngestState } from "./ingest";

const T0 = 100 * DAY_MS;
const HOUR = 3_600_000;

/** A feed that keeps no position, read by one process after another onto the same state. */
function feed(errorMs = 0) {
  const world = { time: T0, elapsed: 0, errorMs, state: "live" };
  const state = newIngestState({});
  let [ingest, clock, isTrading] = [null as Ingest, null as SteadyClock, false];
  function restart(afterMs: number) {
    world.time += afterMs;
    clock = new SteadyClock({
      now: () => world.time + world.errorMs,
      elapsed: () => world.elapsed,
    });
    const source = {
      live: true,
      clock,
      now: () => clock.tick(),
      snapshotState: () => [],
      status: () => ({ state: world.state, notices: [] }),
      pollNext(output) {
        if (!isTrading) return "nothing";
        const batch = new TradeBatch(new SymbolTable());
        clock.witness(world.time);
        batch.push(trade(world.time, { arrival: clock.stamp() }));
        output.collect({ kind: "trades", batch });
        return "nothing";
      },
    };
    ingest = new Ingest({ source, can: {} }, {}, { warn() {}, rejected() {} });
    ingest.resume([], state);
  }
  /** Gives how far the arrivals are ahead at the end. */
  function pass(seconds: number, trading = true) {
    isTrading = trading;
    for (let second = 0; second < seconds; second++) {
      world.time += 1000;
      world.elapsed += 1000;
      ingest.poll(() => {});
    }
    return state.admission.clock - world.time;
  }
  restart(0);
  const outages = () =>
    state.completeness.stored.outages.slice(1).map(({ from, to }) => [from - T0, to - T0]);
  return { world, restart, pass, outages, notices: () => clock.notices() };
}

it("a first start with the clock ahead leaves no trace if it is put right before a trade", () => {
  const { world, pass, notices } = feed(2 * DAY_MS);
  pass(3, false);
  world.errorMs = 0;
  expect([pass(1), notices()]).toEqual([0, []]);
});

it("a restart with the clock ahead goes by the trades, and marks only the time that it was down", () => {
  const { world, restart, pass, outages, notices } = feed();
  pass(5);
  world.errorMs = 2 * DAY_MS;
  restart(10_000);
  pass(2, false);
  expect([pass(2), notices()]).toEqual([0, [expect.stringMatching(/2d ahead of the trades'/)]]);
  world.errorMs = 0;
  expect([pass(1), notices(), outages()]).toEqual([0, [], [[5000, 16_000]]]);
});

it("that mark is also put right if the clock is corrected between two runs", () => {
  const { world, restart, pass, outages } = feed();
  pass(5);
  world.errorMs = 2 * DAY_MS;
  restart(10_000);
  pass(5);
  world.errorMs = 0;
  restart(10_000);
  expect([pass(1), Math.max(...outages().flat())]).toEqual([0, 30_000]);
});

it("a restart after two real days marks them all", () => {
  const { restart, pass, outages, notices } = feed();
  pass(5);
  restart(2 * DAY_MS);
  expect([pass(1), notices(), outages()]).toEqual([0, [], [[5000, 5000 + 2 * DAY_MS]]]);
});

it("a restart with the clock behind still marks the time that it was down", () => {
  const { world, restart, pass, outages } = feed();
  pass(5);
  world.errorMs = -DAY_MS;
  restart(HOUR);
  pass(2, false);
  world.errorMs = 0;
  expect([pass(12), outages()]).toEqual([0, [[5000, HOUR + 7999]]]);
});

it("a tape that is in the future keeps moving, says so, and has its outages at their true times", () => {
  const { world, restart, pass, outages, notices } = feed(HOUR);
  pass(5);
  world.errorMs = 0;
  restart(10_000);
  expect(pass(10)).toBe(HOUR - 15_000);
  expect(notices()).toEqual([expect.stringMatching(/stamped 1h ahead/)]);
  world.state = "reconnecting";
  pass(3, false);
  expect(outages()).toEqual([
    [5000, 15_000],
    [25_000, 28_000],
  ]);
});

it("a step during a break doesn't lengthen it", () => {
  const { world, pass, outages } = feed();
  pass(5);
  Object.assign(world, { state: "reconnecting", errorMs: 2 * DAY_MS });
  pass(20, false);
  world.state = "live";
  pass(20);
  world.errorMs = 0;
  expect([pass(1), outages()]).toEqual([0, [[5000, 26_000]]]);
});
