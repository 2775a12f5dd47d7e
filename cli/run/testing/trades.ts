import { lines } from "../../../engine/formats/testing/read";

/** The start of a minute: 2024-01-01T00:00:00Z. */
export const T = 1704067200000;

/** A spot dump with one trade of 1 at 100 at each of these times after `T`. */
export const dumpAt = (offsetsMs: number[]) =>
  lines(...offsetsMs.map((offset, id) => `${id},100,1,100,${T + offset},True,True`));

export const everySecond = (count: number) => Array.from({ length: count }, (_, at) => at * 1000);
