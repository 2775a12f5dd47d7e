import { mkdirSync, mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { afterAll } from "vitest";
import { openFileSource } from "../../connectors/file/file-source";
import type { ReaderOutput } from "../../io/source-reader";
import type { Delivery, Rejection, TradeSource } from "../../io/trade-source";
import type { TradeBatch } from "../../trades/batch";
import type { Trade } from "../../trades/trade";
import { openByteSource } from "../byte-source";
import type { FileOptions } from "../file-options";

type Content = string | Uint8Array;
type OnBatch = (batch: TradeBatch, placeOf: (row: number) => string) => void;

/** All that a source delivers. With `onBatch`, trades go there instead of into the lists. */
export async function drain(source: TradeSource, onBatch?: OnBatch) {
  const read = {
    trades: [] as Trade[],
    places: [] as string[],
    ignored: 0,
    rejected: [] as Rejection[],
    warnings: [] as string[],
  };
  const keep: OnBatch = (batch, placeOf) => {
    for (let row = 0; row < batch.length; row++) {
      read.trades.push(batch.at(row));
      read.places.push(placeOf(row));
    }
  };
  const collect = (delivery: Delivery) => {
    if (delivery.kind === "trades") (onBatch ?? keep)(delivery.batch, delivery.placeOf!);
    if (delivery.kind === "ignored") read.ignored += delivery.records;
    if (delivery.kind === "rejected") read.rejected.push(delivery);
    if (delivery.kind === "warning") read.warnings.push(delivery.message);
  };
  try {
    await source.start();
    while (source.pollNext({ collect } as ReaderOutput<Delivery>) !== "end") {
      await source.isAvailable();
    }
  } finally {
    await source.close();
  }
  return read;
}

/** Reads a file's content from memory, in chunks of `chunkBytes`. */
export function readContent(
  content: Content,
  options: FileOptions & { name?: string; chunkBytes?: number } = {},
) {
  const { name = "in", chunkBytes = 1 << 18, ...rest } = options;
  const bytes = Buffer.from(content);
  async function* open() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  return drain(openByteSource([{ name, size: bytes.length, open }], rest));
}

export async function readPaths(paths: string[], options?: FileOptions, onBatch?: OnBatch) {
  return drain(await openFileSource(paths, options), onBatch);
}

/** Makes folders of files, which are removed after the test file. Call it at the top level. */
export function scratchFolders() {
  const root = mkdtempSync(join(tmpdir(), "tidemark-files-"));
  afterAll(() => rmSync(root, { recursive: true, force: true }));
  return (files: Record<string, Content> = {}) => {
    const folder = mkdtempSync(join(root, "f"));
    for (const [name, content] of Object.entries(files)) {
      mkdirSync(dirname(join(folder, name)), { recursive: true });
      writeFileSync(join(folder, name), content);
    }
    return folder;
  };
}

export const lines = (...rows: string[]) => rows.map((row) => `${row}\n`).join("");
