import fc from "fast-check";
import { expect, it } from "vitest";
import { Budget } from "../budget";
import { parseDefinition } from "../definition";
import { runSteps } from "../tape-view";
import { scenarios, seeded } from "../testing/arbitraries";
import { queryOf, tapeOf, trade } from "../testing/run";
import { ReaderCache } from "./reader-cache";
import { vwapDamage } from "./vwap-errors";

const ALL = { symbol: undefined, from: -Infinity, to: Infinity };

it("finds the error that a comparison of all rows gives, however few windows it holds", () => {
  let damaged = 0;
  fc.assert(
    fc.property(scenarios(), fc.integer({ min: 1, max: 6 }), (scenario, heldWindows) => {
      const { definition, input } = scenario;
      const { reads } = queryOf(definition, input);
      const missed = runSteps(reads.results({ limit: 100_000 })).filter((row) => row.dropped > 0);
      if (missed.length === 0) return;
      damaged++;
      const budget = new Budget();
      const subject = { settings: parseDefinition(definition), tape: tapeOf(input), budget };
      const cache = new ReaderCache(budget, 1);
      const damage = runSteps(vwapDamage(cache, subject, ALL, { heldWindows }));
      expect(runSteps(reads.cost())).toMatchObject(damage);
      expect(damage.emptyWindows).toBe(missed.filter((row) => row.trades === 0).length);
      expect(damage.worst !== null).toBe(missed.some((row) => row.trades > 0));
      if (definition.window.startsWith("session") || !damage.worst) return;

      const wholes = runSteps(reads.resultsWithNothingDropped({ limit: 100_000 }));
      const vwapOf = (row) => Number(row.quoteVolume) / Number(row.volume);
      const errors = missed.flatMap((row) => {
        const whole = wholes.find(({ symbol, end }) => symbol === row.symbol && end === row.end)!;
        return row.trades > 0 ? Math.abs(vwapOf(row) / vwapOf(whole) - 1) * 10_000 : [];
      });
      const error = Math.max(...errors);
      expect(Math.abs(Number(damage.worst.errorBps) - error)).toBeLessThan(0.01 + error / 1000);
    }),
    seeded(600),
  );
  expect(damaged).toBeGreaterThan(100);
});

it("finds an error that 60,000 newer windows of other symbols lie on top of", () => {
  const first = [trade(0), trade(2000), trade(500, { price: "200" })];
  const rest = Array.from({ length: 60_000 }, (_, at) =>
    trade(3000 + 500 * at, { symbol: at % 2 ? "ETHUSDT" : "SOLUSDT" }),
  );
  const definition = { window: "tumbling:1s", delay: "0" };
  const worstOf = (input) => runSteps(queryOf(definition, input, 4096).reads.cost()).worst;
  expect(worstOf([...first, ...rest])).toMatchObject({ start: 0, errorBps: "3333.3333" });

  const stray = trade(3100, { symbol: "SOLUSDT", price: "400" });
  expect(worstOf([...first, ...rest, stray])).toMatchObject({ start: 3000, errorBps: "6000" });
});
