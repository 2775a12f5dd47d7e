/** A draft is a definition that is read without being stored. Its id holds the definition itself. */

export const DRAFT_PREFIX = "draft.";
/** With its prefix. A URL with such an id still fits the 8 KB that proxies take. */
export const DRAFT_ID_LENGTH_MAX = 4000;

export function isDraftId(id: string): boolean {
  return id.startsWith(DRAFT_PREFIX);
}

/** `draft.` and the definition's JSON in base64url. */
export function draftIdOf(definition: object): string {
  const bytes = new TextEncoder().encode(JSON.stringify(definition));
  const base64 = btoa(Array.from(bytes, (byte) => String.fromCharCode(byte)).join(""));
  return DRAFT_PREFIX + base64.replaceAll("+", "-").replaceAll("/", "_").replaceAll("=", "");
}
