import { Handover } from "../../io/handover";
import type { Sink } from "../../io/sink";

const RECORDS_WAITING_MAX = 256;

/** Gives a job's records to a `for await` loop. Leaving the loop cancels and closes the job. */
export async function* iterateOver<T>(
  execute: (sink: Sink<T>, signal: AbortSignal) => Promise<unknown>,
): AsyncGenerator<T, void> {
  const handover = new Handover<T>(RECORDS_WAITING_MAX);
  const leaving = new AbortController();
  const sink: Sink<T> = {
    write(record) {
      handover.put(record);
      return handover.full ? handover.room() : undefined;
    },
  };
  const job = (async () => execute(sink, leaving.signal))().then(
    () => handover.end(),
    (error: unknown) => handover.fail(error),
  );
  try {
    const taken: T[] = [];
    while (handover.poll((record) => taken.push(record)) !== "end") {
      if (taken.length > 0) yield taken.pop()!;
      else await handover.available();
    }
  } finally {
    leaving.abort();
    await job;
  }
}
