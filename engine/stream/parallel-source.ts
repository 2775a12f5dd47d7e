import type { ReaderContext } from "../io/source";
import type { SourceReader } from "../io/source-reader";
import type { Duration } from "./duration";

/** Which of a source's readers or functions this is. */
export interface SourceInstance {
  /** From 0. */
  readonly index: number;
  readonly parallelism: number;
}

export interface ParallelReaderContext<Event = unknown> extends ReaderContext, SourceInstance {
  sendSplitRequest(): void;
  sendSourceEvent(event: Event): void;
}

/** Its splits come by `addSplits` at any time, and `notifyNoMoreSplits` when the enumerator says so. */
export interface ParallelReader<T, Split, Event = unknown> extends SourceReader<T, Split> {
  handleSourceEvent?(event: Event): void;
}

export interface EnumeratorContext<Split, Event = unknown> {
  readonly parallelism: number;
  /** Aborted when the job stops. */
  readonly signal: AbortSignal;
  /** A checkpoint has the split with that reader from now on, so take it out of your own state at once. */
  assignSplit(split: Split, reader: number): void;
  signalNoMoreSplits(reader: number): void;
  sendEventToReader(event: Event, reader: number): void;
  /** Waits for `find`, and gives its result to `handle`: once, or again after each pause of `every`. */
  callAsync<R>(find: () => R | Promise<R>, handle: (found: R) => void, every?: Duration): void;
  warn(message: string): void;
}

/** Flink's `SplitEnumerator`. Only `start`, `notifyCheckpointComplete` and `close` may wait. */
export interface SplitEnumerator<State, Event = unknown> {
  start?(): void | Promise<void>;
  /** That reader has started, with the splits that it had in the checkpoint, if there is one. */
  addReader?(reader: number): void;
  handleSplitRequest?(reader: number): void;
  handleSourceEvent?(event: Event, reader: number): void;
  /** As plain data: usually the splits that it has not handed out. */
  snapshotState(): State;
  notifyCheckpointComplete?(state: State): void | Promise<void>;
  close?(): void | Promise<void>;
}

/** A source whose enumerator hands splits to several readers. They share the job's thread. */
export interface ParallelSource<T, Split, State = unknown, Event = unknown> {
  /** Names it in errors, so it must hold no password. */
  readonly name?: string;
  createReader(
    context: ParallelReaderContext<Event>,
  ): ParallelReader<T, Split, Event> | Promise<ParallelReader<T, Split, Event>>;
  /** `restored` is what `snapshotState` gave for the checkpoint that the job starts from. */
  createEnumerator(
    context: EnumeratorContext<Split, Event>,
    restored: State | undefined,
  ): SplitEnumerator<State, Event>;
}
