import type { Delivery } from "../../io/trade-source";
import { type KafkaSplit, partitionName } from "./kafka-options";
import type { Round } from "./subscription";
import type { Stock } from "./time-merge";

export interface TradeTopicSplit extends KafkaSplit {
  /** The event time of the last trade before `offset`, if one has been read. */
  time?: number;
}

/** Finds the event times of records that were deleted unread: between the trades on either side. */
export class Losses {
  /** By partition: the offset that was found missing, while the trade after it is yet to be read. */
  readonly #open = new Map<string, number>();

  /**
   * `lastTime` is that of the partition's last trade. Until a loss can be told, the stock's position
   * stays before it, so that a restart finds it again.
   */
  review(part: Round["fetched"][number], stock: Stock, lastTime = -Infinity): Delivery[] {
    const name = partitionName(part.split);
    const missing = this.#open.get(name) ?? (part.startedOver ? part.split.offset : null);
    if (missing === null) return [];
    const hasTrades = stock.trades.length > 0;
    if (!hasTrades && part.behind) {
      this.#open.set(name, (stock.next = missing));
      return [];
    }
    this.#open.delete(name);
    const nextTime = hasTrades ? stock.trades.time[0]! : Date.now();
    return [{ kind: "outage", from: lastTime, to: Math.max(lastTime, nextTime) }];
  }
}
