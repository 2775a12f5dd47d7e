import fc from "fast-check";
import { expect, it } from "vitest";
import { TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import { TimeMerge } from "./time-merge";

function mergeInFetches(partitions: number[][], fetchSize: number) {
  const [merge, symbols] = [new TimeMerge(), new SymbolTable()];
  const fetch = (partition: number, from: number, size: number) => {
    const trades = new TradeBatch(symbols);
    const times = partitions[partition].slice(from, from + size);
    for (const time of times) trades.push({ symbol: "A", time, price: "1", quantity: "1" });
    return { trades, offsets: times.map((_, at) => from + at), next: from + times.length };
  };
  for (const partition of partitions.keys()) {
    merge.add(`${partition}`, { topic: "t", partition }, fetch(partition, 0, 0), false);
  }
  const taken: { partition: number; offset: number; time: number }[] = [];
  while (taken.length < partitions.flat().length) {
    merge.beginRound();
    for (const [partition, { offset }] of merge.positions().entries()) {
      expect(offset).toBe(taken.filter((one) => one.partition === partition).length);
      if (merge.hasBuffered(`${partition}`)) continue;
      const fetched = fetch(partition, offset, fetchSize);
      const behind = fetched.next < partitions[partition].length;
      merge.refill(`${partition}`, fetched, { behind, finished: false });
    }
    const { batch, offsets, ...merged } = merge.take()!;
    for (const [row, offset] of offsets.entries()) {
      const partition = merged.partitions[row];
      taken.push({ partition: partition.partition, offset, time: batch.time[row] });
    }
  }
  return taken;
}

it("puts no trade behind the frontier that was in order in its own partition", () => {
  const partitions = fc.array(fc.array(fc.nat(30), { maxLength: 20 }), { maxLength: 4 });
  fc.assert(
    fc.property(partitions, fc.integer({ min: 1, max: 6 }), (times, fetchSize) => {
      const taken = mergeInFetches(times, fetchSize);
      let frontier = 0;
      for (const { partition, offset, time } of taken) {
        const inOrder = times[partition].slice(0, offset).every((earlier) => earlier <= time);
        if (inOrder) expect(time).toBeGreaterThanOrEqual(frontier);
        frontier = Math.max(frontier, time);
      }
      const own = (at: number) =>
        taken.filter((one) => one.partition === at).map((one) => one.time);
      expect([...times.keys()].map(own)).toEqual(times);
      expect(taken, "the size of a fetch changes nothing").toEqual(mergeInFetches(times, 100));
    }),
    { seed: 1, numRuns: 500 },
  );
});
