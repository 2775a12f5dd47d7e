import fc from "fast-check";
import { describe, expect, it, vi } from "vitest";
import { Admission } from "../../tape/admission";
import { Budget } from "../budget";
import { type Definition, parseDefinition } from "../definition";
import { MemoryTape } from "../memory-tape";
import { Replay } from "../replay/replay";
import { lostOf } from "../scores";
import { TapeQuery } from "../tape-query";
import { abandon, runSteps } from "../tape-view";
import { scenarios, seeded, TIME_KINDS } from "../testing/arbitraries";
import { naiveScore } from "../testing/naive-score";
import { admitted, tapeOf, trade } from "../testing/run";
import { stormyHour } from "../testing/storms";
import { readGoal } from "./goal";

const SCOPE = { receiver: { estimated: false, behindMs: 0 } };
const STORMS = stormyHour(1);

function readsOf(definition: Definition, input, budget = new Budget()) {
  const tape = tapeOf(input, 4096);
  tape.finish();
  return new TapeQuery(parseDefinition(definition), tape, { budget }).reads.scores;
}
const bargainOf = (definition: Definition, input, maxWait: string, maxDropped: string) =>
  runSteps(readsOf(definition, input).bargain(SCOPE, readGoal({ maxWait, maxDropped })));
const withTiming = (definition: Definition, delay: number, lateness: number) => ({
  ...definition,
  delay: `${delay}ms`,
  lateness: `${lateness}ms`,
});

describe("the choice for a goal", () => {
  it("gives exactly what it promises, keeps to the goal, and says so only if it does", () => {
    const verdicts = new Set<string>();
    const goals = fc.record({
      waitMsMax: fc.constantFrom(0, 3, 12, 2000, 9000, Infinity),
      lostPerMillionMax: fc.constantFrom(0, 50_000, 200_000),
    });
    fc.assert(
      fc.property(scenarios(TIME_KINDS), goals, ({ definition, input }, goal) => {
        const { choice } = runSteps(readsOf(definition, input).bargain(SCOPE, goal));
        fc.pre(choice !== null);
        const { delay, lateness, verdict, score } = choice!;
        const chosen = withTiming(definition, delay, lateness);
        expect(runSteps(readsOf(chosen, input).score(SCOPE)).score).toEqual(score);
        verdicts.add(verdict);

        const allowed = (score.events * goal.lostPerMillionMax) / 1_000_000;
        const right = naiveScore(chosen, input);
        expect(lostOf(right)).toBeLessThanOrEqual(allowed);
        if (verdict === "met") expect(right.wait?.max ?? 0).toBeLessThanOrEqual(goal.waitMsMax);
        else expect(score.wait!.max).toBeGreaterThan(goal.waitMsMax);
        if (verdict === "unmet") {
          // A margin can take the sum past the least that would do, which is what it is held against.
          let sum = choice!.hasMargin && lateness === 0 ? 0 : delay + lateness;
          while (lostOf(naiveScore(withTiming(definition, 0, sum), input)) > allowed) sum++;
          const { wait } = naiveScore(withTiming(definition, 0, sum), input);
          for (const figure of ["median", "p99", "max"])
            expect(right.wait![figure]).toBeLessThanOrEqual(wait![figure]);
        }
        if (delay + lateness === 0 || choice!.hasMargin || definition.window.startsWith("session"))
          return;
        const sooner = withTiming(definition, delay + lateness - 1, 0);
        expect(lostOf(naiveScore(sooner, input))).toBeGreaterThan(allowed);
      }),
      seeded(250),
    );
    expect([...verdicts]).toEqual(expect.arrayContaining(["met", "unmet"]));
  });

  const second = { window: "tumbling:1s" };

  it("spends the wait that is allowed on delay, and makes up the rest with lateness", () => {
    const { choice, evidence } = bargainOf(second, STORMS, "3s", "0.1%");
    expect(choice).toMatchObject({ verdict: "met", hasMargin: false });
    expect(choice!.lateness).toBeGreaterThan(1000);
    expect(choice!.score.wait!.max).toBeGreaterThan(2900);
    expect(evidence).toMatchObject({ events: STORMS.length, thin: null });
  });

  it("needs no lateness where the wait allows a delay that loses little enough", () => {
    const { choice, curve } = bargainOf(second, STORMS, "1m", "0%");
    expect(choice).toMatchObject({
      delay: curve.at(-1)!.delay,
      lateness: 0,
      score: { dropped: 0 },
    });
    expect(curve.map(({ lost }) => lost)).toEqual(
      curve.map(({ lost }) => lost).sort((a, b) => b - a),
    );
    expect(curve[0]!.delay).toBe(0);
  });

  it("comes nearest with 99% of results, where one silence rules out all of them", () => {
    const input = STORMS.filter(({ time }) => Math.floor(time / 60_000) % 60 !== 20);
    const { choice } = bargainOf(second, input, "2s", "0.1%");
    expect(choice!.verdict).toBe("nearly");
    expect(choice!.delay).toBeGreaterThan(1000);
    expect(choice!.score.wait!.p99).toBeLessThanOrEqual(2000);
    expect(choice!.score.wait!.max).toBeGreaterThan(59_000);
  });

  it("shows what `slowest` costs, though it needs no delay", () => {
    const slow = STORMS.map((each, at) => ({
      ...each,
      time: each.arrival!,
      symbol: at % 6000 ? "BTCUSDT" : "ETHUSDT",
    }));
    const { choice } = bargainOf(
      { ...second, watermark: "slowest", idle: "inf" },
      slow,
      "2s",
      "0.1%",
    );
    expect(choice).toMatchObject({ verdict: "unmet", lateness: 0 });
    expect(choice!.score.wait!.max).toBeGreaterThan(250_000);
  });

  it.each([
    [1, "0.1%", "short", 1000],
    [40, "0.001%", "few", 1000],
    [40, "0.1%", null, 0],
  ])(
    "after %i clean minutes, for %s, finds the evidence %s, and advises %i ms",
    (minutes, share, thin, delay) => {
      const clean = Array.from({ length: minutes * 600 }, (_, at) =>
        trade(at * 100, { arrival: at * 100 + 5 }),
      );
      expect(bargainOf(second, clean, "2s", share)).toMatchObject({
        choice: { delay, lateness: 0, hasMargin: delay > 0 },
        evidence: { thin, from: 5, to: minutes * 60_000 - 95 },
      });
    },
  );

  it("keeps a margin that costs no wait, where a sparse minute can't meet the goal anyway", () => {
    const sparse = Array.from({ length: 12 }, (_, at) => trade(at * 5000, { arrival: at * 5000 }));
    expect(bargainOf(second, sparse, "2s", "0.1%").choice).toMatchObject({
      verdict: "unmet",
      delay: 1000,
      score: { wait: { max: 4000 } },
    });
  });

  it("doesn't seem quick by leaving the slowest window unfired", () => {
    const input = [
      [40, 40],
      [47, 47],
      [41, 54],
    ].map(([time, arrival]) => trade(time * 1000, { arrival: arrival * 1000 }));
    const { choice } = bargainOf(second, input, "9s", "0%");
    expect(choice).toMatchObject({ verdict: "unmet", score: { wait: { max: 12_000 } } });
  });

  it("is none for no events", () => {
    expect(bargainOf(second, [], "2s", "0.1%")).toMatchObject({ choice: null, curve: [] });
  });
});

