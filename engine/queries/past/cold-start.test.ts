import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { Tape } from "../../tape/tape";
import { append, LIVE, tempStore } from "../../tape/testing/tapes";
import { Budget } from "../budget";
import { parseDefinition, patchDefinition } from "../definition";
import { History } from "../replay/history";
import { TapeQuery } from "../tape-query";
import { runSteps } from "../tape-view";
import {
  busyFeed,
  GRID_KINDS,
  scenarios,
  seeded,
  SYMBOLS,
  zonedScenarios,
} from "../testing/arbitraries";
import { subjectOver } from "../testing/past";
import { tapeOf } from "../testing/run";
import { TriedQueries } from "../tried-queries";

afterEach(() => vi.restoreAllMocks());

/** The same tape, on which no replay can start in the middle. */
function fromItsStart(tape) {
  const chunkAt = (position: number) =>
    new Proxy(tape.chunkAt(position), {
      get: (chunk, key) =>
        key === "newestBefore" ? undefined : (chunk[key]?.bind?.(chunk) ?? chunk[key]),
    });
  return Object.create(tape, {
    chunkAt: { value: chunkAt },
    ...fixed(tape, "end", "clock", "ended", "isIncomplete"),
  });
}
const fixed = (tape, ...keys: string[]) =>
  Object.fromEntries(keys.map((key) => [key, { value: tape[key]?.bind?.(tape) ?? tape[key] }]));

function replayedWhole({ settings, tape }, keys, range) {
  const query = new TapeQuery(patchDefinition(settings.definition, keys), fromItsStart(tape));
  const { rows, progress } = runSteps(query.rowsInView(range));
  return { rows, progress };
}

it("gives the rows of a tried delay or lateness as a replay of the whole tape does", () => {
  const coldStarts = vi.spyOn(History.prototype, "resume");
  const plain = scenarios(GRID_KINDS).map(({ definition, input }) => ({
    definition: { ...definition, quiet: undefined, disorder: undefined },
    input,
  }));
  const anyScenario = fc.oneof({ weight: 8, arbitrary: plain }, scenarios(), zonedScenarios);
  const reads = fc.record({
    symbol: fc.constantFrom(undefined, ...SYMBOLS),
    limit: fc.constantFrom(1, 2, 5, 100, 100_000),
    bounds: fc.tuple(fc.option(fc.nat(), { freq: 2 }), fc.option(fc.nat(), { freq: 2 })),
    fill: fc.boolean(),
    withFiredAt: fc.boolean(),
  });
  const tries = fc.record({
    delay: fc.constantFrom("0", "3ms", "2s", "7s", "inf"),
    lateness: fc.constantFrom(undefined, "0", "2ms", "4s"),
  });
  const layouts = fc.tuple(fc.constantFrom(1, 4, 9), fc.constantFrom(0, 0, 2), fc.boolean());
  fc.assert(
    fc.property(
      anyScenario,
      tries,
      fc.array(reads, { minLength: 3, maxLength: 3 }),
      layouts,
      ({ definition, input }, keys, ranges, [chunkLength, trimmedChunks, hasEnded]) => {
        const whole = tapeOf(input, chunkLength);
        fc.pre(whole.end > chunkLength * trimmedChunks && definition.time !== "processing");
        if (hasEnded) whole.finish();
        const subject = subjectOver(
          parseDefinition(definition),
          whole,
          chunkLength * trimmedChunks,
        );
        fc.pre(!subject.base || keys.delay !== subject.settings.definition.delay);
        const own = new TapeQuery(subject.settings, subject.tape, subject);
        const tried = new TriedQueries(subject);
        for (const { bounds, ...rest } of ranges) {
          const [from, to] = bounds.map((at) =>
            at === null ? undefined : input[at % input.length].time,
          );
          const range = {
            ...rest,
            from,
            to,
            fill: rest.fill && definition.window.startsWith("tumbling"),
          };
          const expected = replayedWhole(subject, keys, range);
          expect(runSteps(tried.rowsInView(own, keys, range))).toEqual({
            ...expected,
            counts: own.counts(range.symbol),
          });
        }
      },
    ),
    seeded(600),
  );
  expect(coldStarts.mock.calls.length).toBeGreaterThan(600);
});

it.each(["shared", "symbol"])(
  "reads only the chunks in sight of a growing tape, with the %s watermark",
  async (watermark) => {
    const feed = busyFeed(4, 60_000).map((trade) => ({
      ...trade,
      quantity: trade.quantity.slice(-5),
    }));
    const tape = new Tape(await tempStore(), LIVE, { chunkEvents: 2000, retainMs: Infinity });
    append(tape, feed.slice(0, 50_500));
    const budget = new Budget();
    const subject = {
      settings: parseDefinition({ window: "sliding:4s/2s", watermark }),
      tape: tape.view,
      base: null,
      budget,
    };
    const own = new TapeQuery(subject.settings, tape.view);
    const tried = new TriedQueries(subject);
    const [keys, range] = [
      { delay: "100ms", lateness: "1s" },
      { symbol: "ETHUSDT", limit: 30 },
    ];
    for (const more of [[], feed.slice(50_500)]) {
      append(tape, more);
      runSteps(own.catchUp());
      const expected = replayedWhole(subject, keys, range);
      const spies = ["digest", "events"].map((read) => vi.spyOn(tape.chunkAt(30_000), read));
      expect(runSteps(tried.rowsInView(own, keys, range))).toMatchObject(expected);
      expect(expected.rows.some(({ late, dropped }) => late > 0 && dropped > 0)).toBe(true);
      for (const spy of spies) expect(spy).not.toHaveBeenCalled();
      vi.restoreAllMocks();
    }
    tried.close();
    expect(budget.usedBytes).toBe(0);
  },
);
