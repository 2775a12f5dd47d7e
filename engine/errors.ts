/** `usage`: the request was wrong. `input`: the data was. `unavailable`: something it needs is down. */
export type ErrorCode = "usage" | "input" | "unavailable" | "not-found" | "conflict" | "limit";

/** A failure whose message is written for the user, and is shown without a stack. */
export class TidemarkError extends Error {
  override readonly name = "TidemarkError";
  readonly code: ErrorCode;
  /** The setting or flag at fault, if there is one. */
  readonly field: string | undefined;

  constructor(code: ErrorCode, message: string, options: { field?: string; cause?: unknown } = {}) {
    super(message, "cause" in options ? { cause: options.cause } : undefined);
    this.code = code;
    this.field = options.field;
  }
}

/** The request was wrong. `field` is the setting or flag at fault. */
export function usageError(message: string, field?: string): TidemarkError {
  return new TidemarkError("usage", message, { field });
}

/** Goes by name, since `instanceof` is false across Next's bundle boundary. */
export function isTidemarkError(error: unknown): error is TidemarkError {
  return error instanceof Error && error.name === "TidemarkError";
}

export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}

/** A user's value inside a message: quoted, escaped and cut to a readable length. */
export function quote(value: string, lengthMax = 60): string {
  return JSON.stringify(value.length > lengthMax ? `${value.slice(0, lengthMax)}…` : value);
}
