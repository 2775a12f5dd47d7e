import type { FileOptions } from "../../formats/file-options";
import { MessageDecoder } from "../../formats/message-decoder";
import type { PollAction } from "../../io/pumped-reader";
import type { Delivery, SourceStatus, TradeSource } from "../../io/trade-source";
import { TradeBatch } from "../../trades/batch";
import { RemoteTrades } from "../remote-trades";
import {
  type KafkaSplit,
  type Partition,
  partitionName,
  type RawRecord,
  type ReadSettings,
  SIMULATED_HEADER,
} from "./kafka-options";
import { kafkaSettings } from "./kafka-url";
import { Positions } from "./positions";
import { RecordFields } from "./record-fields";
import { hasStopped, type PartitionRound, type Round, TopicSubscription } from "./subscription";
import { type FetchedTrades, TimeMerge } from "./time-merge";

interface TradeTopicSplit extends KafkaSplit {
  /** The event time of the last trade before `offset`, if one has been read. */
  time?: number;
}

/** Trades from Kafka, in any form that a file's line may have. It is live unless it has a stop. */
export function openTradeTopic(url: string, options: FileOptions): TradeSource<TradeTopicSplit> {
  return new TradeTopic(url, kafkaSettings({ url }), new RecordFields(options));
}

const placeOf = (partition: Partition, offset: number): string =>
  `${partitionName(partition)} offset ${offset}`;

class TradeTopic extends RemoteTrades<TradeTopicSplit> {
  readonly #settings: ReadSettings;
  readonly #decoder: MessageDecoder;
  readonly #positions: Positions<TradeTopicSplit>;
  readonly #fields: RecordFields;
  readonly #merge: TimeMerge;
  /** As of what has been handed over: older records may still be on their way. */
  #hasBacklog = true;
  /**
   * By partition, until the trade after a loss has been fetched: the first offset that was deleted
   * unread, or null if the log was cut back.
   */
  readonly #lostOffsets = new Map<string, number | null>();
  #subscription: TopicSubscription | undefined;

  constructor(url: string, settings: ReadSettings, fields: RecordFields) {
    super("kafka", url, settings.stop === undefined);
    this.#settings = settings;
    const { events = false } = fields.options;
    this.#fields = fields;
    this.#decoder = new MessageDecoder(fields.options);
    this.#merge = new TimeMerge({ byArrival: fields.hasArrival || (events && !this.live) });
    // A commit can follow the last poll, when a warning could no longer be handed over.
    this.#positions = new Positions(settings, (message) => process.emitWarning(message));
  }

