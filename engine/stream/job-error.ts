import { isTidemarkError, messageOf, TidemarkError } from "../errors";

/** A job failed in one of its operators. `cause` is what was thrown there. */
export class JobError extends TidemarkError {
  /** Such as `map #2`, or `map "parse"` once it has a `name`. */
  readonly operator: string;

  constructor(operator: string, cause: unknown) {
    const code = isTidemarkError(cause) ? cause.code : "input";
    super(code, `${operator} failed: ${messageOf(cause)}`, { cause });
    this.operator = operator;
  }
}
