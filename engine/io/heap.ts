import { getHeapSpaceStatistics, getHeapStatistics, setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import type { HeapState } from "../queries/budget";

const MIB = 2 ** 20;
/** From 80% on, V8 ends the process if collecting takes most of its time. So both lie below that. */
const SUSPECT_SHARE = 0.78;
export const FULL_SHARE = 0.74;
const ROOMY_SHARE = 0.5;

let collectGarbage: (() => void) | undefined;

/** The limit of the heap's old generation, where all that is kept lives. */
export const HEAP_BYTES = (() => {
  const flags = [process.env.NODE_OPTIONS, ...process.execArgv].join(" ");
  const given = [...flags.matchAll(/--max[-_]old[-_]space[-_]size=(\d+)/g)].at(-1);
  // V8 tells only the sum with the young generation, which by default is a few percent of it.
  const { heap_size_limit: both } = getHeapStatistics();
  return Math.min(both, Number(given?.[1]) * MIB || 0.95 * both);
})();

/** Quick, unless the heap is nearly full: then it waits for a collection, to be sure. */
export function heapState(): HeapState {
  const share = oldBytes() / HEAP_BYTES;
  if (share < SUSPECT_SHARE) return share < ROOMY_SHARE ? "roomy" : "tight";
  if (!collectGarbage) {
    setFlagsFromString("--expose-gc");
    collectGarbage = runInNewContext("gc") as () => void;
  }
  collectGarbage();
  return oldBytes() > FULL_SHARE * HEAP_BYTES ? "full" : "tight";
}

/** The end of a message about memory. */
export function largerHeapAdvice(): string {
  const larger = 1024 * Math.ceil((2 * HEAP_BYTES) / MIB / 1024);
  return `For more room, start Tidemark with NODE_OPTIONS=--max-old-space-size=${larger}.`;
}

/** Large young objects count too: a table that has just grown moves to the old generation whole. */
function oldBytes(): number {
  const spaces = getHeapSpaceStatistics().filter(({ space_name }) => space_name !== "new_space");
  return spaces.reduce((bytes, space) => bytes + space.space_used_size, 0);
}
