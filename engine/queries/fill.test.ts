import fc from "fast-check";
import { expect, it } from "vitest";
import { Admission } from "../tape/admission";
import type { Grid } from "../windows/assigners";
import { parseDefinition } from "./definition";
import { emptyRow, Filler } from "./fill";
import { assignerOf } from "./pipeline/assigner";
import { RowQuery } from "./row-query";
import { scenarios, seeded, zonedScenarios } from "./testing/arbitraries";
import { gridWindows, shares } from "./testing/naive-parts";
import { admitted, bySymbol, engineRun } from "./testing/run";

it("leaves as each window's last firing its final row, or the last close if it is empty", () => {
  let revisedEmpty = 0;
  const tumbling = fc.oneof(
    { weight: 9, arbitrary: scenarios(["tumbling"]) },
    zonedScenarios.filter(({ definition }) => definition.window.startsWith("tumbling")),
  );
  fc.assert(
    fc.property(tumbling, ({ definition, input }) => {
      const settings = parseDefinition(definition, "inf");
      const filler = new Filler(assignerOf(settings) as Grid, false);
      const admission = new Admission();
      const query = new RowQuery(settings, admission.symbols, {
        firing: (row) => filler.add(row),
        final: (row) => filler.close(row),
        withShares: true,
      });
      for (const batch of admitted(admission, input)) query.push(batch);
      query.tick(admission.clock);
      query.finish();
      const last = new Map();
      for (const row of filler.take()) {
        const key = `${row.symbol} ${row.end}`;
        if (row.trades === 0 && last.has(key)) revisedEmpty++;
        last.set(key, row);
      }

      const expected = bySymbol(engineRun(definition, input).final).flatMap((row, at, rows) => {
        const [next, filled] = [rows[at + 1], [row]];
        while (next?.symbol === row.symbol && filled.at(-1).end < next.start) {
          const [[start, end]] = gridWindows(definition, filled.at(-1).end);
          const none = shares(definition, row.symbol, []);
          filled.push({ ...emptyRow(row.symbol, start, end, row.close), ...none });
        }
        return filled;
      });
      expect(bySymbol([...last.values()].sort((a, b) => a.end - b.end))).toEqual(expected);
    }),
    seeded(550),
  );
  expect(revisedEmpty).toBeGreaterThan(0);
});
