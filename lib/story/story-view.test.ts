import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { Budget } from "../../engine/queries/budget";
import { parseDefinition } from "../../engine/queries/definition";
import { TapeQuery } from "../../engine/queries/tape-query";
import { runSteps } from "../../engine/queries/tape-view";
import { scenarios, seeded, zonedScenarios } from "../../engine/queries/testing/arbitraries";
import { tapeOf, trade } from "../../engine/queries/testing/run";
import { closeUpFrame, revisableBands, wholeFrame } from "./geometry";
import { Narrator } from "./narration";
import { storyFromLink, storyToLink, targetOfRow } from "./target";

function storiesOf(definition, input, ended = false) {
  const tape = tapeOf(input, 7);
  if (ended) tape.finish();
  const settings = parseDefinition(definition, "inf");
  const { reads } = new TapeQuery(settings, tape);
  const clock = { estimated: false, behindMs: 0 };
  const stories = runSteps(reads.results({ limit: 8 })).map((row) =>
    runSteps(reads.stories.read(targetOfRow("any", row), clock, new Budget().open("read"))),
  );
  return { settings, stories };
}

const holds = ({ from, to }, value: number) => from <= value && value <= to;

it("any story is put in words and in a frame that holds its window and its steps", () => {
  const anyScenario = fc.oneof({ weight: 9, arbitrary: scenarios() }, zonedScenarios);
  fc.assert(
    fc.property(anyScenario, fc.boolean(), ({ definition, input }, ended) => {
      const { settings, stories } = storiesOf(definition, input, ended);
      for (const story of stories) {
        const narrator = new Narrator(story, { settings, clock: "utc", places: 2 });
        const lines = narrator.lines();
        expect(lines).toHaveLength(story.steps.length + story.stalls.length);
        const said = lines.flatMap(({ text, result = "", aside = "" }) => [text, result, aside]);
        expect([...said, ...narrator.afterword()].join(" ")).not.toMatch(
          /undefined|null|NaN|Infinity|Invalid/,
        );
        const { arrivals, times } = wholeFrame(story);
        expect([arrivals.from, arrivals.to, times.from, times.to].every(Number.isFinite)).toBe(
          true,
        );
        expect(holds(times, story.window.start) && holds(times, story.window.end)).toBe(true);
        for (const { at } of story.steps) expect(at === null || holds(arrivals, at)).toBe(true);
      }
    }),
    seeded(220),
  );
});

it("a month's story gives the day of each trade", () => {
  const input = ["2024-02-10T12:00Z", "2024-03-02T09:30Z"].map((time) => trade(Date.parse(time)));
  const { settings, stories } = storiesOf({ window: "1mo", delay: "0" }, input);
  const lines = new Narrator(stories[0], { settings, clock: "utc", places: 2 }).lines();
  const text = lines.map(({ text }) => text).join(" ");
  expect(text).toContain("traded at 10 Feb 12:00:00.000, is its first.");
  expect(text).toContain("moves the watermark to 2 Mar 09:30:00.000.");
});

describe("a story's picture", () => {
  const arriving = (...pairs: [time: number, arrival: number][]) =>
    pairs.map(([time, arrival], id) => trade(time, { id, arrival }));

  it("has a band for each time that a session stood fired", () => {
    const input = arriving(
      [1000, 1000],
      [6000, 6000],
      [3500, 7000],
      [10_000, 10_000],
      [30_000, 30_000],
    );
    const { stories } = storiesOf({ window: "session:3s", delay: "0", lateness: "5s" }, input);
    expect(revisableBands(stories[0].steps)).toEqual([
      { start: 1000, end: 4000, from: 6000, to: 7000 },
      { start: 1000, end: 9000, from: 10_000, to: 30_000 },
    ]);
  });

  it("has a close-up of a long window's firing, with its revisions, and none of a short one's", () => {
    const steady = Array.from({ length: 130 }, (_, at): [number, number] => [at * 1000, at * 1000]);
    const input = arriving(...steady.toSpliced(66, 0, [50_000, 65_500]));
    const closeUp = (window: string) => {
      const { stories, settings } = storiesOf({ window, delay: "1s", lateness: "1m" }, input);
      return closeUpFrame(stories[0], settings);
    };
    const { arrivals, times } = closeUp("tumbling:1m");
    expect([61_000, 65_500].every((at) => holds(arrivals, at)) && holds(times, 50_000)).toBe(true);
    expect(arrivals.to - arrivals.from).toBeLessThan(10_000);
    const short = storiesOf({ window: "tumbling:5s", delay: "1s" }, input);
    expect(closeUpFrame(short.stories[0], short.settings)).toBeNull();
  });
});

it("a link names a window, whatever its symbol holds", () => {
  const target = { windowId: "tight", symbol: "A*1", end: -5, time: undefined, seq: 3 };
  expect(storyFromLink(storyToLink(target))).toEqual(target);
  for (const cut of [null, "tight", "tight*1*2*", "tight*x***A"])
    expect(storyFromLink(cut)).toBeUndefined();
});
