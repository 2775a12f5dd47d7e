import type { Delivery } from "../../io/trade-source";
import type { BinanceSplit } from "../binance/ledger";
import type { MarketFeed } from "./market-feed";

/**
 * Says that a market's trades are unknown while it is away. Alone, it needs no such mark, as no window
 * closes without it. But other markets move the watermark on, and its windows must not close as whole.
 */
export class AbsenceMarks {
  readonly #feed: MarketFeed;
  /** By symbol, what the market itself last said of where its history ends. */
  readonly #ownEnds = new Map<string, number | null>();
  #marked: string[] | null = null;

  constructor(feed: MarketFeed) {
    this.#feed = feed;
  }

  /** Whether a delivery of the market's may go on. Its word on a marked symbol waits for its return. */
  admits(delivery: Delivery): boolean {
    if (delivery.kind !== "history-end") return true;
    this.#ownEnds.set(delivery.symbol, delivery.time);
    return !this.#marked?.includes(delivery.symbol);
  }

  /** Marks its symbols from their last trades on, unless they are marked already. */
  begin(): Delivery[] {
    if (this.#marked) return [];
    const { source, mark } = this.#feed;
    const splits = source.snapshotState() as BinanceSplit[];
    this.#marked = splits.map(({ symbol }) => mark(symbol));
    return splits.map(({ symbol, lastTime }) => historyEnd(mark(symbol), lastTime));
  }

  /** Call it once all that the market had waiting has been handed over. */
  end(): Delivery[] {
    const marked = this.#marked ?? [];
    this.#marked = null;
    return marked.map((symbol) => historyEnd(symbol, this.#ownEnds.get(symbol) ?? null));
  }
}

function historyEnd(symbol: string, time: number | null): Delivery {
  return { kind: "history-end", symbol, time };
}
