import fc from "fast-check";
import { expect, it } from "vitest";
import { TimerQueue } from "./timer-queue";

it("gives items as a sorted list would, through any mix of pushes and pops", () => {
  fc.assert(
    fc.property(
      fc.array(fc.option(fc.integer({ min: -3, max: 9 })), { size: "large" }),
      (steps) => {
        const queue = new TimerQueue<number>();
        const list: { time: number; order: number }[] = [];
        steps.forEach((time, order) => {
          if (time !== null) {
            queue.push(time, order, order);
            list.push({ time, order });
            list.sort((a, b) => a.time - b.time || a.order - b.order);
          } else if (list.length > 0) expect(queue.pop()).toBe(list.shift()!.order);
          expect(queue.nextTime).toBe(list[0]?.time ?? Infinity);
        });
        expect(queue.size).toBe(list.length);
      },
    ),
    { seed: 1, numRuns: 40 },
  );
});
