import { usageError } from "../../errors";
import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import type { SteadyClock } from "../../io/steady-clock";
import type { Delivery, SourceStatus, TradeSource } from "../../io/trade-source";
import type { KlineFeed } from "../../queries/klines/kline-feed";
import { type MarketName, markSymbol, splitSymbol } from "../../trades/market-symbols";
import type { StreamKind } from "../../trades/trade";
import { type BinanceOptions, BinanceSource } from "../binance/binance-source";
import { NodePlatform } from "../binance/node-platform";
import { Alarm, type Platform } from "../binance/platform";
import { joinedKlines } from "./joined-klines";
import { historyEndsOf, isJoinedSplit, type JoinedSplit, joinedSplitOf } from "./joined-split";
import { joinedStatus } from "./joined-status";
import { MarketFeed, type MarketSource } from "./market-feed";
import { type MarketList, symbolsByMarket } from "./market-list";
import { MarketMerger } from "./market-merger";
import { MarketSymbolEdits } from "./market-symbol-edits";
import { optionsForMarket } from "./market-urls";

/** A hold ends by the clock too, so it is looked at this often when nothing comes. */
const HOLD_LOOK_EVERY_MS = 50;

export interface JoinedMarketsOptions extends Omit<BinanceOptions, "platform" | "othersFrontier"> {
  /** In place of the connector of the tape's own market. */
  openOwn?: (options: BinanceOptions) => MarketSource;
  /** For tests: in place of the real network. Markets after the first are given the clock to share. */
  newPlatform?: (clock?: SteadyClock) => Platform;
}

/** One market's live trades, and those of any others that join its tape, in order of arrival. */
export class JoinedMarkets implements TradeSource {
  readonly live = true;
  readonly #options: JoinedMarketsOptions;
  /** For its own timer, and the clock that all markets share. */
  readonly #platform: Platform;
  readonly #merger: MarketMerger;
  readonly #edits = new MarketSymbolEdits(() => this.#feeds);
  readonly #holdAlarm: Alarm;
  /** The first is the tape's own. */
  #feeds: MarketFeed[] = [];
  /** Markets that the tape has trades of, and that are not followed now. */
  readonly #absent = new Map<MarketName, JoinedSplit>();
  /** An absent market's REST, once somebody has looked at its history. */
  readonly #absentKlines = new Map<MarketName, MarketSource>();
  readonly #news: Delivery[] = [];
  #waiters: (() => void)[] = [];
  #isStarted = false;
  #isClosed = false;

  readonly klines: KlineFeed = joinedKlines((symbol) => this.#routeKlines(symbol));

  constructor([own, ...joining]: MarketList, options: JoinedMarketsOptions = {}) {
    this.#options = options;
    this.#platform = this.#newPlatform();
    this.#merger = new MarketMerger(this.#platform, () => this.#splits());
    this.#holdAlarm = new Alarm(this.#platform, this.#wake);
    const symbols = options.symbols && symbolsByMarket(options.symbols, own, joining);
    this.#feeds = [this.#openOwn(own, symbols?.own, options.stream ?? options.storedStream)];
    for (const market of joining)
      this.#feeds.push(this.#openJoining(market, symbols?.joining.get(market)));
    this.#edits.requireRoomFor([]);
  }

  get markets(): MarketName[] {
    return this.#feeds.map(({ market }) => market);
  }

  get clock(): SteadyClock | undefined {
    return this.#own.source.clock;
  }

  get #own(): MarketFeed {
    return this.#feeds[0]!;
  }

  async settle(): Promise<void> {
    const { source, market } = this.#own;
    const needsHost = source instanceof BinanceSource && !source.status().stream;
    if (needsHost && this.#feeds.length > 1 && !(await source.answers()) && !this.#isClosed) {
      // The others need a tape, and so a stream. Every host can fill this one's gaps.
      const { symbols } = source.status();
      source.close();
      this.#feeds[0] = this.#openOwn(market, symbols, "aggTrade");
    }
    await this.#own.source.settle?.();
  }

