import fc from "fast-check";
import { expect, it } from "vitest";
import { rowKey } from "../../lib/api/protocol";
import { Frame } from "./frame";

const state = { window: "w", generation: 1, progress: null, counts: {}, firstTime: null };

it("sends a group's row again only if it has changed, as its shares may alone", () => {
  const frameWith = (volume: string) =>
    new Frame(state, [{ symbol: "G", start: 0, end: 1, shares: [{ symbol: "A", volume }] }]);
  expect(frameWith("1").textAfter(frameWith("1"))).toBe("");
  expect(frameWith("2").textAfter(frameWith("1"))).toContain('"volume":"2"');
});

it("gives the least changes that turn one list of rows into another", () => {
  // For each place: whether it is in the first list, and what the second list has there.
  const place = fc.tuple(fc.boolean(), fc.constantFrom("same", "same", "copy", "changed", "none"));
  fc.assert(
    fc.property(fc.array(place, { maxLength: 12 }), (places) => {
      const rows = places.map((_, start) => ({ symbol: "A", start, end: start + 1, trades: 1 }));
      const before = rows.filter((_, at) => places[at][0]);
      const after = rows.flatMap(
        (row, at) =>
          ({ same: row, copy: { ...row }, changed: { ...row, trades: 2 }, none: [] })[
            places[at][1]
          ],
      );
      const text = new Frame(state, after).textAfter(new Frame(state, before));
      const { rows: sent = [], removed = [] } = JSON.parse(`{${text}}`);

      const has = (list, row) => list.some((other) => rowKey(other) === rowKey(row));
      expect(sent).toEqual(after.filter((row) => row.trades === 2 || !has(before, row)));
      expect(removed.map(rowKey)).toEqual(before.filter((row) => !has(after, row)).map(rowKey));
      expect(text === "").toBe(sent.length + removed.length === 0);
    }),
    { seed: 1, numRuns: 1000 },
  );
});
