import { expect, it } from "vitest";
import { admitted, trade } from "../../engine/queries/testing/run";
import { Tape } from "../../engine/tape/tape";
import { LIVE, tempStore } from "../../engine/tape/testing/tapes";
import { Pacer } from "./pacer";

it("plays by arrival, through a pause and changes of speed", async () => {
  const tape = new Tape(await tempStore(), LIVE);
  let now = 0;
  const pacer = new Pacer(tape, 2, () => now);
  const arrivals = [10_000, 11_000, 15_000, 99_000];
  pacer.hold(
    [
      ...admitted(
        tape.admission,
        arrivals.map((arrival) => trade(5, { arrival })),
      ),
    ][0]!,
    0.8,
  );
  const at = (moment: number) => {
    now = moment;
    return [pacer.release(), tape.end, tape.clock];
  };

  expect(at(100)).toEqual([500, 1, 10_000]);
  expect(at(599)).toEqual([1, 1, 10_998]);
  expect(at(600)).toEqual([2000, 2, 11_000]);
  pacer.change({ playing: false });
  expect(at(50_000)).toEqual([Infinity, 2, 11_000]);
  expect(pacer.playback()).toEqual({ playing: false, speed: 2, progress: 0.4 });
  pacer.change({ playing: true, speed: 10 });
  expect(at(50_400)).toEqual([8400, 3, 15_000]);
  pacer.change({ speed: Infinity });
  expect(at(50_400)).toEqual([0, 4, 99_000]);
  expect(pacer.holding).toBe(false);
});
