import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Admission } from "../../tape/admission";
import { Budget } from "../budget";
import { type Definition, parseDefinition } from "../definition";
import { MemoryTape } from "../memory-tape";
import { STEP_WORK } from "../meter";
import { TapeQuery } from "../tape-query";
import { runSteps } from "../tape-view";
import { scenarios, seeded, SYMBOLS, zonedScenarios } from "../testing/arbitraries";
import { naiveScore } from "../testing/naive-score";
import { admitted, queryOf, tapeOf, trade } from "../testing/run";
import { WaitHistogram } from "./wait-histogram";

const AS_STAMPED = { estimated: false, behindMs: 0 };
const scoreOf = (query: TapeQuery, symbol?: string) =>
  runSteps(query.reads.scores.score({ symbol, receiver: AS_STAMPED })).score;

function endedQuery(definition: Definition, input) {
  const tape = tapeOf(input);
  tape.finish();
  return new TapeQuery(parseDefinition(definition), tape);
}

describe("a score", () => {
  it("is the naive model's, for any definition", () => {
    let waited = 0;
    fc.assert(
      fc.property(
        fc.oneof({ weight: 15, arbitrary: scenarios() }, zonedScenarios),
        ({ definition, input }) => {
          const right = naiveScore(definition, input);
          expect(scoreOf(endedQuery(definition, input))).toEqual(right);
          if (right.wait) waited++;
        },
      ),
      seeded(1000),
    );
    expect(waited).toBeGreaterThan(500);
  });

  it("is the same whether it followed the tape and its clock, or came after", () => {
    fc.assert(
      fc.property(
        scenarios(),
        fc.constantFrom(undefined, ...SYMBOLS),
        ({ definition, input }, symbol) => {
          const admission = new Admission();
          const tape = new MemoryTape(admission.symbols, 16);
          const live = new TapeQuery(parseDefinition(definition), tape);
          for (const batch of admitted(admission, input, 3)) {
            if (batch.length > 0) tape.clock = batch.arrival[0]!;
            scoreOf(live, symbol);
            tape.append(batch);
          }
          tape.finish();
          expect(scoreOf(live, symbol)).toEqual(scoreOf(endedQuery(definition, input), symbol));
        },
      ),
      seeded(300),
    );
  });

  it("counts only the symbol that is asked for", () => {
    const eth = { symbol: "ETHUSDT" };
    const input = [trade(0), trade(100, eth), trade(1300), trade(2700, eth), trade(9000)];
    expect(
      scoreOf(endedQuery({ window: "tumbling:1s", delay: "0" }, input), "ETHUSDT"),
    ).toMatchObject({
      events: 2,
      windows: 2,
      heldMax: 1,
      wait: { median: 300, max: 6000 },
    });
  });

  it("times the windows that one trade closes after a long silence, in small steps", () => {
    const query = queryOf({ window: "sliding:1d/1s", delay: "0" }, [trade(0), trade(28_800_000)]);
    const steps = query.reads.scores.score({ receiver: AS_STAMPED });
    let [taken, step] = [1, steps.next()];
    for (; !step.done; step = steps.next()) taken++;
    expect(taken).toBeGreaterThan(28_800 / (8 * STEP_WORK) + 1);
    expect(step.value.score).toMatchObject({
      windows: 86_400 + 28_800,
      wait: { max: 28_799_000 },
    });
  });

  it("gives the largest VWAP error of other settings as `cost` does once they are applied", () => {
    const input = [trade(0), trade(3000), trade(500, { price: "102" })];
    const [present, other] = ["5s", "1s"].map((delay) =>
      queryOf({ window: "tumbling:1s", delay }, input),
    );
    const tried = (settings) =>
      runSteps(present.reads.scores.score({ receiver: AS_STAMPED }, settings, true));
    expect(tried(present.settings).vwapErrorBps).toBeNull();
    expect(tried(other.settings).vwapErrorBps).toBe("99.0099");
    expect(runSteps(other.reads.cost()).worst.errorBps).toBe("99.0099");
  });
});

describe("the receiver's clock", () => {
  const behind = (behindMs: number) =>
    Array.from({ length: 300 }, (_, at) =>
      trade(at * 100, { arrival: at * 100 + (at % 3) * 10 - behindMs }),
    );
  const reading = (input, receiver, keys = {}) =>
    runSteps(
      queryOf({ window: "tumbling:1s", delay: "200ms", ...keys }, input).reads.scores.score({
        receiver,
      }),
    );
  const right = reading(behind(0), AS_STAMPED).score.wait;

  it.each([1270, 3_600_000])("is found to be %i ms behind, and waits are put right", (offsetMs) => {
    expect(reading(behind(offsetMs), { estimated: false })).toMatchObject({
      score: { wait: right },
      clock: { offsetMs, offset: "estimated" },
    });
  });

  it("is not moved by one wild stamp, however few events there are", () => {
    for (const length of [5, 300]) {
      const input = [...behind(0).slice(0, length - 1), trade(9e9, { arrival: 30_000 })];
      expect(reading(input, { estimated: false }).clock).toMatchObject({
        offsetMs: 0,
        offset: "none",
      });
    }
  });

  it("goes by a known offset, in either direction", () => {
    expect(reading(behind(-400), { estimated: false, behindMs: -400 })).toMatchObject({
      score: { wait: right },
      clock: { offsetMs: -400, offset: "known" },
    });
  });

  it("needs no correcting where windows go by arrival", () => {
    expect(reading(behind(1270), { estimated: false }, { time: "ingestion" }).clock.offsetMs).toBe(
      0,
    );
  });
});

it("keeps a million different waits in little memory, and within 0.1%", () => {
  const account = new Budget().open("read");
  const waits = new WaitHistogram(account);
  for (let wait = 1; wait <= 1_000_000; wait++) waits.add(wait * 7);
  const { median, p99, max } = waits.spread(0)!;
  expect([median / 3_500_000, p99 / 6_930_000].map((ratio) => Math.floor(ratio * 1000))).toEqual([
    1000, 1000,
  ]);
  expect(max).toBe(7_000_000);
  expect(account.bytes).toBeLessThan(3_000_000);
});

it.each([0, 3_600_000])(
  "keeps waits exact after a wild one, by a clock %i ms behind",
  (behindMs) => {
    const waits = new WaitHistogram(new Budget().open("read"));
    waits.add(-86_400_000);
    for (let wait = 1; wait < 2000; wait++) waits.add(wait - behindMs);
    waits.remove(1999 - behindMs);
    expect(waits.spread(behindMs)).toEqual({ median: 999, p99: 1979, max: 1998 });
  },
);
