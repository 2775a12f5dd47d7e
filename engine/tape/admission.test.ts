import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded, trades } from "../queries/testing/arbitraries";
import { admit } from "../queries/testing/naive-parts";
import { admitted, trade } from "../queries/testing/run";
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
