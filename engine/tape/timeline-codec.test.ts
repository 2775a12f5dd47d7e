import { expect, it } from "vitest";
import { mixBits } from "../mix-bits";
import { decodeTimeline, encodeTimeline } from "./timeline-codec";

const below = (limit: number, draw: number) => (mixBits(draw + 1) >>> 0) % limit;

/** As of a feed of a few dozen trades a second, with lags of 30 to 70 ms. */
function slowTimeline(moves: number) {
  let frontier = 1_700_000_000_000;
  const frontiers = Array.from({ length: moves }, (_, at) => (frontier += 1 + below(150, at)));
  return {
    frontiers,
    arrivals: frontiers.map((time, at) => time + 30 + below(40, moves + at)),
    backfilled: frontiers.map((_, at) => +(at % 900 < 250)),
    movesBeforeSums: frontiers.flatMap((_, at) => (at % 7 === 0 ? [at] : [])),
  };
}

it.each([0, 1, 4000, 5001, 16_384])("gives back a timeline of %i moves exactly", (moves) => {
  const timeline = slowTimeline(moves);
  const { buffer } = new Uint8Array(Buffer.concat([Buffer.alloc(24), encodeTimeline(timeline)]));
  const decoded = decodeTimeline(new Float64Array(buffer), 24, timeline.movesBeforeSums.length);
  for (const [column, values] of Object.entries(timeline))
    expect([...decoded[column]], column).toEqual(values);
});

it("stores a long timeline in less than its narrowed columns' 3.3 bytes a move", () => {
  expect(encodeTimeline(slowTimeline(16_384)).length / 16_384).toBeLessThan(2.8);
});
