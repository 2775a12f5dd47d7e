import TinyQueue from "tinyqueue";
import { TradeBatch } from "../../trades/batch";
import type { Partition } from "./kafka-options";

/** The trades of one fetch from one partition. */
export interface Stock {
  trades: TradeBatch;
  /** Each row's Kafka offset. One message can hold several trades. */
  offsets: number[];
  /** The offset after all of them. */
  next: number;
}

interface PartitionStock extends Stock {
  partition: Partition;
  rank: number;
  row: number;
  /** The broker may hold more of it, so nothing can be merged past its last trade in hand. */
  behind: boolean;
  finished: boolean;
  /** Of the last trade taken. */
  time?: number;
}

export interface MergedTrades {
  batch: TradeBatch;
  origins: { partition: Partition; offset: number }[];
}

/**
 * Interleaves partitions by event time, keeping the order within each. The tape has one watermark,
 * so a partition that was read ahead of the others would make their trades late.
 */
export class TimeMerge {
  readonly #lanes = new Map<string, PartitionStock>();

  add(
    name: string,
    partition: Partition & { time?: number },
    stock: Stock,
    finished: boolean,
  ): void {
    const [rank, { time }] = [this.#lanes.size, partition];
    this.#lanes.set(name, { ...stock, partition, rank, row: 0, behind: !finished, finished, time });
  }

  lastTime(name: string): number | undefined {
    return this.#lanes.get(name)!.time;
  }

  isStocked(name: string): boolean {
    const lane = this.#lanes.get(name)!;
    return lane.row < lane.offsets.length;
  }

  /** That a partition had nothing more is no longer known, once the others are read again. */
  beginRound(): void {
    for (const lane of this.#lanes.values()) lane.behind = !lane.finished;
  }

  /** Only for a partition that is not stocked. */
  refill(name: string, stock: Stock, state: { behind: boolean; finished: boolean }): void {
    const { behind, finished } = state;
    Object.assign(this.#lanes.get(name)!, stock, { row: 0, behind, finished });
  }

  /** The trades that no partition can still precede, or null if there are none. */
  take(): MergedTrades | null {
    const lanes = [...this.#lanes.values()];
    const stocked = lanes.filter((lane) => lane.row < lane.offsets.length);
    if (!stocked[0] || lanes.some((lane) => lane.behind && lane.row === lane.offsets.length)) {
      return null;
    }
    const merged: MergedTrades = { batch: new TradeBatch(stocked[0].trades.symbols), origins: [] };
    const timeOf = (lane: PartitionStock): number => lane.trades.time[lane.row]!;
    const queue = new TinyQueue(stocked, (a, b) => timeOf(a) - timeOf(b) || a.rank - b.rank);
    for (let lane = queue.pop(); lane; lane = queue.pop()) {
      const offset = lane.offsets[lane.row]!;
      // A message is taken whole, since a position can't point inside one.
      while (lane.offsets[lane.row] === offset) {
        merged.batch.pushRow(lane.trades, lane.row++);
        merged.origins.push({ partition: lane.partition, offset });
      }
      lane.time = lane.trades.time[lane.row - 1];
      if (lane.row < lane.offsets.length) queue.push(lane);
      else if (lane.behind) break;
    }
    return merged;
  }

  /** For each partition, the first offset that has not been taken, and the time of the trade before. */
  positions(): { partition: Partition; offset: number; time?: number }[] {
    return [...this.#lanes.values()].map(({ partition, offsets, row, next, time }) => ({
      partition,
      offset: offsets[row] ?? next,
      time,
    }));
  }
}
