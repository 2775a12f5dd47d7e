import { expect } from "vitest";
import type { Sink } from "../../engine/io/sink";
import type { Source } from "../../engine/io/source";
import type { ReaderOutput, SourceReader } from "../../engine/io/source-reader";
import type { Delivery } from "../../engine/io/trade-source";

export const NO_CONTEXT = { timestamp: undefined, window: undefined };

/** A started reader that is polled only when the test says so. */
export async function drive<T, Split>(
  from: Source<T, Split> | SourceReader<T, Split>,
  splits: Split[] = [],
) {
  const warnings: string[] = [];
  const context = { warn: (message: string) => void warnings.push(message) };
  const reader = "createReader" in from ? await from.createReader(context) : from;
  const records: T[] = [];
  const openSplits = new Set<string>();
  const output: ReaderOutput<T> = {
    collect: (record) => void records.push(record),
    emitWatermark() {},
    markIdle() {},
    forSplit: (id) => (openSplits.add(id), output),
    releaseSplit: (id) => void openSplits.delete(id),
  };
  reader.addSplits(splits);
  await reader.start();
  /** Answers whether the input ended first. */
  async function until(done: () => boolean) {
    while (!done()) {
      const status = reader.pollNext(output);
      if (status === "end") return true;
      if (status === "nothing") await reader.isAvailable();
    }
    return false;
  }
  return {
    reader,
    records,
    warnings,
    openSplits,
    until: async (done: () => boolean) => expect(await until(done), "ended early").toBe(false),
    toEnd: () =>
      until(() => false)
        .then(() => records)
        .finally(() => reader.close()),
  };
}

export const readToEnd = async <T, Split>(
  from: Source<T, Split> | SourceReader<T, Split>,
  splits: Split[] = [],
) => (await drive(from, splits)).toEnd();

export const tradesIn = (deliveries: Delivery[]) =>
  deliveries.flatMap((delivery) => (delivery.kind === "trades" ? [...delivery.batch] : []));

export async function openSink<T, State>(sink: Sink<T, State>, context = {}) {
  const signal = new AbortController().signal;
  await sink.open!({ restored: undefined, checkpointing: false, signal, ...context });
  return {
    async write(records: T[]) {
      for (const record of records) await sink.write(record, NO_CONTEXT);
      await sink.flush!();
    },
    close: async (finished = true) => sink.close!({ finished }),
  };
}

export async function writeAll<T>(sink: Sink<T>, records: T[]) {
  try {
    await (await openSink(sink)).write(records);
  } catch (error) {
    await sink.close!({ finished: false });
    throw error;
  }
  await sink.close!({ finished: true });
}

export const failureOf = (promise: Promise<unknown>) =>
  promise.then(
    () => "it did not fail",
    (error: Error) => error.message,
  );
