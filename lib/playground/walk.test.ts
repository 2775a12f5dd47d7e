import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { scenarios, seeded } from "../../engine/queries/testing/arbitraries";
import { naiveRun } from "../../engine/queries/testing/naive-model";
import { bySymbol, trade } from "../../engine/queries/testing/run";
import { DAY_MS } from "../../engine/time/duration";
import { readEventLines } from "./event-lines";
import { axisEndOf, windowLanesOf } from "./layout";
import { sentenceOf } from "./sentences";
import { outcomeOf, type Walkthrough } from "./steps";
import { linesOf, TYPED_CASES, walkOf } from "./testing/worked";
import { remediesFor, workingOf } from "./workings";

const eventSteps = ({ steps }: Walkthrough) => steps.filter((step) => step.kind === "event");

function resultOf({ key, symbol = key, start, end, trades, vwap, late, seq }) {
  return { symbol, start, end, trades, vwap, late, seq };
}

/** Each with the moment that its step gives. Processing time fires once the clock is past that. */
function firingsOf({ steps, settings }: Walkthrough) {
  return bySymbol(
    steps.flatMap((step) => {
      const taken = step.kind === "event" ? step.taken.map(({ after }) => after) : [];
      const isJustPast = step.kind === "clock" && settings.time === "processing";
      const firedAt = step.kind === "end" ? null : step.clock - Number(isJustPast);
      return [...taken.filter(({ end }) => end <= step.met), ...step.fired].map((window) => ({
        ...resultOf(window),
        firedAt,
      }));
    }),
  );
}

function expectSame(walk: Walkthrough, { firings, final, late }) {
  expect(firingsOf(walk)).toMatchObject(
    bySymbol(firings).map((row) => ({
      ...resultOf(row),
      ...("firedAt" in row && { firedAt: row.firedAt }),
    })),
  );
  const closed = walk.steps.flatMap((step) => step.closed).map(resultOf);
  expect(bySymbol(closed)).toEqual(bySymbol(final).map(resultOf));
  const lateSteps = eventSteps(walk).filter((step) => step.late);
  expect(lateSteps.map(({ late }) => ({ ...late, id: 0 }))).toEqual(
    late.map((event) => ({ ...event, id: 0 })),
  );
  expect(lateSteps.map(({ met }) => met)).toEqual(late.map(({ watermark }) => watermark));
}

it("takes nearly all of the worked cases", () => expect(TYPED_CASES).toHaveLength(28));

it.each(TYPED_CASES)("steps through %s", (_, { definition, text, ...answers }) => {
  expect(readEventLines(text).faults).toEqual([]);
  expectSame(walkOf(definition, text), answers);
});

it.each([
  [{ window: "tumbling:1w" }, 4],
  [{ window: "tumbling:1mo", offset: "-25d" }, 6],
  [{ window: "cumulative:1mo/1w" }, 7],
])("steps over the edge of %j, %d days after the epoch", (keys, days) => {
  const definition = { ...keys, delay: "0", lateness: "1s" };
  const trades = [-1, 0, -2, 1000, -3].map((ms, id) => trade(days * DAY_MS + ms, { id }));
  const walk = walkOf(definition, linesOf(trades));
  expectSame(walk, naiveRun(definition, trades, { withFiredAt: true }));
  expect(eventSteps(walk).filter(({ late }) => late)).toHaveLength(2);
});

