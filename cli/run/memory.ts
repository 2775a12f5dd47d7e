import { totalmem } from "node:os";
import { TidemarkError } from "../../engine/errors";
import { heapState, largerHeapAdvice } from "../../engine/io/heap";
import { Budget, OverBudget } from "../../engine/queries/budget";
import type { Settings } from "../../engine/queries/definition";
import { describeChanges, describeMisfit, memoryMisfit } from "../../engine/queries/what-fits";

/** A command has the heap to itself, so it is stopped only when that, or the machine, is nearly full. */
export function commandBudget(): Budget {
  return new Budget(Math.min(totalmem(), process.constrainedMemory() || Infinity), heapState);
}

/** Puts a lack of memory in the command's words. Any other error is returned as it is. */
export function explainMemory(
  error: unknown,
  settings: Settings,
  symbols: number,
  shareRead?: number,
): unknown {
  if (!(error instanceof OverBudget)) return error;
  const { window, delay, lateness } = settings.definition;
  const bytes = { heldBytes: error.heldBytes, roomBytes: error.heldBytes };
  const { cause, changes } = memoryMisfit(settings, symbols, bytes, shareRead);
  const misfit = describeMisfit(
    cause,
    changes.map((each) => describeChanges(each, "--")),
  );
  const subject = `--window ${window} with --delay ${delay} and --lateness ${lateness} doesn't fit.`;
  return new TidemarkError("limit", `${subject} ${misfit} ${largerHeapAdvice()}`);
}
