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
  /** What that row is merged by, during a merge. */
  rowTime: number;
  /** The event time of the last trade taken. */
  time?: number;
}

export interface MergedTrades {
  batch: TradeBatch;
  /** Where each row is from. */
  partitions: Partition[];
  offsets: number[];
}

const hasRows = ({ row, offsets }: PartitionBuffer): boolean => row < offsets.length;
const inOrder = (one: PartitionBuffer, other: PartitionBuffer): number =>
  one.rowTime - other.rowTime || one.rank - other.rank;

/** With many partitions, a merge takes only a few of the rows that are buffered. */
const ROWS_RESERVED_MAX = 4096;

/**
 * Interleaves partitions by event time, keeping the order within each. The tape has one watermark,
 * so a partition that was read ahead of the others would make their trades late. `byArrival`
 * interleaves them as they were written instead, wherever a record says when that was.
 */
export class TimeMerge {
  readonly #buffers = new Map<string, PartitionBuffer>();
  readonly #byArrival: boolean;
  #added = 0;

  constructor({ byArrival = false } = {}) {
    this.#byArrival = byArrival;
  }

  add(
    name: string,
    partition: Partition & { time?: number },
    fetched: FetchedTrades,
    finished: boolean,
  ): void {
    // Written out, so that all buffers have one shape in the merge's loop.
    const { trades, offsets, next } = fetched;
    const [rank, time, behind] = [this.#added++, partition.time, !finished];
    this.#buffers.set(name, {
      trades,
      offsets,
      next,
      partition,
      rank,
      row: 0,
      rowTime: NaN,
      time,
      behind,
      finished,
    });
  }

  /** Its buffer must be empty. */
  remove(name: string): void {
    this.#buffers.delete(name);
  }

  /** Some partition has records that are not yet taken, here or on the broker. */
  get hasBacklog(): boolean {
    return [...this.#buffers.values()].some((buffer) => buffer.behind || hasRows(buffer));
  }

  lastTime(name: string): number | undefined {
    return this.#buffers.get(name)?.time;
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
    const [partitions, offsets]: [Partition[], number[]] = [[], []];
    const rows = buffered.reduce((sum, buffer) => sum + buffer.offsets.length - buffer.row, 0);
    const batch = new TradeBatch(buffered[0].trades.symbols, Math.min(rows, ROWS_RESERVED_MAX));
    const queue = new TinyQueue(buffered.map(this.#timed, this), inOrder);
    for (let buffer = queue.pop(); buffer;) {
      const offset = buffer.offsets[buffer.row]!;
      // A message is taken whole, since a position can't point inside one.
      do {
        batch.pushRow(buffer.trades, buffer.row++);
        partitions.push(buffer.partition);
        offsets.push(offset);
      } while (hasRows(buffer) && buffer.offsets[buffer.row] === offset);
      buffer.time = buffer.trades.time[buffer.row - 1];
      if (!hasRows(buffer)) buffer = buffer.behind ? undefined : queue.pop();
      else if (inOrder(this.#timed(buffer), queue.peek() ?? buffer) > 0) {
        queue.push(buffer);
        buffer = queue.pop();
      }
    }
    return { batch, partitions, offsets };
  }

  #timed(buffer: PartitionBuffer): PartitionBuffer {
    const { trades, row } = buffer;
    const arrival = this.#byArrival ? trades.arrival[row]! : NaN;
    buffer.rowTime = Number.isNaN(arrival) ? trades.time[row]! : arrival;
    return buffer;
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
