import { openByteSource } from "../../formats/byte-source";
import type { FileOptions } from "../../formats/file-options";
import type { Input } from "../../formats/input";
import type { TradeSource } from "../../io/trade-source";
import type { Trade } from "../../trades/trade";
import { Ingest, type IngestOptions } from "../ingest";
import { readIngest } from "../read-ingest";

type Options = FileOptions & IngestOptions & { chunkBytes?: number };

export function inputOf(text: string, chunkBytes = 1 << 18, name = "in.csv"): Input {
  const bytes = Buffer.from(text);
  async function* open() {
    for (let at = 0; at < bytes.length; at += chunkBytes) yield bytes.subarray(at, at + chunkBytes);
  }
  return { name, size: bytes.length, open };
}

/** All that an ingest makes of a source, or of a file's text. */
export async function ingested(given: string | TradeSource, options: Options = {}) {
  const source =
    typeof given === "string"
      ? openByteSource([inputOf(given, options.chunkBytes)], options)
      : given;
  const trades: Trade[] = [];
  const warnings: string[] = [];
  const listener = { warn: (message: string) => void warnings.push(message), rejected() {} };
  const ingest = new Ingest({ source, can: {} }, options, listener);
  try {
    await readIngest(ingest, { push: (batch) => void trades.push(...batch) });
  } finally {
    await ingest.close();
  }
  const { admission, ignored, rejected } = ingest.state;
  const { duplicates } = admission;
  return { trades, warnings, duplicates, ignored, rejected, distrust: ingest.distrust() };
}

/** As if from a folder, in which they are 0.csv, 1.csv and so on. */
export function ingestedFiles(texts: string[], options: Options = {}) {
  const inputs = texts.map((text, at) => ({
    ...inputOf(text, options.chunkBytes, `${at}.csv`),
    optional: true,
  }));
  return ingested(openByteSource(inputs, options), options);
}
