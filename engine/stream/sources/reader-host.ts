import type { ReaderContext } from "../../io/source";

/** What the library's own readers see of their job. */
export interface ReaderHost extends ReaderContext {
  /** Aborted if the job fails or is cancelled, but not if it finishes. */
  readonly signal: AbortSignal;
  /** For a fault that is found in a socket's handler, where throwing would end the process. */
  fail(error: unknown): void;
}
