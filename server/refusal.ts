import { type ErrorCode, isTidemarkError } from "../engine/errors";
import type { Failure } from "../lib/api/routes";
import type { Log } from "./log";
import { redact } from "./redact";

const STATUS_OF: Record<ErrorCode, number> = {
  usage: 400,
  input: 400,
  "not-found": 404,
  conflict: 409,
  limit: 422,
  unavailable: 503,
};

/** A request that is turned down, with the HTTP status that says why. */
export class Refusal extends Error {
  readonly status: number;
  readonly field: string | undefined;
  readonly headers: Record<string, string>;

  constructor(
    status: number,
    message: string,
    { field, headers }: { field?: string; headers?: Record<string, string> } = {},
  ) {
    super(redact(message));
    this.status = status;
    this.field = field;
    this.headers = headers ?? {};
  }

  get body(): Failure {
    return { error: { message: this.message, field: this.field } };
  }
}

/** A failure that was not written for the user goes to the log, and its text to no client. */
export function refusalOf(error: unknown, log: Log): Refusal {
  if (error instanceof Refusal) return error;
  if (isTidemarkError(error)) {
    return new Refusal(STATUS_OF[error.code], error.message, { field: error.field });
  }
  log.error({ err: error }, "A request failed");
  return new Refusal(500, "Tidemark failed to answer. The server's log has the cause.");
}
