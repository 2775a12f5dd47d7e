import { describe, expect, test } from "vitest";
import { markSymbol } from "../../trades/market-symbols";
import { expectAllAccountedFor } from "../binance/testing/accounts";
import { Simulation } from "../binance/testing/fake-platform";
import { FAULTS, runFaults, SYMBOLS, Trial } from "../binance/testing/trial";
import { JoinedMarkets } from "./joined-markets";
import { onSimulation } from "./testing/markets-rig";

const SCHEDULES = Number(process.env.FAULT_SCHEDULES ?? 200);
/** Symbols are fetched a request's time apart, which any usual delay covers. */
const USUAL_DISORDER_MS = 250;
const PAIRS = [
  [
    { name: "binance", market: "spot", stream: "trade" },
    { name: "binance-futures", market: "futures", stream: "aggTrade" },
  ],
  [
    { name: "binance-futures", market: "futures", stream: "aggTrade" },
    { name: "binance", market: "spot", stream: "trade" },
  ],
  [
    { name: "binance", market: "spot", stream: "trade" },
    { name: "binance-us", market: "us", stream: "aggTrade" },
  ],
] as const;

/** Two exchanges with a schedule of faults each, read as one source by one receiver. */
async function runPair(seed: number, faultsOf: (trials: Trial[]) => typeof FAULTS) {
  const simulation = new Simulation(seed);
  const pair = PAIRS[seed % PAIRS.length];
  const trials = pair.map((feed) => new Trial(feed, simulation));
  const [own, joined] = trials;
  const hosts = Object.fromEntries(pair.map(({ name }) => [name, name]));
  own.start = (splits = []) => {
    const options = { symbols: SYMBOLS, ...onSimulation(simulation, hosts) };
    const source = new JoinedMarkets([pair[0].name, pair[1].name], options);
    // A clock that has jumped makes a stored wait seem shorter.
    if (trials.some(({ story }) => story.some((fault) => fault.startsWith("clockJump"))))
      for (const { venue } of trials) venue.rest.forgetWait();
    source.addSplits(splits);
    void source.start();
    return Object.assign(own, { source });
  };
  Object.assign(joined, {
    receiver: own.receiver,
    onTape: (symbol: string) => markSymbol(symbol, pair[1].name),
    crash: () => own.crash(),
  });
  Object.defineProperty(joined, "reading", { get: () => own.reading });
  // With another market going on, a stalled socket withholds trades just as a silent symbol does.
  for (const { venue } of trials) {
    const isSilent = venue.isSilent.bind(venue);
    const isStalled = () =>
      venue.sessions.size > 0 && [...venue.sessions].every((one) => one.stalled);
    venue.isSilent = (symbol) => isSilent(symbol) || isStalled();
  }
  simulation.latencyMs = () => own.between(5, 60);
  simulation.clockErrorMs = own.between(-600_000, 600_000);
  await own.start().run(1000);
  for (const trial of trials) trial.tradeEach();
  await own.run(4000);
  for (const trial of trials) trial.startTrading();
  // Until a symbol has shown its pace, it is asked about later.
  await own.run(10_000);
  await runFaults(trials, faultsOf(trials));
  for (const trial of trials) expectAllAccountedFor(trial);
  return trials;
}

const seeds = (count: number) => Array.from({ length: count }, (_, index) => index + 1);

describe("two markets under a seeded schedule of faults", () => {
  test.each(seeds(SCHEDULES / 5))("each trade comes once or is in a gap: seed %i", async (seed) => {
    await runPair(seed, () => FAULTS);
  });

  test.each(seeds(SCHEDULES / 10))("one's faults cost only itself: seed %i", async (seed) => {
    const { cut, stall, shutdown, refused, skipped } = FAULTS;
    // One at a time, as a silence is timed by the market's other symbols.
    const silentSymbol = (trial: Trial) =>
      SYMBOLS.some((symbol) => trial.venue.isSilent(symbol)) || FAULTS.silentSymbol(trial);
    const faults = Object.entries({ cut, stall, shutdown, refused, skipped, silentSymbol });
    const trials = await runPair(seed, (pair) =>
      Object.fromEntries(faults.map(([name, fault]) => [name, () => fault(pair[seed % 2])])),
    );
    const [faulty, healthy] = seed % 2 === 0 ? trials : trials.toReversed();
    const ofHealthy = SYMBOLS.map(healthy.onTape);
    let newest = -Infinity;
    const behind = healthy.receiver.trades.filter(
      ({ time }) => time < (newest = Math.max(newest, time)) - USUAL_DISORDER_MS,
    );
    expect(
      behind.filter(({ symbol, backfill }) => ofHealthy.includes(symbol) || !backfill),
    ).toEqual([]);
    expect(faulty.unnoticedMs.busy).toBeLessThan(25_000);
    expect(faulty.unnoticedMs.quiet).toBeLessThan(75_000);
  });

  test.each(seeds(SCHEDULES / 10))("outages of both make nothing late: seed %i", async (seed) => {
    const [{ receiver }] = await runPair(seed, (pair) => ({
      crash: FAULTS.crash,
      cut: () => pair.forEach(({ venue }) => venue.cut()),
      refused(trial) {
        trial.during(20_000, (isOn) => {
          for (const { venue } of pair) venue.refusal = isOn ? { status: 502 } : null;
        });
        for (const { venue } of pair) venue.cut();
      },
    }));
    expect(receiver.disorderMs).toBeLessThan(USUAL_DISORDER_MS);
  });
});
