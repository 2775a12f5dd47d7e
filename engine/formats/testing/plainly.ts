import { vi } from "vitest";
import { RecordCollector } from "../records/collector";
import { RecordReader } from "../records/record-reader";

/** Runs a reading with every fast path, and so the block threads, turned off. */
export async function plainly<Result>(read: () => Promise<Result> | Result) {
  const mayPlan = vi.spyOn(RecordReader.prototype, "readsPoints", "get").mockReturnValue(false);
  try {
    return await read();
  } finally {
    mayPlan.mockRestore();
  }
}

/** How many rows have been read fast since this was called. */
export function countFastRows() {
  const { mock } = vi.spyOn(RecordCollector.prototype, "markRun");
  return () => mock.calls.reduce((sum, [, rows]) => sum + rows, 0);
}