  protected async *steps(signal: AbortSignal): AsyncGenerator<PollAction<Delivery>> {
    const restored = this.snapshotState();
    this.#subscription = new TopicSubscription(this.#settings, restored, signal, {
      ...this.watcher,
      hasBuffered: (partition) => this.#merge.hasBuffered(partitionName(partition)),
    });
    for await (const round of this.#subscription.rounds()) {
      const deliveries = this.#read(round, restored);
      const positions = this.#merge.positions();
      const { hasBacklog } = this.#merge;
      yield (output) => {
        this.deliver(output, deliveries, this.#fields.hasArrival);
        this.#hasBacklog = hasBacklog;
        this.#positions.add([...round.added, ...round.fetched.map(({ moved }) => moved)]);
        this.#positions.remove(round.removed);
        for (const { partition, ...place } of positions) this.#positions.move(partition, place);
      };
    }
  }

  override status(): SourceStatus {
    const status = super.status();
    return {
      ...status,
      notices: [...status.notices, ...(this.#subscription?.stalls.notices() ?? [])],
    };
  }

  /** Where timestamps are arrivals, the clock must not pass those of a backlog before it is read. */
  override now(): number {
    const now = super.now();
    return this.#fields.hasArrival && this.#hasBacklog ? -Infinity : now;
  }

  #read({ added, fetched, removed }: Round, restored: TradeTopicSplit[]): Delivery[] {
    const deliveries: Delivery[] = [];
    this.#merge.beginRound();
    for (const split of added) {
      const nothing = this.#decode([], split.offset, deliveries);
      const name = partitionName(split);
      const time = restored.find((other) => partitionName(other) === name)?.time;
      this.#merge.add(name, { ...split, time }, nothing, hasStopped(split));
    }
    for (const partition of removed) {
      const name = partitionName(partition);
      const wasLosing = this.#lostOffsets.delete(name);
      if (wasLosing || !partition.isWhole)
        deliveries.push(this.#outageAfter(name, this.clock.latest()));
      this.#merge.remove(name);
    }
    for (const part of fetched) {
      const decoded = this.#decode(part.records, part.moved.offset, deliveries);
      this.#reportLoss(part, decoded, deliveries);
      this.#merge.refill(partitionName(part.split), decoded, {
        behind: part.behind,
        finished: hasStopped(part.moved),
      });
    }
    this.current.state = this.live && fetched.some((part) => part.behind) ? "catching-up" : "live";
    const merged = this.#merge.take();
    if (!merged) return deliveries;
    const { batch, partitions, offsets } = merged;
    const placeOfRow = (row: number): string => placeOf(partitions[row]!, offsets[row]!);
    return [...deliveries, { kind: "trades", batch, placeOf: placeOfRow }];
  }

  /** Records that the partition has lost are an outage, between the trades on either side of them. */
  #reportLoss(part: PartitionRound, fetched: FetchedTrades, deliveries: Delivery[]): void {
    const name = partitionName(part.split);
    if (part.loss === "rewound") this.#lostOffsets.set(name, null);
    else if (part.loss && !this.#lostOffsets.has(name))
      this.#lostOffsets.set(name, part.split.offset);
    if (!this.#lostOffsets.has(name)) return;
    const hasTrades = fetched.trades.length > 0;
    if (!hasTrades && part.behind) {
      // The outage's end isn't known yet. Keep the lost offset, so that a restart finds it again.
      fetched.next = this.#lostOffsets.get(name) ?? fetched.next;
      return;
    }
    this.#lostOffsets.delete(name);
    deliveries.push(
      this.#outageAfter(name, hasTrades ? fetched.trades.time[0]! : this.clock.latest()),
    );
  }

  #outageAfter(name: string, until: number): Delivery {
    const from = this.#merge.lastTime(name) ?? -Infinity;
    return { kind: "outage", from, to: Math.max(from, until) };
  }

  /** Returns the trades. Warnings, rejections and counts of ignored records go into `others`. */
  #decode(records: RawRecord[], next: number, others: Delivery[]): FetchedTrades {
    const live = this.live ? { now: this.clock.latest() } : undefined;
    const fields = this.#fields;
    if (records.some(({ headers }) => SIMULATED_HEADER in headers)) this.#labelAsSimulated(others);
    const placeAt = (index: number): string => placeOf(records[index]!, records[index]!.offset);
    const origins = this.#decoder.decodeAll({
      values: records.map(({ value }) => (fields.readsValueAlone ? value : null)),
      live,
      placeOf: placeAt,
      arrivalOf: (index) => fields.arrivalOf(records[index]!),
      decodeOne: (index) => {
        const text = fields.textOf(records[index]!);
        if (text === null) others.push({ kind: "ignored", records: 1 });
        else this.#decoder.decode(text, placeAt(index), live, fields.givenBy(records[index]!));
      },
    });
    const offsets = origins.map((index) => records[index]!.offset);
    let trades = new TradeBatch(this.#decoder.symbols, 0);
    for (const delivery of this.#decoder.take()) {
      if (delivery.kind === "trades") trades = delivery.batch;
      else others.push(delivery);
    }
    return { trades, offsets, next };
  }

  #labelAsSimulated(deliveries: Delivery[]): void {
    if (this.current.simulated) return;
    this.current.simulated = true;
    const message = `${this.current.label} holds made-up trades, relayed from the simulator.`;
    deliveries.push({ kind: "warning", message });
  }

  override snapshotState(): TradeTopicSplit[] {
    return this.#positions.snapshot();
  }

  override addSplits(splits: TradeTopicSplit[]): void {
    this.#positions.add(splits);
  }

  notifyCheckpointComplete(splits: TradeTopicSplit[]): Promise<void> {
    return this.#positions.commit(splits);
  }

  override close(): Promise<void> {
    this.#positions.close();
    return super.close();
  }
}