describe("on seeded events of every kind", () => {
  /** Moved onto the axis, with arrivals in order, as the editor wants them. */
  const typedScenarios = scenarios().map(({ definition, input }) => {
    const origin = Math.min(...input.flatMap(({ time, arrival = time }) => [time, arrival]));
    let clock = 0;
    const trades = input.slice(0, 14).map(({ symbol, time, price, quantity, arrival }, id) => ({
      ...{ symbol, id, price, quantity, time: time - origin },
      ...(arrival !== undefined && { arrival: (clock = Math.max(clock, arrival - origin)) }),
    }));
    const keys = { ...definition, symbols: undefined, combine: undefined, disorder: undefined };
    return { definition: keys, trades, text: linesOf(trades) };
  });
  const check = (runs: number, test) =>
    fc.assert(
      fc.property(typedScenarios, (scenario) => {
        expect(readEventLines(scenario.text).faults).toEqual([]);
        test({ ...scenario, walk: walkOf(scenario.definition, scenario.text) });
      }),
      seeded(runs),
    );

  it("fires, closes and is late as the naive model is", () => {
    check(400, ({ definition, trades, walk }) =>
      expectSame(walk, naiveRun(definition, trades, { withFiredAt: true })),
    );
  });

  it("has the naive model's windows after every event", () => {
    check(120, ({ definition, trades, walk }) => {
      const isGrid = /^(tumbling|sliding|cumulative)/.test(definition.window);
      const listed = (windows) =>
        windows
          .filter((each) => isGrid || each.trades > 0)
          .map(
            ({ key, start, end, state, trades, missed }) =>
              `${key} ${start} ${end} ${state} ${trades} ${isGrid && missed}`,
          )
          .sort();
      eventSteps(walk).forEach((step, index) => {
        const { windows } = naiveRun(definition, trades.slice(0, index + 1), { finish: false });
        const expected = windows.map(({ symbol, events, missed, ...window }) => ({
          ...window,
          key: symbol,
          trades: events.length,
          missed: missed.length,
        }));
        expect(listed(step.windows)).toEqual(listed(expected));
      });
    });
  });

  it("tints each time by the outcome that it has, and offers changes that do what they say", () => {
    check(200, ({ definition, text, walk }) => {
      eventSteps(walk).forEach((step, index) => {
        const { zones, placedAt } = step;
        const zone =
          zones && ["dropped", "partial", "updated"].find((name) => placedAt < zones[name]);
        if (zones) expect(zone ?? "on-time").toBe(outcomeOf(step));
        for (const { label, changes } of remediesFor(walk.settings, step)) {
          const changed = eventSteps(walkOf({ ...definition, ...changes }, text))[index];
          expect(outcomeOf(changed)).toBe(label.startsWith("On time") ? "on-time" : "updated");
        }
      });
    });
  });

  it("says what each step did, and can draw it", () => {
    check(300, ({ walk }) => {
      const { laneOf } = windowLanesOf(walk);
      expect(axisEndOf(walk)).toBeGreaterThan(
        Math.max(0, ...eventSteps(walk).map(({ event }) => event.time)),
      );
      for (const step of walk.steps) {
        const sentence = sentenceOf(walk, step);
        expect(`${sentence} ${workingOf(walk, step) ?? ""}`).not.toMatch(
          /undefined|null|NaN|Infinity| {2}|,,/,
        );
        const outcome = step.kind === "event" ? outcomeOf(step) : "on-time";
        const said = /is (late|partly missed|dropped)/.exec(sentence)?.[1];
        expect(said).toBe(
          { updated: "late", partial: "partly missed", dropped: "dropped" }[outcome],
        );
        if (step.fired.length > 0) expect(sentence).toMatch(/\bfires?\b/);
        if (step.readings.length > 0 && step.kind !== "end")
          expect(/(moves|moved|starts) .*watermark/.test(sentence)).toBe(step.moved.length > 0);
        const overlapping = step.windows.filter((a) =>
          step.windows.some(
            (b) =>
              a !== b &&
              laneOf.get(a.id) === laneOf.get(b.id) &&
              a.start < b.end &&
              b.start < a.end,
          ),
        );
        expect(overlapping).toEqual([]);
      }
    });
  });
});

it.each([
  [{ window: "sliding:1d/1s" }, "1"],
  [{ window: "sliding:100s/1ms", delay: "0" }, "1\n1000000"],
  [{ window: "cumulative:1d/1s", delay: "0", lateness: "2d" }, "86399.5\n0"],
  [{ window: "cumulative:1d/1s", delay: "0" }, "86399.5\n0"],
  [{ window: "sliding:150s/1s" }, "0\n1000"],
])("refuses %j, which makes too many windows", (definition, text) => {
  expect(() => walkOf(definition, text)).toThrow("more than 200 windows");
});

it("takes one step for a long silence, and not one for each window that it passes", () => {
  const walk = walkOf({ window: "tumbling:1ms", delay: "0", quiet: "0" }, "0 @0\n1 @1000000");
  expect(walk.steps.map(({ kind }) => kind).join()).toBe("start,event,clock,clock,event,end");
});
