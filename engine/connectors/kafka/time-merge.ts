import TinyQueue from "tinyqueue";
import { TradeBatch } from "../../trades/batch";
import type { Partition } from "./kafka-options";

/** The trades of one fetch from one partition. */
export interface FetchedTrades {
  trades: TradeBatch;
  /** Each row's Kafka offset. One message can hold several trades. */
  offsets: number[];
  /** The offset after all of them. */
  next: number;
}

interface FetchState {
  /** The broker may have more trades, so the merge must stop at the last one buffered here. */
  behind: boolean;
  finished: boolean;
}

interface PartitionBuffer extends FetchedTrades, FetchState {
  partition: Partition;
  rank: number;
  row: number;
  /** The event time of the last trade taken. */
  time?: number;
}

export interface MergedTrades {
  batch: TradeBatch;
  origins: { partition: Partition; offset: number }[];
}

const hasRows = ({ row, offsets }: PartitionBuffer): boolean => row < offsets.length;

/**
 * Interleaves partitions by event time, keeping the order within each. The tape has one watermark,
 * so a partition that was read ahead of the others would make their trades late. `byArrival`
 * interleaves them as they were written instead, wherever a record says when that was.
 */
export class TimeMerge {
  readonly #buffers = new Map<string, PartitionBuffer>();
  readonly #byArrival: boolean;

  constructor({ byArrival = false } = {}) {
    this.#byArrival = byArrival;
  }

  add(
    name: string,
    partition: Partition & { time?: number },
    fetched: FetchedTrades,
    finished: boolean,
  ): void {
    const state = { row: 0, behind: !finished, finished, time: partition.time };
    this.#buffers.set(name, { ...fetched, ...state, partition, rank: this.#buffers.size });
  }

  /** Some partition has records that are not yet taken, here or on the broker. */
  get hasBacklog(): boolean {
    return [...this.#buffers.values()].some((buffer) => buffer.behind || hasRows(buffer));
  }

  lastTime(name: string): number | undefined {
    return this.#buffers.get(name)!.time;
  }

  hasBuffered(name: string): boolean {
    return hasRows(this.#buffers.get(name)!);
  }

  /** New trades may have come since the last fetch, so unfinished partitions count as behind. */
  beginRound(): void {
    for (const buffer of this.#buffers.values()) buffer.behind = !buffer.finished;
  }

  /** Replaces the partition's buffer, which must be empty. */
  refill(name: string, fetched: FetchedTrades, { behind, finished }: FetchState): void {
    Object.assign(this.#buffers.get(name)!, fetched, { row: 0, behind, finished });
  }

  /** Takes trades in time order until a partition that is behind runs out. Null if it took none. */
  take(): MergedTrades | null {
    const buffers = [...this.#buffers.values()];
    const buffered = buffers.filter(hasRows);
    if (!buffered[0] || buffers.some((buffer) => buffer.behind && !hasRows(buffer))) return null;
    const merged: MergedTrades = { batch: new TradeBatch(buffered[0].trades.symbols), origins: [] };
    const timeOf = ({ trades: { time, arrival }, row }: PartitionBuffer): number =>
      this.#byArrival && !Number.isNaN(arrival[row]) ? arrival[row]! : time[row]!;
    const queue = new TinyQueue(buffered, (a, b) => timeOf(a) - timeOf(b) || a.rank - b.rank);
    for (let buffer = queue.pop(); buffer; buffer = queue.pop()) {
      const offset = buffer.offsets[buffer.row]!;
      // A message is taken whole, since a position can't point inside one.
      while (buffer.offsets[buffer.row] === offset) {
        merged.batch.pushRow(buffer.trades, buffer.row++);
        merged.origins.push({ partition: buffer.partition, offset });
      }
      buffer.time = buffer.trades.time[buffer.row - 1];
      if (hasRows(buffer)) queue.push(buffer);
      else if (buffer.behind) break;
    }
    return merged;
  }

  /** For each partition, the first offset that has not been taken, and the time of the trade before. */
  positions(): { partition: Partition; offset: number; time?: number }[] {
    return [...this.#buffers.values()].map(({ partition, offsets, row, next, time }) => ({
      partition,
      offset: offsets[row] ?? next,
      time,
    }));
  }
}