  async start(): Promise<void> {
    this.#isStarted = true;
    await Promise.all(this.#feeds.map(async ({ source }) => source.start()));
  }

  /** Has just these markets join the tape's own. One that joins follows the own market's symbols. */
  async join(markets: readonly MarketName[]): Promise<void> {
    const symbols = this.#own.source.status().symbols ?? [];
    const leaving = this.#feeds.slice(1).filter(({ market }) => !markets.includes(market));
    const joining = markets.filter((market) => !this.markets.includes(market));
    this.#edits.requireRoomFor(
      joining.flatMap((market) => symbols.map((symbol) => markSymbol(symbol, market))),
      leaving,
    );
    const joined = joining.map((market) => this.#openJoining(market, symbols));
    for (const feed of leaving) this.#leave(feed);
    for (const feed of joined) {
      this.#absent.delete(feed.market);
      this.#feeds.push(feed);
      if (this.#isStarted) await feed.source.start();
    }
    this.#wake();
  }

  now(): number {
    return Math.min(this.#merger.oldestArrival, ...this.#feeds.map(({ source }) => source.now()));
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    for (const delivery of this.#news.splice(0)) output.collect(delivery);
    return this.#merger.poll(this.#feeds, output);
  }

  isAvailable(): Promise<void> {
    if (this.#isClosed || this.#news.length > 0) return Promise.resolve();
    for (const feed of this.#feeds) feed.whenAvailable(this.#wake);
    if (this.#merger.isHolding) this.#holdAlarm.set(HOLD_LOOK_EVERY_MS);
    return new Promise((resolve) => this.#waiters.push(resolve));
  }

  snapshotState(): unknown[] {
    return this.#merger.splits();
  }

  addSplits(splits: unknown[]): void {
    const own = splits.filter((split) => !isJoinedSplit(split));
    this.#own.source.addSplits(own);
    for (const split of splits.filter(isJoinedSplit)) {
      const at = this.markets.indexOf(split.market);
      if (at === 0) {
        const message = `The stored position is of a tape that ${split.market} had joined, so that market can't come first. Name the markets in the same order as before.`;
        throw usageError(message, "source");
      }
      if (at < 0) {
        this.#news.push(...this.#noteAbsent(split));
        continue;
      }
      const { source } = this.#feeds[at]!;
      const symbols = this.#options.symbols && source.status().symbols;
      void source.close();
      this.#feeds[at] = this.#openJoining(split.market, symbols, split);
    }
    const times = splits.flatMap((split) => (isJoinedSplit(split) ? split.splits : [split]));
    for (const { lastTime = 0 } of times as { lastTime?: number }[])
      this.#merger.frontier = Math.max(this.#merger.frontier, lastTime);
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#platform.close();
    const sources = [...this.#feeds.map(({ source }) => source), ...this.#absentKlines.values()];
    await Promise.all(sources.map(async (source) => source.close()));
    this.#wake();
  }

  status(): SourceStatus {
    if (this.#feeds.length === 1) return this.#own.source.status();
    return joinedStatus(this.#feeds, this.#merger.isHolding);
  }

  addSymbol(symbol: string): Promise<void> {
    return this.#edits.add(symbol);
  }

  removeSymbol(symbol: string): void {
    this.#edits.remove(symbol);
  }

  searchSymbols(text: string): Promise<string[]> {
    return this.#edits.search(text);
  }

  busiestSymbols(count: number): Promise<string[]> {
    return this.#own.source.busiestSymbols(count);
  }

  retryNow(): void {
    for (const { source } of this.#feeds) source.retryNow?.();
  }

  readonly #wake = (): void => {
    for (const waiter of this.#waiters.splice(0)) waiter();
  };

  #splits(): unknown[] {
    const joined = this.#feeds.slice(1).flatMap((feed) => joinedSplitOf(feed) ?? []);
    const absent = structuredClone([...this.#absent.values()]);
    return [...this.#own.source.snapshotState(), ...joined, ...absent];
  }

  #leave(feed: MarketFeed): void {
    void feed.source.close();
    this.#merger.takeRest(feed, () => {
      const split = joinedSplitOf(feed);
      return [...feed.absence.end(), ...(split ? this.#noteAbsent(split) : [])];
    });
    this.#feeds = this.#feeds.filter((each) => each !== feed);
  }

  /** The tape goes on without it, so what it misses would be late, and is never fetched. */
  #noteAbsent(split: JoinedSplit): Delivery[] {
    const splits = split.splits.map((one) => ({ ...one, removed: true }));
    this.#absent.set(split.market, { ...split, splits });
    return historyEndsOf(split);
  }

  #openOwn(market: MarketName, symbols?: string[], stream?: StreamKind): MarketFeed {
    const options = this.#connectorOptions(market, symbols, stream);
    const source = this.#options.openOwn?.(options) ?? new BinanceSource(market, options);
    return new MarketFeed(market, source, true);
  }

  /** Each stream has ids of its own, so a market keeps the one with which it first joined the tape. */
  #openJoining(
    market: MarketName,
    symbols: string[] | undefined,
    stored = this.#absent.get(market),
  ): MarketFeed {
    const { clock } = this.#platform;
    const { stream = this.#options.stream, splits = [] } = stored ?? {};
    const wasTicking = this.#isStarted && clock.tick() > -Infinity;
    const source = new BinanceSource(market, this.#connectorOptions(market, symbols, stream));
    // A new connector doubts the clock, which would stop the windows that go by it.
    if (wasTicking) clock.stamp();
    source.addSplits(splits);
    if (stream !== (this.#options.stream ?? stream)) {
      const message = `${source.status().label} joined this tape with the ${stream} stream, and keeps it.`;
      this.#news.push({ kind: "warning", message });
    }
    return new MarketFeed(market, source, false);
  }

  #connectorOptions(market: MarketName, symbols?: string[], stream?: StreamKind): BinanceOptions {
    return {
      ...optionsForMarket(this.#options, market),
      symbols,
      stream,
      platform: this.#newPlatform(this.#platform.clock),
      othersFrontier: () => this.#merger.frontier,
    };
  }

  #newPlatform(clock?: SteadyClock): Platform {
    return this.#options.newPlatform?.(clock) ?? new NodePlatform(this.#options.dataFolder, clock);
  }

  #routeKlines(symbol: string): [KlineFeed, string] {
    const { bare, market } = splitSymbol(symbol);
    const feed = this.#feeds.slice(1).find((each) => each.market === market);
    if (feed) return [feed.source.klines, bare];
    if (!market || !this.#absent.has(market)) return [this.#own.source.klines, symbol];
    if (!this.#absentKlines.has(market))
      this.#absentKlines.set(market, this.#openJoining(market, []).source);
    return [this.#absentKlines.get(market)!.klines, bare];
  }
}
