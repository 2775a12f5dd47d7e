import { appendFile } from "node:fs/promises";
import { openSource } from "../connectors/source-registry";
import { TerminalIngest } from "../ingest/terminal-ingest";
import { fileError } from "../io/file-error";
import type { FlinkJob } from "./flink-job";

const jsonLine = (trade: object): string => `${JSON.stringify(trade)}\n`;

/** Decodes input that the Flink job can't read into a file of admitted trades, as JSON lines. */
export async function decodeFirst(job: FlinkJob, path: string): Promise<TerminalIngest> {
  const { sources, sourceOptions, settings, keepDuplicates, strict, messages, signal } = job;
  const options = { symbols: settings.symbols ?? undefined, keepDuplicates, strict };
  const input = new TerminalIngest(await openSource(sources, sourceOptions), options, messages);
  const write = (text: string): Promise<void> =>
    appendFile(path, text).catch((error: unknown) => {
      throw fileError("write", path, error);
    });
  try {
    // The job needs a file even if the symbol filter leaves nothing.
    await write("");
    await input.read({ push: (batch) => write(Array.from(batch, jsonLine).join("")) }, signal);
  } finally {
    await input.ingest.close();
  }
  signal?.throwIfAborted();
  input.requireTrades();
  return input;
}
