import { TidemarkError } from "../errors";
import { Chunks, type Patience } from "./bytes/chunks";
import { encodingShownBy, hasOnlyReturns, returnsToNewlines, toUtf8 } from "./bytes/encodings";
import { NotTrades } from "./faults";
import { RECORD_BYTES_MAX, RECORD_TOO_LONG } from "./file-options";
import type { Input, OnProgress, ReadContext } from "./input";
import type { Piece } from "./records/collector";
import { parserFor, type ParseContext, type TextParser } from "./text-parser";

/** The format is detected from this many bytes, or from fewer if a pipe is slow to give them. */
const SAMPLE_BYTES = 1 << 17;
const PIPE_PATIENCE: Patience = { quietMs: 200, totalMs: 500 };
/** Below this, a thread would take longer to start than it saves. */
const THREADED_BYTES_MIN = 24 << 20;
const UTF8_MARK_BYTES = 3;

/** Reads a table, a log or JSON, in any encoding. */
export async function* readText(
  input: Input,
  bytes: Chunks,
  parsing: ParseContext,
  reading: ReadContext,
  progress: OnProgress,
): AsyncGenerator<Piece, void> {
  const { collector } = parsing;
  const shown = encodingShownBy(bytes.head);
  const encoding = shown ?? reading.options.encoding ?? "utf8";
  let offset = shown === "utf8" ? UTF8_MARK_BYTES : 0;
  bytes.head = bytes.head.subarray(offset);
  let text = encoding === "utf8" ? bytes : new Chunks(toUtf8(bytes, encoding), reading.signal);
  const patience = input.isPipe ? PIPE_PATIENCE : undefined;
  if (hasOnlyReturns(await text.look(SAMPLE_BYTES, patience))) {
    text = new Chunks(returnsToNewlines(text), reading.signal);
  }
  reading.options.onHead?.({ text: text.head.toString("utf8", 0, SAMPLE_BYTES) });
  const parser = await sniff(text, parsing, patience);
  // A file comes at once, and where it does pause, that is seldom at the end of a line.
  const isTyped = !text.ended && text.head.length < SAMPLE_BYTES && text.head.at(-1) === 10;
  if (isTyped) reading.options.onTypedLines?.();
  const { path, size = 0 } = input;
  const mayUseThreads = text === bytes && path !== undefined && size >= THREADED_BYTES_MIN;

  for await (const chunk of text) {
    parser.push(chunk);
    offset += chunk.length;
    yield* collector.drain();
    if (!mayUseThreads || !parser.lines?.plan) continue;
    const { readInBlocks } = await import("./lines/read-in-blocks");
    yield* readInBlocks({ path, start: offset, size }, parser, collector, reading, progress);
    break;
  }
  parser.end();
  yield* collector.drain();
}

/** Picks a parser, reading further ahead while the format is unclear, up to a limit. */
async function sniff(
  text: Chunks,
  parsing: ParseContext,
  patience?: Patience,
): Promise<TextParser> {
  for (let wanted = SAMPLE_BYTES; ; wanted = 2 * RECORD_BYTES_MAX) {
    const head = await text.look(wanted, patience);
    const isAll = text.ended || head.length >= 2 * RECORD_BYTES_MAX;
    const hasLine = isAll || head.includes(10) || head.length >= SAMPLE_BYTES;
    try {
      if (hasLine) return parserFor(head, text.ended, parsing);
    } catch (error) {
      if (!(error instanceof NotTrades)) throw error;
      const firstLine = head.subarray(0, RECORD_BYTES_MAX + 1);
      if (
        firstLine.length > RECORD_BYTES_MAX &&
        !firstLine.includes(10) &&
        !firstLine.includes(0)
      ) {
        throw new TidemarkError("limit", `${parsing.collector.name} line 1: ${RECORD_TOO_LONG}.`);
      }
      if (isAll || head.toString("latin1").split("\n", 21).length > 20) throw error;
    }
    await text.look(head.length + 1);
  }
}
