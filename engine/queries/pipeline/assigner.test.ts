import fc from "fast-check";
import { expect, it } from "vitest";
import type { Grid } from "../../windows/assigners";
import { parseDefinition } from "../definition";
import { seeded, zonedScenarios } from "../testing/arbitraries";
import { gridWindows } from "../testing/naive-parts";
import { assignerOf } from "./assigner";

it("answers every question about a calendar's grid as the naive model's list of windows does", () => {
  let uneven = 0;
  fc.assert(
    fc.property(zonedScenarios, ({ definition, input }) => {
      const grid = assignerOf(parseDefinition(definition)) as Grid;
      const windowsAt = (time: number) => gridWindows(definition, time);
      for (const { time } of input.filter((_, at) => at % 4 === 0)) {
        const windows = windowsAt(time);
        const [first, last] = [windows[0][1], windows.at(-1)[1]];
        const found = [];
        for (let end = grid.endAfter(time); end <= grid.lastEnd(time); end = grid.endAfter(end))
          found.push([grid.startOf(end), end]);
        expect(found).toEqual(windows);
        expect(grid.countEnds(first, last)).toBe(windows.length);

        const before = grid.endAtOrBefore(time);
        expect([windowsAt(before - 1)[0][1], windowsAt(before)[0][1]]).toEqual([before, first]);
        expect(first - before).toBeLessThanOrEqual(grid.stepMs);
        if (first - before !== grid.usualStepMs) uneven++;

        const { start, end } = grid.sliceAt(time);
        const isAlike = (other: number) => String(windowsAt(other)) === String(windows);
        expect([start - 1, start, end - 1, end].map(isAlike)).toEqual([false, true, true, false]);
      }
    }),
    seeded(200),
  );
  expect(uneven).toBeGreaterThan(50);
});
