import { serialize } from "node:v8";
import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded } from "../../queries/testing/arbitraries";
import { range } from "../testing/jobs";
import { mapTable, restoreTables, saveTables } from "./state-tables";

function restored(values: unknown[]) {
  const map = new Map();
  restoreTables([mapTable(map)], saveTables([mapTable(new Map(values.entries()))]));
  return [...map.values()];
}

it("gives back what V8's own serialization does", () => {
  const anything = fc.anything({
    withMap: true,
    withSet: true,
    withBigInt: true,
    withSparseArray: true,
    withNullPrototype: true,
    maxDepth: 2,
  });
  const { shaped } = fc.letrec((tie) => ({
    shaped: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(fc.double(), fc.string(), anything),
      tie("shaped").map((item) => fc.array(item, { maxLength: 3 })),
      fc
        .tuple(tie("shaped"), tie("shaped"), fc.boolean())
        .map(([a, b, isOptional]) =>
          fc.record(
            { a, b },
            { noNullPrototype: true, ...(isOptional && { requiredKeys: ["a"] }) },
          ),
        ),
    ),
  }));
  fc.assert(
    fc.property(
      shaped.chain((value) => fc.array(value, { maxLength: 5 })),
      (values) => {
        expect(restored(values)).toStrictEqual(structuredClone(values));
      },
    ),
    seeded(1000),
  );
});

it("keeps an object that is held twice as one, and a cycle, a hole and an array's field", () => {
  const twice = restored(range(3).map((n) => ((order) => ({ best: order, all: [order] }))({ n })));
  expect(twice.map(({ best, all }) => best === all[0])).toEqual([true, true, true]);
  const inMap = restored(
    range(2).map((n) => ((order) => ({ order, byId: new Map([[n, order]]) }))({ n })),
  );
  expect(inMap[1].byId.get(1)).toBe(inMap[1].order);
  const cycle = { next: {} };
  cycle.next = cycle;
  expect(restored([cycle]).map((it) => it.next === it)).toEqual([true]);
  const odd = [Object.assign(Array(1), { field: 1 })];
  expect(restored(odd)).toStrictEqual(odd);
  const prices = { table: range(1000) };
  expect(
    new Set(restored(range(9000).map((n) => ({ n, prices }))).map((it) => it.prices)).size,
  ).toBe(1);
});

it("stores many objects of one shape by column, and still refuses what isn't plain", () => {
  const values = range(9000).map((n) => ({ counter: n, history: [{ timestamp: n }] }));
  expect(restored(values)).toEqual(values);
  expect(saveTables([mapTable(new Map(values.entries()))]).length).toBeLessThan(
    serialize(values).length / 3,
  );
  expect(() => restored([...values, { counter: 1, history: [new URL("a:b")] }])).toThrow(
    "class URL",
  );
  expect(() => restored([{ call: String }])).toThrow("holds a function");
});
