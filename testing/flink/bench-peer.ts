import { appendFileSync } from "node:fs";
import { basename, join } from "node:path";
import { crc32 } from "node:zlib";
import type { ResultRow } from "../../engine/queries/rows";
import { readShape } from "../../engine/queries/window-shape";
import { COLUMNS, type TradeBatch } from "../../engine/trades/batch";
import { type Addition, runTestProgram } from "./java";

export interface PeerRequest {
  /** Admitted trades, each with an id, none of them WIDE. */
  batch: TradeBatch;
  /** Tumbling, sliding or session windows, as in a definition. */
  windows: string[];
  /** Enough that nothing is late: Flink's periodic watermark depends on timing. */
  delayMs: number;
  parallelism: number;
  warmUps: number;
  runs: number;
}

export interface PeerMeasure {
  window: string;
  seconds: number[];
  rows: number;
  digest: number;
}

/** For throughput, the parallel collector is the JVM's best. */
const BENCH_JVM = ["-XX:+UseParallelGC", "-XX:InitialRAMPercentage=25", "-XX:MaxRAMPercentage=50"];

/** Times Flink's DataStream API, or another peer of its form, on each window, in one JVM. */
export async function runFlinkPeer(request: PeerRequest, other?: Addition): Promise<PeerMeasure[]> {
  const { batch, windows, ...rest } = request;
  if (batch.wide.size > 0) throw new Error("The Flink peer takes only amounts that fit a long.");
  const prepare = (folder: string) => {
    // The batch's columns, one after another, little-endian.
    const file = join(folder, "trades.bin");
    for (const column of COLUMNS) {
      const { buffer, byteOffset, byteLength } = batch[column].subarray(0, batch.length);
      appendFileSync(file, new Uint8Array(buffer, byteOffset, byteLength));
    }
    const symbols = batch.symbols.names;
    return { ...rest, file, rows: batch.length, symbols, windows: windows.map(readShape) };
  };
  const program = other ? basename(other.source, ".java") : "BenchPeer";
  const measures = await runTestProgram<PeerMeasure[]>(program, prepare, BENCH_JVM, other);
  return measures.map((measure, index) => ({ ...measure, window: windows[index]! }));
}

const DIGESTED = [
  ...["symbol", "start", "end", "open", "high", "low", "close"],
  ...["volume", "buyVolume", "sellVolume", "quoteVolume", "trades"],
] as (keyof ResultRow)[];

/** The sum of the rows' CRC-32s, which their order does not change. */
export function digestOf(rows: Iterable<ResultRow>): number {
  let sum = 0;
  for (const row of rows) sum = (sum + crc32(DIGESTED.map((key) => row[key]).join(","))) >>> 0;
  return sum;
}
