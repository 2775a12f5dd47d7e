import fc from "fast-check";
import { expect, it } from "vitest";
import { formatDecimal } from "./decimal";

it("writes units that fit a double as it does the same in a BigInt", () => {
  const nearRound = fc
    .tuple(fc.nat(9_007_198), fc.integer({ min: -1, max: 1 }))
    .map(([billions, off]) => billions * 1e9 + off);
  fc.assert(
    fc.property(fc.oneof(fc.maxSafeInteger(), nearRound), fc.nat(18), (units, scale) => {
      expect(formatDecimal(units, scale)).toBe(formatDecimal(BigInt(units), scale));
    }),
    { seed: 21, numRuns: 3000 },
  );
});
