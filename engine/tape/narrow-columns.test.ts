import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded } from "../queries/testing/arbitraries";
import { joinAligned } from "./chunk-codec";
import { narrowColumns, widenColumns } from "./narrow-columns";

it("gives back every number exactly, on both sides of each width's limit", () => {
  const offsets = fc.constantFrom(0, 1, 255, 256, 65_535, 65_536, 2 ** 32 - 1, 2 ** 32, 0.5, NaN);
  const bases = fc.constantFrom(0, -7, 1_700_000_000_000, 2 ** 53 - 2 ** 32, Infinity);
  const rows = fc.array(fc.tuple(offsets, offsets), { maxLength: 4 });
  fc.assert(
    fc.property(bases, rows, (base, offsetRows) => {
      const given = offsetRows.map((row) => row.map((offset) => base + offset));
      const { forms, columns } = narrowColumns(
        [0, 1].map((column) => Float64Array.from(given, (row) => row[column])),
      );
      const table = new Float64Array(2 * given.length);
      const { buffer } = new Uint8Array(joinAligned(columns));
      widenColumns(new Float64Array(forms), buffer, 0, given.length, table);
      expect([...table]).toEqual([0, 1].flatMap((column) => given.map((row) => row[column])));
    }),
    seeded(500),
  );
});
