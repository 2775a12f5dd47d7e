import fc from "fast-check";
import { expect, it } from "vitest";
import { Admission } from "../tape/admission";
import type { Grid } from "../windows/assigners";
import { parseDefinition } from "./definition";
import { emptyRow, Filler } from "./fill";
import { assignerOf } from "./pipeline/assigner";
import { RowQuery } from "./row-query";
import { scenarios, seeded } from "./testing/arbitraries";
import { admitted, bySymbol, engineRun } from "./testing/run";

it("leaves as each window's last firing its final row, or the last close if it is empty", () => {
  let revisedEmpty = 0;
  fc.assert(
    fc.property(scenarios(["tumbling"]), ({ definition, input }) => {
      const settings = parseDefinition(definition, "inf");
      const filler = new Filler(assignerOf(settings) as Grid, false);
      const admission = new Admission();
      const query = new RowQuery(settings, admission.symbols, {
        firing: (row) => filler.add(row),
        final: (row) => filler.close(row),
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
        const [next, size] = [rows[at + 1], row.end - row.start];
        const length = next?.symbol === row.symbol ? (next.start - row.end) / size : 0;
        const starts = Array.from({ length }, (_, count) => row.end + count * size);
        return [
          row,
          ...starts.map((start) => emptyRow(row.symbol, start, start + size, row.close)),
        ];
      });
      expect(bySymbol([...last.values()].sort((a, b) => a.end - b.end))).toEqual(expected);
    }),
    seeded(500),
  );
  expect(revisedEmpty).toBeGreaterThan(0);
});
