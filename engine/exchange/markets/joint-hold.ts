import type { Delivery } from "../../io/trade-source";
import { BACKFILL, TradeBatch } from "../../trades/batch";
import { SymbolTable } from "../../trades/symbols";
import { sortedCopy } from "../binance/outbox";
import { HELD_ROWS_MAX } from "../binance/sequencer";
import type { MarketFeed } from "./market-feed";

/** A market's own hold ends before this, so this only bounds one repair after another. */
const HOLD_MS_MAX = 15_000;
/** The most that a market with nothing to repair is kept waiting. */
const HEALTHY_WAITS_MS = 2000;
/** How long the others wait for a market that is connecting, or whose socket may be dead. */
const COMING_BACK_MS = 3000;
/** How long a trade that one market's REST has overtaken may take to come by another's socket. */
const ON_ITS_WAY_MS = 500;

interface HeldMarket {
  /** It has missed trades to fetch, or has fetched some. */
  isRepaired: boolean;
  firstTradeAt: number;
  newestTime: number;
}

/**
 * Keeps all markets' trades back while any is being repaired, and then gives them in time order. So
 * the market that is done first can't move the watermark past what the others are still fetching.
 */
export class JointHold {
  /** Where the markets stood before it, as nothing in it has been handed over. */
  readonly splitsBefore: unknown[];
  /** Of the trades that keep their own arrival. The tape's clock must not pass it. */
  oldestArrival = Infinity;
  readonly #since: number;
  readonly #markets = new Map<MarketFeed, HeldMarket>();
  readonly #trades = new TradeBatch(new SymbolTable());
  readonly #before: Delivery[] = [];
  readonly #afterwards: Delivery[] = [];
  /** The newest event time on the tape when it began. */
  readonly #frontier: number;
  #newestFetched = -Infinity;
  #lastRepairAt: number;
  #lastConnectAt: number;
  /** Those that have been told to try again since then. */
  readonly #hurried = new Set<MarketFeed>();

  constructor(now: number, frontier: number, splitsBefore: unknown[]) {
    this.#since = this.#lastRepairAt = this.#lastConnectAt = now;
    this.#frontier = frontier;
    this.splitsBefore = splitsBefore;
  }

  noteRepair(feed: MarketFeed, now: number): void {
    this.#of(feed).isRepaired = true;
    this.#lastRepairAt = now;
  }

  noteConnect(now: number): void {
    this.#lastConnectAt = now;
    this.#hurried.clear();
  }

  /** The network is back for one market, so another that went down with it needn't wait its turn. */
  hurry(feed: MarketFeed): void {
    if (feed.source.standing.socket !== "down" || this.#hurried.has(feed)) return;
    this.#hurried.add(feed);
    feed.source.retryNow?.();
  }

  add(feed: MarketFeed, delivery: Delivery, now: number): void {
    if (delivery.kind !== "trades") {
      (delivery.kind === "history-start" ? this.#before : this.#afterwards).push(delivery);
      return;
    }
    const { batch } = delivery;
    const market = this.#of(feed);
    market.firstTradeAt = Math.min(market.firstTradeAt, now);
    for (let row = 0; row < batch.length; row++) {
      const time = batch.time[row]!;
      market.newestTime = Math.max(market.newestTime, time);
      if (batch.flags[row]! & BACKFILL) this.#newestFetched = Math.max(this.#newestFetched, time);
      // It was the repair that kept this trade until others had passed it, and not the market's lag.
      else if (market.isRepaired && time < this.#frontier) batch.flags[row]! |= BACKFILL;
      if (market.isRepaired || batch.flags[row]! & BACKFILL) batch.arrival[row] = Infinity;
      this.oldestArrival = Math.min(this.oldestArrival, batch.arrival[row]!);
    }
    this.#trades.append(batch);
  }

  isOver(feeds: readonly MarketFeed[], now: number): boolean {
    if (this.#trades.length >= HELD_ROWS_MAX || now >= this.#since + HOLD_MS_MAX) return true;
    const hasWaitedEnough = ({ isRepaired, firstTradeAt }: HeldMarket): boolean =>
      !isRepaired && now >= firstTradeAt + HEALTHY_WAITS_MS;
    if ([...this.#markets.values()].some(hasWaitedEnough)) return true;
    return feeds.every((feed) => now >= this.#awaitedUntil(feed));
  }

  newestTimeOf(feed: MarketFeed): number {
    return this.#of(feed).newestTime;
  }

  deliveries(stamp: () => number): Delivery[] {
    const trades: Delivery[] =
      this.#trades.length > 0 ? [{ kind: "trades", batch: this.#inOrder(stamp()) }] : [];
    return [...this.#before, ...trades, ...this.#afterwards];
  }

  /**
   * A healthy market's trades keep their arrivals, or `quiet` would take the hold for a silence and
   * make them late. Any other arrives with the next of those, or else now.
   */
  #inOrder(now: number): TradeBatch {
    const batch = sortedCopy(this.#trades);
    const { arrival } = batch;
    for (let row = batch.length - 1, next = now; row >= 0; row--)
      arrival[row] = next = Math.min(next, arrival[row]!);
    return batch;
  }

  #awaitedUntil(feed: MarketFeed): number {
    const { isRepaired, newestTime } = this.#of(feed);
    const { socket, isRepairing } = feed.source.standing;
    const comingBackUntil = this.#lastConnectAt + COMING_BACK_MS;
    if (isRepairing) return Infinity;
    if (socket !== "open") return socket === "dialing" ? comingBackUntil : -Infinity;
    if (newestTime >= this.#newestFetched) return -Infinity;
    const isAlive = isRepaired || newestTime > -Infinity;
    return Math.max(this.#lastRepairAt + ON_ITS_WAY_MS, isAlive ? 0 : comingBackUntil);
  }

  #of(feed: MarketFeed): HeldMarket {
    let market = this.#markets.get(feed);
    if (!market) {
      market = { isRepaired: false, firstTradeAt: Infinity, newestTime: -Infinity };
      this.#markets.set(feed, market);
    }
    return market;
  }
}
