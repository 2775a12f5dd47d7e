import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import type { Delivery } from "../../io/trade-source";
import type { Platform } from "../binance/platform";
import type { MarketStanding } from "../binance/stream-session";
import { JointHold } from "./joint-hold";
import type { MarketFeed } from "./market-feed";

/** What the last poll saw of a market. */
interface LastLook extends MarketStanding {
  /** The tape's frontier when the market was last seen with an open socket, or in a repair. */
  heardAtFrontier: number;
}

interface StandingChange {
  feed: MarketFeed;
  /** A repair has begun or ended. Only then does a hold begin, so one that gave up stays off. */
  repairHasTurned: boolean;
  hasConnected: boolean;
}

const NOT_STARTED: MarketStanding = { socket: "down", isRepairing: false, repairs: 0 };
/** A market whose socket was open this near the frontier went down with the others. */
const SAME_OUTAGE_MS = 15_000;

/** Puts several markets' deliveries in one order: by arrival, and around a repair by event time. */
export class MarketMerger {
  /** The newest event time handed over. */
  frontier = 0;
  readonly #platform: Pick<Platform, "elapsed" | "clock">;
  readonly #splits: () => unknown[];
  readonly #looks = new WeakMap<MarketFeed, LastLook>();
  #hold: JointHold | null = null;

  constructor(platform: Pick<Platform, "elapsed" | "clock">, splits: () => unknown[]) {
    this.#platform = platform;
    this.#splits = splits;
  }

  get isHolding(): boolean {
    return this.#hold !== null;
  }

  /** No held trade will be handed over with an earlier arrival. */
  get oldestArrival(): number {
    return this.#hold?.oldestArrival ?? Infinity;
  }

  /** As of the last delivery handed over. */
  splits(): unknown[] {
    return this.#hold ? structuredClone(this.#hold.splitsBefore) : this.#splits();
  }

  poll(feeds: readonly MarketFeed[], output: ReaderOutput<Delivery>): InputStatus {
    const now = this.#platform.elapsed();
    const changes = feeds.map((feed) => this.#look(feed));
    if (feeds.length > 1 && changes.some(({ repairHasTurned }) => repairHasTurned))
      this.#hold ??= this.#beginHold(now);
    const hold = this.#hold;
    if (hold) {
      for (const { feed, repairHasTurned, hasConnected } of changes) {
        if (repairHasTurned || this.#looks.get(feed)!.isRepairing) hold.noteRepair(feed, now);
        if (hasConnected) hold.noteConnect(now);
      }
      return this.#pollHeld(hold, feeds, output, now);
    }
    this.#markAbsent(feeds, output);
    // A source's `now` is the arrival of its oldest waiting trade.
    const inTurn = feeds.length > 1 ? sortedBy(feeds, ({ source }) => source.now()) : feeds;
    let status: InputStatus = "end";
    for (const feed of inTurn) {
      const own = feed.poll((delivery) => this.#handOver(delivery, output), feeds.length === 1);
      if (own === "more") return own;
      if (own === "nothing") status = own;
      if (!this.#isKeepingUp(feed)) continue;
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

  #look(feed: MarketFeed): StandingChange {
    const { standing } = feed.source;
    const last = this.#looks.get(feed) ?? { ...NOT_STARTED, heardAtFrontier: this.frontier };
    const isHeard = standing.socket === "open" || standing.isRepairing;
    const heardAtFrontier = isHeard ? this.frontier : last.heardAtFrontier;
    this.#looks.set(feed, { ...standing, heardAtFrontier });
    return {
      feed,
      repairHasTurned: standing.repairs > last.repairs || standing.isRepairing !== last.isRepairing,
      hasConnected: standing.socket === "open" && last.socket !== "open",
    };
  }

  #isKeepingUp(feed: MarketFeed): boolean {
    const { socket, isRepairing } = this.#looks.get(feed)!;
    return socket === "open" && !isRepairing && !feed.absence.isOverdue(this.frontier);
  }

  /** The others have gone on without it for so long that what it has missed is late in any case. */
  readonly #isLeftBehind = (feed: MarketFeed): boolean =>
    this.frontier - (this.#looks.get(feed)?.heardAtFrontier ?? 0) >= SAME_OUTAGE_MS;

  #beginHold(now: number): JointHold {
    return new JointHold(now, this.frontier, this.#splits());
  }

  #pollHeld(
    hold: JointHold,
    feeds: readonly MarketFeed[],
    output: ReaderOutput<Delivery>,
    now: number,
  ): InputStatus {
    const statuses = feeds.map((feed) => this.#drain(feed, hold, now));
    const awaited = feeds.filter((feed) => !this.#isLeftBehind(feed));
    for (const feed of awaited) hold.hurry(feed);
    if (!statuses.includes("end") && !hold.isOver(awaited, now)) return "nothing";
    this.#hold = null;
    for (const delivery of hold.deliveries(() => this.#platform.clock.stamp()))
      this.#handOver(delivery, output);
    // Those that took part have got as far as their own trades, though they may be down by now.
    for (const feed of feeds) {
      const look = this.#looks.get(feed)!;
      look.heardAtFrontier = Math.max(look.heardAtFrontier, hold.newestTimeOf(feed));
    }
    this.#markAbsent(feeds, output);
    return "more";
  }

  #markAbsent(feeds: readonly MarketFeed[], output: ReaderOutput<Delivery>): void {
    for (const feed of feeds.length > 1 ? feeds : []) {
      if (this.#isKeepingUp(feed)) continue;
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
