import { mkdtemp, rm, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { TidemarkError } from "../errors";
import { fileError } from "../io/file-error";
import type { MarketName } from "../trades/market-symbols";
import { Chunks } from "./bytes/chunks";
import { containerOf, refusalOf } from "./bytes/containers";
import { KLINES, NotTrades } from "./faults";
import { symbolInName, UNKNOWN_SYMBOL } from "./file-symbol";
import { countUnpacked, type Input, type OnProgress, type ReadContext } from "./input";
import { MarkedSymbols } from "./marked-symbols";
import { readText } from "./read-text";
import { type Piece, RecordCollector } from "./records/collector";
import { wholeInput, withTiesSorted } from "./rows/whole-input";
import type { ParseContext } from "./text-parser";

/** How deeply archives may be nested. */
const DEPTH_MAX = 3;
const MAGIC_BYTES = 512;
/** Unlike the notes and settings beside them, files with such names were meant to be read. */
const DATA_FILE = /\.(csv|tsv|jsonl|ndjson|parquet|zip|gz|zst)$|trades[^/]*\.json$/i;

/** Reads inputs as one, in order of arrival. */
export async function* readInputs(
  inputs: readonly Input[],
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece, void> {
  if (inputs.length === 1) return yield* readInput(inputs[0]!, reading, progress);
  const { mergeInputs } = await import("./merge-inputs");
  const read = (input: Input, told: OnProgress): AsyncGenerator<Piece, void> =>
    readInput(input, input.market ? asMarket(reading, input.market) : reading, told);
  const hasPipe = inputs.some((input) => input.isPipe);
  yield* withTiesSorted(mergeInputs(inputs, read, reading, progress), reading.symbols, hasPipe);
}

/** It starts no threads, since a copy can't keep the count of those that are free. */
function asMarket(reading: ReadContext, market: MarketName): ReadContext {
  return { ...reading, symbols: new MarkedSymbols(reading.symbols, market), threadsFree: 0 };
}

async function* readInput(
  input: Input,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece, void> {
  let chunks: Chunks | undefined;
  try {
    await input.verify?.();
    chunks = new Chunks(counted(input, reading, progress), reading.signal);
    yield* readContent(input, chunks, reading, progress);
    progress(1);
  } catch (error) {
    const isSystemError = error instanceof Error && "syscall" in error;
    if (isSystemError) throw fileError("read", input.name, error);
    if (!(error instanceof NotTrades && input.optional)) throw error;
    const collector = new RecordCollector(input.name, reading.symbols);
    collector.place = () => input.name;
    collector.reject(error.reason, "");
    if (error.reason !== KLINES && DATA_FILE.test(input.name)) {
      const finding = `nothing of ${input.name} could be read`;
      collector.notes.push({ kind: "loss", of: "input", finding });
    }
    yield* collector.drain();
  } finally {
    await chunks?.close();
  }
}

async function* counted(
  input: Input,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Uint8Array> {
  let bytes = 0;
  for await (const chunk of input.open()) {
    bytes += chunk.length;
    if (input.depth) countUnpacked(reading, input.name, chunk.length);
    if (input.size) progress(Math.min(1, bytes / input.size));
    yield chunk;
  }
}

async function* readContent(
  input: Input,
  chunks: Chunks,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece, void> {
  const { name, isPipe, depth = 0 } = input;
  const head = await chunks.look(isPipe ? 16 : MAGIC_BYTES);
  const refusal = refusalOf(head);
  if (refusal) throw new NotTrades(name, refusal);
  const container = containerOf(head);
  const symbol = symbolInName(name) ?? input.symbol;
  const { options, choice } = reading;
  const parsing: ParseContext = {
    collector: new RecordCollector(name, reading.symbols),
    options: { ...options, choice, symbol: options.assumeSymbol ?? symbol ?? UNKNOWN_SYMBOL },
  };
  if (!container) {
    return yield* wholeInput(
      readText(input, chunks, parsing, reading, progress),
      parsing.collector,
      isPipe,
    );
  }
  if (depth >= DEPTH_MAX && container !== "parquet") {
    throw new TidemarkError(
      "limit",
      `${name} is packed more than the limit of ${DEPTH_MAX} times.`,
    );
  }
  const inside = { depth: depth + 1, symbol };
  if (container === "gzip") {
    const { inflate } = await import("./bytes/inflate");
    const open = (): AsyncIterable<Buffer> => inflate(name, chunks, "gzip");
    return yield* readInput({ name, open, isPipe, ...inside }, reading, () => {});
  }
  if (container === "zstd") {
    const { unzstd } = await import("./bytes/unzstd");
    const open = (): AsyncIterable<Uint8Array> => unzstd(name, chunks);
    return yield* readInput({ name, open, isPipe, ...inside }, reading, () => {});
  }
  yield* onDisk(input, chunks, async function* (path) {
    if (container === "parquet") {
      const { readParquet } = await import("./parquet/read-parquet");
      return yield* wholeInput(readParquet(path, parsing, reading, progress), parsing.collector);
    }
    const entries = await (await import("./bytes/zip")).zipEntries(name, path);
    // The sizes that a zip declares allow a refusal before any work is done.
    const declared = entries.reduce((sum, entry) => sum + entry.size!, 0);
    countUnpacked({ ...reading }, name, declared);
    yield* readInputs(
      entries.map((entry) => ({ ...entry, ...inside })),
      reading,
      progress,
    );
  });
}

/** Zip and Parquet have their index at the end, so a stream of either is first saved to a file. */
async function* onDisk(
  input: Input,
  chunks: Chunks,
  read: (path: string) => AsyncGenerator<Piece, void>,
): AsyncGenerator<Piece, void> {
  if (input.path !== undefined) {
    await chunks.close();
    return yield* read(input.path);
  }
  const folder = await mkdtemp(join(tmpdir(), "tidemark-"));
  try {
    await writeFile(join(folder, "input"), chunks);
    yield* read(join(folder, "input"));
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}
