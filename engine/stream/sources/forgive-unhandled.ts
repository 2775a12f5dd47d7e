const forgiven = new Set<unknown>();
const others: unknown[] = [];

/**
 * When a job stops, `collect` and `withCheckpointLock` reject, which is what ends a loop in `run`.
 * In a socket's async handler the rejection passes to a promise that nobody holds, and Node would end
 * the process. So for the rest of this turn of the event loop, that one reason counts as handled.
 */
export function forgiveUnhandled(reason: unknown): void {
  if (forgiven.size === 0) {
    process.on("unhandledRejection", sortOut);
    setImmediate(stopForgiving);
  }
  forgiven.add(reason);
}

function sortOut(reason: unknown): void {
  const isHeardElsewhere = process.listenerCount("unhandledRejection") > 1;
  if (!forgiven.has(reason) && !isHeardElsewhere) others.push(reason);
}

function stopForgiving(): void {
  process.off("unhandledRejection", sortOut);
  forgiven.clear();
  // Node now deals with these as it would have.
  // eslint-disable-next-line @typescript-eslint/prefer-promise-reject-errors
  for (const reason of others.splice(0)) void Promise.reject(reason);
}
