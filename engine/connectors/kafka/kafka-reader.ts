import { messageOf, TidemarkError } from "../../errors";
import { type PollAction, PumpedReader } from "../../io/pumped-reader";
import type { ReaderContext } from "../../io/source";
import { type KafkaSplit, partitionName, type RawRecord, type ReadSettings } from "./kafka-options";
import { Positions } from "./positions";
import { hasStopped, type PartitionRound, TopicSubscription } from "./subscription";

/** Each partition is a split with a watermark of its own, so reading one ahead makes nothing late. */
export class KafkaReader<T> extends PumpedReader<T, KafkaSplit> {
  readonly #settings: ReadSettings;
  readonly #deserialize: (record: RawRecord) => T;
  readonly #positions: Positions;
  readonly #warn: (message: string) => void;

  constructor(
    settings: ReadSettings,
    deserialize: (record: RawRecord) => T,
    context: ReaderContext,
  ) {
    super();
    this.#settings = settings;
    this.#deserialize = deserialize;
    this.#warn = (message) => context.warn(message);
    this.#positions = new Positions(settings, this.#warn);
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<T>> {
    const subscription = new TopicSubscription(this.#settings, this.snapshotState(), signal, {
      warn: this.#warn,
    });
    for await (const { added, fetched, removed } of subscription.rounds()) {
      if (added.length + removed.length > 0) {
        yield (output) => {
          this.#positions.add(added);
          this.#positions.remove(removed);
          for (const split of added) if (!hasStopped(split)) output.forSplit(partitionName(split));
          for (const partition of removed) output.releaseSplit(partitionName(partition));
        };
      }
      for (const part of fetched)
        if (part.moved.offset !== part.split.offset || part.loss) yield this.#collect(part);
    }
  }

  #collect({ moved, records }: PartitionRound): PollAction<T> {
    return (output) => {
      const partition = output.forSplit(partitionName(moved));
      for (const record of records) partition.collect(this.#read(record), record.timestamp);
      this.#positions.add([moved]);
      if (hasStopped(moved)) output.releaseSplit(partitionName(moved));
    };
  }

  #read(record: RawRecord): T {
    try {
      return this.#deserialize(record);
    } catch (cause) {
      const message = `Can't deserialize ${partitionName(record)} offset ${record.offset}: ${messageOf(cause)}`;
      throw new TidemarkError("input", message, { cause });
    }
  }

  override snapshotState(): KafkaSplit[] {
    return this.#positions.snapshot();
  }

  override addSplits(splits: KafkaSplit[]): void {
    this.#positions.add(splits);
  }

  notifyCheckpointComplete(splits: KafkaSplit[]): Promise<void> {
    return this.#positions.commit(splits);
  }

  override close(): Promise<void> {
    this.#positions.close();
    return super.close();
  }
}
