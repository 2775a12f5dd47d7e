import { open } from "node:fs/promises";
import { openFileSource } from "../connectors/file/file-source";
import { TidemarkError } from "../errors";
import { fileError } from "../io/file-error";
import { readAll } from "../io/handover";
import type { TradeBatch } from "../trades/batch";
import type { FlinkJob } from "./flink-job";
import { noTrades, type Skipped } from "./summary";

const REJECTIONS_SHOWN_MAX = 20;

/** A batch as the lines that the job reads. An unknown arrival is written as null. */
function eventLines(batch: TradeBatch): string {
  let text = "";
  for (const trade of batch) text += `${JSON.stringify(trade)}\n`;
  return text;
}

/** Reads any local form into one file of events. Duplicates are left for the job to find. */
export async function decodeFirst(job: FlinkJob, path: string): Promise<Skipped> {
  const { messages, signal } = job;
  const skipped = { ignored: 0, rejected: 0 };
  let trades = 0;
  const source = await openFileSource(job.sources, job.sourceOptions);
  const file = await open(path, "w");
  try {
    for await (const delivery of readAll(source, signal)) {
      if (delivery.kind === "trades") {
        trades += delivery.batch.length;
        await file.appendFile(eventLines(delivery.batch)).catch((error: unknown) => {
          throw fileError("write", path, error);
        });
      } else if (delivery.kind === "ignored") {
        skipped.ignored += delivery.records;
      } else if (delivery.kind === "warning") {
        messages.warn(delivery.message);
      } else if (delivery.kind === "rejected") {
        const { place, cause } = delivery;
        if (++skipped.rejected <= REJECTIONS_SHOWN_MAX) {
          messages.warn(`${place}: ${cause}`, "rejected");
        }
        if (job.strict) throw new TidemarkError("input", `--strict stopped at ${place}.`);
      }
    }
  } finally {
    await file.close();
  }
  signal?.throwIfAborted();
  if (trades === 0) throw noTrades();
  return skipped;
}
