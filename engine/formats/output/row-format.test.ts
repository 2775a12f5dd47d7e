import fc from "fast-check";
import { expect, it } from "vitest";
import { rowFormatter } from "./row-format";

it("writes any sequence of times as toISOString does", () => {
  const steps = fc.array(fc.integer({ min: -1500, max: 1500 }), { minLength: 1 });
  fc.assert(
    fc.property(fc.constantFrom(0, -1e12, 1.7e12), steps, (base, offsets) => {
      const rows = offsets.map((offset) => ({ time: base + offset }));
      const lines = rows.map(({ time }) => `${new Date(time).toISOString()}\n`);
      expect(rowFormatter("csv", ["time"]).format(rows)).toBe(`time\n${lines.join("")}`);
    }),
    { seed: 1 },
  );
});
