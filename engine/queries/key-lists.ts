/**
 * Keys in a text that has marks between them. A key may hold any character, so a backslash before
 * `,`, `+`, `=` or another backslash makes that one plain. Any other backslash stands for itself.
 */

const ESCAPED = /\\([\\,+=])/g;

/** The parts keep their backslashes, so that they can be split at another mark. */
export function splitKeys(text: string, mark: "," | "+" | "="): string[] {
  const parts = [""];
  for (const [piece] of text.matchAll(/\\[\\,+=]|[^]/g)) {
    if (piece === mark) parts.push("");
    else parts[parts.length - 1] += piece;
  }
  return parts;
}

export function unescapeKey(text: string): string {
  return text.replace(ESCAPED, "$1");
}

export function escapeKey(key: string): string {
  return key.replace(/[\\,+=]/g, "\\$&");
}

/** `a,b\,c` is the two keys `a` and `b,c`. */
export function readKeyList(text: string): string[] {
  return splitKeys(text, ",").map(unescapeKey);
}

export function formatKeyList(keys: readonly string[]): string {
  return keys.map(escapeKey).join(",");
}
