import { Readable } from "node:stream";
import { usageError } from "../../errors";
import type { SourceFunction } from "../source-function";

/** It has no position: after a restart the job goes on with whatever the iterable then gives. */
export function asyncIterableFunction<T>(
  records: AsyncIterable<T> | ((signal: AbortSignal) => AsyncIterable<T>),
): SourceFunction<T> {
  if (typeof records !== "function" && typeof records?.[Symbol.asyncIterator] !== "function") {
    throw usageError("fromAsyncIterable takes an async iterable. For a list, use fromCollection.");
  }
  return {
    async run(context) {
      const iterable = typeof records === "function" ? records(context.signal) : records;
      const iterator = iterable[Symbol.asyncIterator]();
      const stop = (): void => {
        // A stream's iterator, like any generator, hears `return` only once its `next` has settled.
        if (iterable instanceof Readable) iterable.destroy();
        // The job has already stopped, for a reason of its own.
        Promise.resolve(iterator.return?.()).catch(() => {});
      };
      context.signal.addEventListener("abort", stop);
      try {
        for (let next = await iterator.next(); !next.done; next = await iterator.next()) {
          await context.collect(next.value);
        }
      } finally {
        context.signal.removeEventListener("abort", stop);
      }
    },
  };
}
