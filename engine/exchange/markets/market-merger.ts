import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import type { Delivery } from "../../io/trade-source";
import type { Platform } from "../binance/platform";
import type { MarketStanding } from "../binance/stream-session";
import { JointHold } from "./joint-hold";
import type { MarketFeed } from "./market-feed";

/** What the last poll saw of a market. */
interface LastLook extends MarketStanding {
  /** The tape's frontier when the market's socket was last seen open. */
  openAtFrontier: number;
  hasBeenOpen: boolean;
}

/** A market whose socket was open this near the frontier went down with the others. */
const SAME_OUTAGE_MS = 15_000;

/** Puts several markets' deliveries in one order: by arrival, and around a repair by event time. */
export class MarketMerger {
  /** The newest event time handed over. */
  frontier = 0;
  readonly #platform: Pick<Platform, "elapsed" | "clock">;
  readonly #splits: () => unknown[];
  readonly #looks = new WeakMap<MarketFeed, LastLook>();
  /** Those that the present hold has told to try again. */
  readonly #hurried = new Set<MarketFeed>();
  #hold: JointHold | null = null;

  constructor(platform: Pick<Platform, "elapsed" | "clock">, splits: () => unknown[]) {
    this.#platform = platform;
    this.#splits = splits;
  }

  get isHolding(): boolean {
    return this.#hold !== null;
  }

  /** As of the last delivery handed over. */
  splits(): unknown[] {
    return this.#hold ? structuredClone(this.#hold.splitsBefore) : this.#splits();
  }

  poll(feeds: readonly MarketFeed[], output: ReaderOutput<Delivery>): InputStatus {
    const now = this.#platform.elapsed();
    const turned = feeds.filter((feed) => this.#look(feed));
    if (turned.length > 0 && feeds.length > 1) this.#hold ??= this.#beginHold(now);
    if (this.#hold) {
      for (const feed of feeds) {
        if (turned.includes(feed) || this.#looks.get(feed)!.phase === "repairing")
          this.#hold.noteRepair(feed, now);
      }
      return this.#pollHeld(this.#hold, feeds, output, now);
    }
    this.#markAbsent(feeds, output);
    // A source's `now` is the arrival of its oldest waiting trade.
    const inTurn = feeds.length > 1 ? sortedBy(feeds, ({ source }) => source.now()) : feeds;
    let status: InputStatus = "end";
    for (const feed of inTurn) {
      const own = feed.poll((delivery) => this.#handOver(delivery, output), feeds.length === 1);
      if (own === "more") return own;
      if (own === "nothing") status = own;
      if (this.#looks.get(feed)!.phase !== "open") continue;
      for (const delivery of feed.absence.end()) output.collect(delivery);
    }
    return status;
  }

  /** Takes what is left of a market that has been closed, and then these last words on it. */
  takeRest(feed: MarketFeed, lastWords: () => Delivery[]): void {
    const now = this.#platform.elapsed();
    const hold = (this.#hold ??= this.#beginHold(now));
    this.#drain(feed, hold, now);
    for (const delivery of lastWords()) hold.add(feed, delivery, now);
  }

  /** Whether a repair has begun or ended since the last look. Only then does a hold begin. */
  #look(feed: MarketFeed): boolean {
    const { phase, repairs } = feed.source.standing;
    const last = this.#looks.get(feed);
    const isRepairing = phase === "repairing";
    const isOpen = isRepairing || phase === "open";
    const { openAtFrontier = this.frontier, hasBeenOpen = isOpen } = (!isOpen && last) || {};
    this.#looks.set(feed, { phase, repairs, openAtFrontier, hasBeenOpen });
    return repairs > (last?.repairs ?? 0) || isRepairing !== (last?.phase === "repairing");
  }

  /** The others have gone on without it for so long that what it has missed is late in any case. */
  readonly #isLeftBehind = (feed: MarketFeed): boolean =>
    this.frontier - (this.#looks.get(feed)?.openAtFrontier ?? 0) >= SAME_OUTAGE_MS;

  #beginHold(now: number): JointHold {
    this.#hurried.clear();
    return new JointHold(now, this.frontier, this.#splits());
  }

  /** The network is back for one market, so another that went down with it needn't wait its turn. */
  #hurry(feed: MarketFeed): void {
    const isDown = this.#looks.get(feed)!.hasBeenOpen && feed.source.standing.phase === "down";
    if (!isDown || this.#hurried.has(feed)) return;
    this.#hurried.add(feed);
    feed.source.retryNow?.();
  }

  #pollHeld(
    hold: JointHold,
    feeds: readonly MarketFeed[],
    output: ReaderOutput<Delivery>,
    now: number,
  ): InputStatus {
    const statuses = feeds.map((feed) => this.#drain(feed, hold, now));
    const awaited = feeds.filter((feed) => !this.#isLeftBehind(feed));
    for (const feed of awaited) this.#hurry(feed);
    if (!statuses.includes("end") && !hold.isOver(awaited, now)) return "nothing";
    this.#hold = null;
    for (const delivery of hold.deliveries(() => this.#platform.clock.stamp()))
      this.#handOver(delivery, output);
    this.#markAbsent(feeds, output);
    return "more";
  }

  #markAbsent(feeds: readonly MarketFeed[], output: ReaderOutput<Delivery>): void {
    for (const feed of feeds.length > 1 ? feeds : []) {
      if (this.#looks.get(feed)!.phase === "open") continue;
      for (const delivery of feed.absence.begin()) output.collect(delivery);
    }
  }

  #drain(feed: MarketFeed, hold: JointHold, now: number): InputStatus {
    let status: InputStatus;
    do status = feed.poll((delivery) => hold.add(feed, delivery, now));
    while (status === "more");
    return status;
  }

  #handOver(delivery: Delivery, output: ReaderOutput<Delivery>): void {
    if (delivery.kind === "trades") {
      const { time, length } = delivery.batch;
      for (let row = 0; row < length; row++) this.frontier = Math.max(this.frontier, time[row]!);
    }
    output.collect(delivery);
  }
}

function sortedBy<Item>(items: readonly Item[], keyOf: (item: Item) => number): Item[] {
  const keyed = items.map((item) => ({ item, key: keyOf(item) }));
  return keyed.sort((one, other) => one.key - other.key || 0).map(({ item }) => item);
}
