import { totalmem } from "node:os";
import { messageOf, TidemarkError } from "../../engine/errors";
import { FULL_SHARE, HEAP_BYTES, heapState, largerHeapAdvice } from "../../engine/io/heap";
import { Budget, OverBudget } from "../../engine/queries/budget";
import type { Settings } from "../../engine/queries/definition";
import type { ExternalOptions } from "../../engine/queries/external/external-query";
import { describeChanges, describeMisfit, memoryMisfit } from "../../engine/queries/what-fits";
import type { Messages } from "./messages";
import { openScratchFile } from "./scratch-file";

/** How `run` keeps the windows of `--delay inf` in a temporary file. */
export function windowsOnDisk(messages: Messages): ExternalOptions {
  return {
    // A day of one symbol's 1-second windows fits, and is quicker without the disk.
    heldBytesMax: Math.min(50e6, HEAP_BYTES / 8),
    // So few that most are gone before the garbage collector has had to keep them.
    moveBytes: 1e6,
    fanIn: 512,
    openFile: openScratchFile,
    onNoFile: (error) => messages.warn(`${messageOf(error)} This run holds them all in memory.`),
  };
}

/** A command has the heap to itself, so it is stopped only when that is nearly full. */
export function heapBudget(): Budget {
  return new Budget(Infinity, heapState);
}

/** For work that also keeps events, which lie outside the heap. */
export function machineBudget(): Budget {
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
  const heldBytes = Math.min(error.heldBytes, FULL_SHARE * HEAP_BYTES);
  const bytes = { heldBytes, roomBytes: heldBytes };
  const { cause, changes } = memoryMisfit(settings, symbols, bytes, shareRead);
  const misfit = describeMisfit(
    cause,
    changes.map((each) => describeChanges(each, "--")),
  );
  const subject = `--window ${window} with --delay ${delay} and --lateness ${lateness} doesn't fit.`;
  return new TidemarkError("limit", `${subject} ${misfit} ${largerHeapAdvice()}`);
}
