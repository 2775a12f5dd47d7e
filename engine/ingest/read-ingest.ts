import { once } from "node:events";
import { setImmediate as nextTurn } from "node:timers/promises";
import type { InputStatus } from "../io/source-reader";
import { elapsedTimer } from "../io/steady-clock";
import type { TradeBatch } from "../trades/batch";
import type { Ingest } from "./ingest";

/** How often a quiet source's clock ticks, and progress is reported. */
const TICK_MS = 100;

export interface BatchConsumer {
  /** The batch is the source's again once this has settled. */
  push(batch: TradeBatch): void | Promise<void>;
  /** A live source is quiet, and no later event will arrive before `clock`. */
  tick?(clock: number): Promise<void>;
  progress?(elapsedMs: number): void;
}

/** Starts an ingest and reads as fast as the consumer takes it, until it ends or `signal` aborts. */
export async function readIngest(
  ingest: Ingest,
  consumer: BatchConsumer,
  signal = new AbortController().signal,
): Promise<"ended" | "interrupted"> {
  const batches: TradeBatch[] = [];
  const elapsed = elapsedTimer();
  const startedAt = elapsed();
  let turnedAt = startedAt;
  if (!signal.aborted) await Promise.race([ingest.start(), once(signal, "abort")]);
  while (!signal.aborted) {
    let status: InputStatus;
    try {
      status = ingest.poll((batch) => batches.push(batch));
    } finally {
      // Even if the poll failed further on: what a live source has given can't be had again.
      for (const batch of batches.splice(0)) await consumer.push(batch);
    }
    if (status === "end") return "ended";
    if (status === "nothing" && ingest.source.live) {
      await consumer.tick?.(ingest.state.admission.clock);
    }
    if (elapsed() - turnedAt >= TICK_MS) {
      turnedAt = elapsed();
      consumer.progress?.(turnedAt - startedAt);
      // A source that always has more would otherwise keep Ctrl-C out.
      await nextTurn();
    }
    if (status === "nothing") await ingest.wait(TICK_MS);
  }
  return "interrupted";
}
