import type { SourceReader } from "./source-reader";

export interface ReaderContext {
  /** Tells the user something that doesn't stop the job, through the environment's `onWarning`. */
  warn(message: string): void;
}

/** What `env.fromSource` takes. Making one opens nothing: a job asks for a reader when it starts. */
export interface Source<T, Split = unknown> {
  /** Names it in errors, so it must hold no password. */
  readonly name?: string;
  /**
   * The job then calls `addSplits` with the splits of the checkpoint that it restores, if there is
   * one, then `notifyNoMoreSplits` and `start`.
   */
  createReader(context: ReaderContext): SourceReader<T, Split> | Promise<SourceReader<T, Split>>;
}
