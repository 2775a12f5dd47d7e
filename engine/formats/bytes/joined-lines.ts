import { NEWLINE } from "./line-splitter";

/** A fast reader leaves the last few bytes that it is given alone. */
const SLACK_BYTES = 16;

/** Messages as the lines of one buffer. One that is missing, or has several lines, gives an empty line. */
export function joinLines(messages: readonly (Buffer | null)[]): {
  bytes: Buffer;
  starts: number[];
} {
  const size = messages.reduce((sum, message) => sum + (message?.length ?? 0) + 1, SLACK_BYTES);
  const bytes = Buffer.allocUnsafe(size);
  let at = 0;
  const starts = messages.map((message) => {
    const start = at;
    const lineEnd = message?.indexOf(NEWLINE) ?? 0;
    if (message && (lineEnd < 0 || lineEnd === message.length - 1)) {
      bytes.set(message, at);
      at += lineEnd < 0 ? message.length : lineEnd;
    }
    bytes[at++] = NEWLINE;
    return start;
  });
  return { bytes: bytes.fill(0, at), starts };
}
