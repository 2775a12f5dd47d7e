/** `more`: poll again at once. `nothing`: wait for `isAvailable`. `end`: the input is over. */
export type InputStatus = "more" | "nothing" | "end";

export interface SplitOutput<T> {
  collect(record: T, timestamp?: number): void;
  /** Promises, as in Flink, that no later record has a time at or below this one. */
  emitWatermark(watermark: number): void;
  markIdle(): void;
}

export interface ReaderOutput<T> extends SplitOutput<T> {
  /** An output with a watermark of its own. The source's watermark is the least of its splits'. */
  forSplit(splitId: string): SplitOutput<T>;
  releaseSplit(splitId: string): void;
}

/** Flink's `SourceReader`. A split is a symbol, file or partition, with the position reached in it. */
export interface SourceReader<T, Split = unknown> {
  /** Splits restored from a checkpoint are added before this is called. */
  start(): void | Promise<void>;
  /** Never blocks. Throws if the source has failed. */
  pollNext(output: ReaderOutput<T>): InputStatus;
  /** Settles when a poll is worth making, and at once after `close`. */
  isAvailable(): Promise<void>;
  /** The splits as of the last record collected, as plain data. */
  snapshotState(): Split[];
  addSplits(splits: Split[]): void;
  notifyNoMoreSplits(): void;
  /** A checkpoint that holds these splits is safely stored. */
  notifyCheckpointComplete?(splits: Split[]): void | Promise<void>;
  close(): void | Promise<void>;
}

/** An output for a caller that keeps time itself, and so takes no watermarks. */
export function recordsOnly<T>(collect: (record: T) => void): ReaderOutput<T> {
  const output: ReaderOutput<T> = {
    collect,
    emitWatermark() {},
    markIdle() {},
    forSplit: () => output,
    releaseSplit() {},
  };
  return output;
}
