import fc from "fast-check";
import { expect, it } from "vitest";
import { Budget } from "./budget";
import { type Definition, parseDefinition, patchDefinition, type Settings } from "./definition";
import { TapeQuery } from "./tape-query";
import { runSteps } from "./tape-view";
import { seeded, SYMBOLS } from "./testing/arbitraries";
import { tapeOf, trade } from "./testing/run";
import { memoryMisfit, smallerThan } from "./what-fits";

const offered = (definition: Definition, symbols: number) =>
  smallerThan(parseDefinition(definition), symbols, 250e6);

it("offers the least change of each kind that is enough", () => {
  expect(offered({ window: "tumbling:100ms", lateness: "1d" }, 4)).toEqual([
    { lateness: "1h" },
    { window: "tumbling:5s" },
  ]);
  expect(offered({ window: "sliding:1d/1s", lateness: "1h" }, 400)).toEqual([
    { window: "sliding:1d/5m" },
  ]);
  expect(offered({ window: "session:1s", delay: "inf" }, 20)).toEqual([{ delay: "2h" }]);
  expect(offered({ window: "count:100000/1" }, 400)).toEqual([{ window: "count:100000/1000" }]);
  expect(offered({ window: "tumbling:1s", delay: "inf", lateness: "7d" }, 400)).toEqual([
    { window: "tumbling:30s", delay: "2h", lateness: "2h" },
  ]);
});

it("blames `slowest` and `disorder` where the windows themselves are few", () => {
  expect(offered({ window: "tumbling:1s", watermark: "slowest", idle: "inf" }, 4)).toEqual([
    { watermark: "shared" },
  ]);
  expect(offered({ window: "tumbling:1s", disorder: "100%/1d" }, 4)).toEqual([{ disorder: null }]);
});

it("says what is needed, going by the share read, but no more than could be", () => {
  const settings = parseDefinition({ window: "tumbling:100ms", lateness: "1d" });
  const causeAt = (shareDone: number) =>
    memoryMisfit(settings, 4, { heldBytes: 251e6, roomBytes: 250e6 }, shareDone).cause;
  expect(causeAt(0.2)).toMatch(/roughly 1.3 GB .* room for 250 MB/);
  expect(causeAt(0.001)).toMatch(/roughly 1.8 GB/);
  expect(causeAt(1)).toMatch(/more memory than the 250 MB/);
});

it("offers only what does fit, on a tape that fills every window", () => {
  const tape = tapeOf(
    Array.from({ length: 30_000 }, (_, at) =>
      trade(10 * at - (at % 7) * 300, { symbol: SYMBOLS[at % 3] }),
    ),
    4096,
  );
  const limitBytes = 1e6;
  const refusalOf = (settings: Settings) => {
    try {
      runSteps(new TapeQuery(settings, tape, { budget: new Budget(limitBytes) }).catchUp());
      return null;
    } catch (error) {
      return error;
    }
  };
  const definitions = fc.record({
    window: fc.constantFrom(
      "tumbling:30ms",
      "sliding:2m/50ms",
      "sliding:61s/70ms",
      "cumulative:1h/100ms",
      "session:5ms",
      "count:9000/1",
    ),
    delay: fc.constantFrom("0", "2m", "inf"),
    lateness: fc.constantFrom("0", "5m"),
    watermark: fc.constantFrom("shared", "symbol", "slowest"),
    disorder: fc.constantFrom(undefined, "100%/1d"),
  });
  let refused = 0;
  fc.assert(
    fc.property(definitions, (definition) => {
      const settings = parseDefinition(definition);
      const refusal = refusalOf(settings);
      if (!refusal) return;
      refused++;
      const { changes } = memoryMisfit(settings, SYMBOLS.length, refusal);
      expect(changes).not.toEqual([]);
      for (const each of changes) expect(refusalOf(patchDefinition(definition, each))).toBeNull();
    }),
    seeded(40),
  );
  expect(refused).toBeGreaterThan(25);
});
