// The replay job's peer. It has a process to itself, since beside the engine it runs slower.
import type { TradeBatch } from "../../engine/trades/batch";
import { admittedFeed } from "../input";

function barePass(batches: readonly TradeBatch[]): number {
  const quotes = new Float64Array(batches[0]!.symbols.names.length);
  let newest = 0;
  for (const { length, symbol, time, price, quantity } of batches) {
    for (let row = 0; row < length; row++) {
      quotes[symbol[row]!]! += price[row]! * quantity[row]!;
      if (time[row]! > newest) newest = time[row]!;
    }
  }
  return quotes[0]! + newest;
}

const batches = admittedFeed({ events: Number(process.argv[2]) });

/** Tells the time of the fastest. */
function pass(times: number): void {
  let fastestMs = Infinity;
  for (let run = 0; run < times; run++) {
    const start = performance.now();
    barePass(batches);
    fastestMs = Math.min(fastestMs, performance.now() - start);
  }
  process.send!(fastestMs);
}

pass(10);
process.on("message", () => pass(3));
