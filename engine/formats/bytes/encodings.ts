import { quote, usageError } from "../../errors";

const MARKS: [string, string][] = [
  ["efbbbf", "utf8"],
  ["fffe0000", "utf32le"],
  ["0000feff", "utf32be"],
  ["fffe", "utf16le"],
  ["feff", "utf16be"],
];

/** What the first bytes show: a byte-order mark, or the zeros of wide characters. */
export function encodingShownBy(head: Buffer): string | undefined {
  const start = head.toString("hex", 0, 8);
  const marked = MARKS.find(([mark]) => start.startsWith(mark));
  if (marked) return marked[1];
  if (/^((?!00)..00){4}/.test(start)) return "utf16le";
  return /^(00(?!00)..){4}/.test(start) ? "utf16be" : undefined;
}

/** `setting` is what the user knows it as. */
export async function checkEncoding(encoding: string, setting = "--encoding"): Promise<void> {
  const { default: iconv } = await import("iconv-lite");
  if (iconv.encodingExists(encoding)) return;
  const message = `${setting} ${quote(encoding)} is not known. Examples: windows-1252, gbk, shift_jis`;
  throw usageError(message, "encoding");
}

export async function* toUtf8(
  chunks: AsyncIterable<Buffer>,
  encoding: string,
): AsyncGenerator<Buffer> {
  const { default: iconv } = await import("iconv-lite");
  const decoder = iconv.getDecoder(encoding);
  for await (const chunk of chunks) yield Buffer.from(decoder.write(chunk));
  yield Buffer.from(decoder.end() ?? "");
}

/** Old Macintosh programs, and Excel's CSV for them, end lines with a carriage return alone. */
export function hasOnlyReturns(head: Buffer): boolean {
  const first = head.indexOf(13);
  const newline = head.indexOf(10);
  return (
    first >= 0 &&
    first < head.length - 1 &&
    (newline < 0 || newline === head.length - 1) &&
    newline !== first + 1
  );
}

export async function* returnsToNewlines(
  chunks: AsyncIterable<Buffer>,
): AsyncGenerator<Uint8Array> {
  for await (const chunk of chunks) yield chunk.map((byte) => (byte === 13 ? 10 : byte));
}
