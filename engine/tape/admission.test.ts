import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded, trades } from "../queries/testing/arbitraries";
import { admit } from "../queries/testing/naive-parts";
import { admitted, trade } from "../queries/testing/run";
import { SymbolTable } from "../trades/symbols";
import { Admission } from "./admission";
import { SeenIds } from "./seen-ids";

it("admits what the naive model does, also across a snapshot", () => {
  fc.assert(
    fc.property(trades(1, -20), fc.nat(60), (input, cut) => {
      const first = new Admission();
      const head = [...admitted(first, input.slice(0, cut), 7)];
      const second = new Admission({ snapshot: JSON.parse(JSON.stringify(first.snapshot())) });
      const events = [...head, ...admitted(second, input.slice(cut), 7)].flatMap((batch) => [
        ...batch,
      ]);
      expect(events.map((event, order) => ({ ...event, order }))).toEqual(admit(input));
      expect([second.events, second.duplicates]).toEqual([
        events.length,
        input.length - events.length,
      ]);
    }),
    seeded(500),
  );
});

it("admits one symbol's runs as it does each row alone", () => {
  const rarely = (usual, other) => fc.oneof({ arbitrary: fc.constant(usual), weight: 12 }, other);
  const step = fc.record({
    idStep: rarely(1, fc.integer({ min: -4, max: 3 })),
    timeStep: rarely(1, fc.integer({ min: -4, max: 0 })),
    lag: rarely(null, fc.integer({ min: -4, max: 4 })),
    price: rarely("1.5", fc.constantFrom("2", "1.25", "123456789012345678.5")),
    quantity: rarely("0.1", fc.constantFrom("3", "0.001")),
  });
  fc.assert(
    fc.property(fc.array(step, { maxLength: 80, size: "max" }), (steps) => {
      let [id, time] = [400, 0];
      const input = steps.map(({ idStep, timeStep, lag, ...amounts }) => {
        [id, time] = [id + idStep, time + timeStep];
        return trade(time, { id, ...amounts, arrival: lag === null ? undefined : time + lag });
      });
      const [inRuns, alone] = [25, 1].map((batchLength) => {
        const admission = new Admission({ symbols: new SymbolTable(["ETHUSDT"]) });
        const rows = [...admitted(admission, input, batchLength)].flatMap((batch) =>
          Array.from(batch, (event, row) => [event, batch.price[row], batch.quantity[row]]),
        );
        return [rows, admission.snapshot()];
      });
      expect(inRuns).toEqual(alone);
    }),
    seeded(500),
  );
});

it("keeps duplicates when asked to", () => {
  const [batch] = admitted(new Admission({ keepDuplicates: true }), [
    trade(0, { id: 1 }),
    trade(0, { id: 1 }),
  ]);
  expect(batch!.length).toBe(2);
});

it("knows each id that it has seen, through thousands of holes", () => {
  const [ids, plain] = [new SeenIds(), new Set<number>()];
  const sample = fc.sample(fc.noBias(fc.nat(9000)), seeded(30_000));
  expect(sample.map((id) => ids.add(id))).toEqual(
    sample.map((id) => !plain.has(id) && plain.add(id).has(id)),
  );
});

it("keeps one range for ids that come newest first", () => {
  const ids = new SeenIds();
  for (let id = 5000; id >= 0; id--) ids.add(id);
  expect(ids.ranges()).toEqual([0, 5000]);
});