it("replays nothing for the same question after a change of delay", () => {
  const [tape, goal] = [tapeOf(STORMS.slice(0, 20_000), 4096), readGoal({ maxWait: "2s" })];
  const ask = (delay: string) =>
    runSteps(
      new TapeQuery(parseDefinition({ window: "tumbling:1s", delay }), tape).reads.scores.bargain(
        SCOPE,
        goal,
      ),
    );
  const first = ask("1s");
  const replays = vi.spyOn(Replay.prototype, "standAt");
  expect(ask("250ms")).toEqual(first);
  expect(replays).not.toHaveBeenCalled();
  replays.mockRestore();
});

it("reuses a recent choice on a long tape only while that is growing", () => {
  const admission = new Admission();
  const tape = new MemoryTape(admission.symbols);
  const steady = Array.from({ length: 201_000 }, (_, at) => trade(at * 10, { arrival: at * 10 }));
  const { scores } = new TapeQuery(parseDefinition({ window: "tumbling:1s" }), tape).reads;
  const eventsBehind = (isGrowing: boolean) =>
    runSteps(scores.bargain({ ...SCOPE, isGrowing }, readGoal({}))).choice!.score.events;
  const seen = [...admitted(admission, steady, 200_000)].map((batch) => {
    tape.append(batch);
    return [eventsBehind(true), eventsBehind(false)];
  });
  expect(seen).toEqual([
    [200_000, 200_000],
    [200_000, 201_000],
  ]);
});

it("gives its memory back, whether it is finished or abandoned", () => {
  const budget = new Budget();
  const reads = readsOf({ window: "session:100ms" }, STORMS.slice(15_000, 25_000), budget);
  const before = budget.usedBytes;
  const steps = reads.findings(SCOPE, readGoal({ maxWait: "2s" }), null, []);
  for (let step = 0; step < 12; step++) steps.next();
  expect(budget.usedBytes).toBeGreaterThan(before);
  abandon(steps);
  expect(budget.usedBytes).toBe(before);
  const { lags, chosen, bargain } = runSteps(reads.findings(SCOPE, readGoal({}), null, []));
  expect(budget.usedBytes).toBe(before);
  expect(lags.reduce((sum, { events }) => sum + events, 0)).toBe(10_000);
  expect(chosen!.score).toEqual(bargain.choice!.score);
});
