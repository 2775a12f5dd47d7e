import fc from "fast-check";
import { expect, it } from "vitest";
import { seeded } from "../../engine/queries/testing/arbitraries";
import { arrangeCards, CARD_GAP_PX, CARD_PX_MIN } from "./card-grid";

const percent = fc.integer({ min: 1, max: 100 });
const cards = fc.array(
  fc.record({ height: percent, width: percent, dayVwap: fc.boolean() }, { requiredKeys: [] }),
  { minLength: 1, maxLength: 12 },
);
const room = fc.record({
  width: fc.integer({ min: 600, max: 3800 }),
  height: fc.integer({ min: 300, max: 2000 }),
});

it("leaves no hole and no card too small, whatever sizes were set", () => {
  fc.assert(
    fc.property(cards, room, (sizes, { width, height }) => {
      const rows = arrangeCards(sizes, { width, height });
      expect(rows.flatMap(({ boxes }) => boxes)).toHaveLength(sizes.length);
      let top = 0;
      for (const { boxes } of rows) {
        let left = 0;
        for (const box of boxes) {
          expect(box).toMatchObject({ left, top, height: boxes[0]!.height });
          expect(box.height).toBeGreaterThanOrEqual(CARD_PX_MIN.height);
          expect(box.width).toBeGreaterThanOrEqual(CARD_PX_MIN.width - CARD_GAP_PX - 1);
          left += box.width + CARD_GAP_PX;
        }
        expect(left - CARD_GAP_PX).toBe(width);
        top += boxes[0]!.height + CARD_GAP_PX;
      }
      expect(top - CARD_GAP_PX).toBeGreaterThanOrEqual(height);
    }),
    seeded(500),
  );
});

it.each([
  ["each row is given a quarter", () => ({ height: 25 }), [342, 342, 342, 342]],
  ["only the first row is made low", (at) => (at ? {} : { height: 25 }), [342, 496, 496, 496]],
])("twelve cards, where %s", (_, sizeOf, heights) => {
  const sizes = Array.from({ length: 12 }, (_, at) => sizeOf(at));
  const rows = arrangeCards(sizes, { width: 2200, height: 1392 });
  expect(rows.map(({ boxes }) => boxes[0]!.height)).toEqual(heights);
});
