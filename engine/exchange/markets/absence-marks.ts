import type { Delivery } from "../../io/trade-source";
import type { TradeBatch } from "../../trades/batch";
import type { BinanceSplit } from "../binance/ledger";
import type { MarketFeed } from "./market-feed";

/** A market is suspect after a silence of at least this, and of so many times its longest recent pause. */
const SUSPECT = { afterMs: 3000, pauses: 5 };
/** The longest pause starts as a guess, and shrinks by this share with each trade. */
const PAUSE = { firstMs: 10_000, fades: 0.01 };

/**
 * Says that a market's trades are unknown while it is away or oddly silent. Alone, it needs no such
 * mark, as no window closes without it. But others move the watermark on, and its windows must not
 * close as whole.
 */
export class AbsenceMarks {
  readonly #feed: MarketFeed;
  /** By symbol, what the market itself last said of where its history ends. */
  readonly #ownEnds = new Map<string, number | null>();
  #marked: Set<string> | null = null;
  #newestTime = NaN;
  #longestPauseMs = PAUSE.firstMs;

  constructor(feed: MarketFeed) {
    this.#feed = feed;
  }

  /** Whether a delivery of the market's may go on. Its word on a marked symbol waits for its return. */
  admits(delivery: Delivery): boolean {
    if (delivery.kind === "trades") this.#notePauses(delivery.batch);
    if (delivery.kind !== "history-end") return true;
    this.#ownEnds.set(delivery.symbol, delivery.time);
    return !this.#marked?.has(delivery.symbol);
  }

  /** Whether the others have got further than its own pace explains. Its socket may have stalled. */
  isOverdue(frontier: number): boolean {
    const allowedMs = Math.max(SUSPECT.afterMs, SUSPECT.pauses * this.#longestPauseMs);
    return frontier - this.#newestTime > allowedMs;
  }

  /** Marks its symbols from their last trades on, unless they are marked already. */
  begin(): Delivery[] {
    if (this.#marked) return [];
    const { source, mark } = this.#feed;
    const splits = source.snapshotState() as BinanceSplit[];
    // A symbol that has yet to trade has no windows of its own, but its group has.
    const ends = new Map(source.status().symbols?.map((symbol) => [mark(symbol), 0]));
    for (const { symbol, lastTime } of splits) ends.set(mark(symbol), lastTime);
    this.#marked = new Set(ends.keys());
    return [...ends].map(([symbol, time]) => historyEnd(symbol, time));
  }

  /** Call it once all that the market had waiting has been handed over. */
  end(): Delivery[] {
    const marked = [...(this.#marked ?? [])];
    this.#marked = null;
    return marked.map((symbol) => historyEnd(symbol, this.#ownEnds.get(symbol) ?? null));
  }

  #notePauses({ time, length }: TradeBatch): void {
    for (let row = 0; row < length; row++) {
      const pauseMs = time[row]! - this.#newestTime || 0;
      if (pauseMs < 0) continue;
      this.#longestPauseMs = Math.max(pauseMs, this.#longestPauseMs * (1 - PAUSE.fades));
      this.#newestTime = time[row]!;
    }
  }
}

function historyEnd(symbol: string, time: number | null): Delivery {
  return { kind: "history-end", symbol, time };
}
