import { TidemarkError, usageError } from "../../errors";
import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import type { SteadyClock } from "../../io/steady-clock";
import type { Delivery, SourceOptions, SourceStatus, TradeSource } from "../../io/trade-source";
import { normalizeSymbol } from "../../trades/symbols";
import type { StreamKind } from "../../trades/trade";
import { EXCHANGE_SYMBOLS, liveSymbols, requireRoomForSymbols } from "../symbol-list";
import { BinanceKlines } from "./binance-klines";
import { BusiestSymbols } from "./busiest-symbols";
import { someNames } from "./connection-notices";
import { findHost } from "./find-host";
import { HostPool } from "./host-pool";
import type { BinanceSplit } from "./ledger";
import type { MarketName } from "../../trades/market-symbols";
import { defaultStream, type ExchangeHost, hostsFor, MARKETS } from "./markets";
import { NodePlatform } from "./node-platform";
import { Outbox } from "./outbox";
import { Alarm, type Platform } from "./platform";
import { RestClient } from "./rest-client";
import { type MarketStanding, StreamSession } from "./stream-session";
import { SymbolDirectory } from "./symbol-directory";

const REFRESH_EVERY_MS = 5 * 60_000;
const REFRESH_RETRY_MS = 30_000;
/** Adding a symbol waits no longer than this for the exchange's list. */
const LIST_WAIT_MS = 5000;
const SYMBOL_NOTICES_MAX = 5;

export interface BinanceOptions extends SourceOptions {
  /** For tests: in place of the real clock and network, and of the exchange's own hosts. */
  platform?: Platform;
  hosts?: ExchangeHost[];
  /** The newest event time that other markets have put on the tape. No older history is seeded. */
  othersFrontier?: () => number;
}

/** Live trades from Binance. A split is a symbol, with its last id and its gaps. */
export class BinanceSource implements TradeSource<BinanceSplit> {
  readonly live = true;
  readonly platform: Platform;
  readonly clock: SteadyClock;
  readonly pool: HostPool;
  readonly klines: BinanceKlines;
  readonly #exchange: MarketName;
  readonly #rest: RestClient;
  readonly #directory: SymbolDirectory;
  readonly #busiest: BusiestSymbols;
  readonly #outbox = new Outbox(() => void this.#pauseUntilRoom());
  readonly #refreshAlarm: Alarm;
  readonly #symbols: Set<string>;
  /** With no symbols given, those of the restored splits are followed too. */
  readonly #followsSplits: boolean;
  readonly #splits: BinanceSplit[] = [];
  readonly #symbolNotices = new Map<string, string>();
  /** Added while there was no list of symbols to check them against. */
  readonly #unchecked = new Set<string>();
  readonly #othersFrontier: () => number;
  #stream: StreamKind | undefined;
  #session: StreamSession | null = null;
  #settling: Promise<void> | null = null;
  /** Ends the wait between two searches for a host. */
  #searchAgain = (): void => {};
  #hasHistory = false;
  #paused = false;
  #markClosed = (): void => {};
  readonly #closed = new Promise<null>((resolve) => (this.#markClosed = () => resolve(null)));

  constructor(exchange: MarketName, options: BinanceOptions = {}) {
    const market = MARKETS[exchange];
    const hosts = hostsFor({ ...market, hosts: options.hosts ?? market.hosts }, options);
    this.#symbols = new Set(liveSymbols(options.symbols, EXCHANGE_SYMBOLS));
    this.#followsSplits = options.symbols === undefined;
    this.#exchange = exchange;
    this.#othersFrontier = options.othersFrontier ?? (() => 0);
    this.platform = options.platform ?? new NodePlatform(options.dataFolder);
    this.clock = this.platform.clock;
    // A tick by a clock that is ahead would stay on the tape, so the exchange is asked first.
    this.clock.doubt();
    this.pool = new HostPool(this.platform, hosts);
    this.#rest = new RestClient(this.platform, market, hosts);
    this.klines = new BinanceKlines(market, this.#rest, () => this.#session?.isRepairing ?? false);
    // Only spot knows this parameter, which makes the list several times smaller.
    const query = exchange === "binance" ? { showPermissionSets: "false" } : undefined;
    this.#directory = new SymbolDirectory(this.platform, this.#rest, market.label, query ?? {});
    this.#busiest = new BusiestSymbols(this.platform, this.#rest, this.#directory, exchange);
    this.#refreshAlarm = new Alarm(this.platform, () => void this.#refreshClockAndList());
    this.#stream = options.stream ?? (hosts.length === 1 ? defaultStream(hosts[0]!) : undefined);
  }

  get standing(): MarketStanding {
    if (this.#session) return this.#session.standing;
    const socket = this.pool.next().waitMs > 0 ? "down" : "dialing";
    return { socket, isRepairing: false, repairs: 0 };
  }

  /** Whether a host answers within 5 s. The first that does settles the stream. */
  async answers(): Promise<boolean> {
    const host = await Promise.race([findHost(this.platform, this.pool), this.#closed]);
    if (host) this.#stream ??= defaultStream(host);
    return host !== null;
  }

  settle(): Promise<void> {
    return (this.#settling ??= (async () => {
      while (!this.#stream && !this.#outbox.queue.ended && !(await this.answers())) {
        const retried = new Promise<void>((resolve) => (this.#searchAgain = resolve));
        await Promise.race([retried, this.#wait(Math.max(100, this.pool.next().waitMs))]);
      }
    })());
  }

  start(): void {
    if (this.#stream) this.#begin(this.#stream);
    else void this.settle().then(() => this.#stream && this.#begin(this.#stream));
  }

  now(): number {
    return Math.min(this.clock.tick(), this.#outbox.oldestArrival);
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    return this.#outbox.poll(output);
  }

  isAvailable(): Promise<void> {
    return this.#outbox.queue.available();
  }

  snapshotState(): BinanceSplit[] {
    return [...structuredClone(this.#splits), ...this.#outbox.splits()];
  }

  addSplits(splits: BinanceSplit[]): void {
    if (splits.some((split) => split.version !== 1)) {
      const message = "The stored position is not one that this version's Binance source can read.";
      throw new TidemarkError("input", message);
    }
    this.#splits.push(...structuredClone(splits));
    this.#hasHistory ||= splits.length > 0;
    if (this.#session || (this.#followsSplits && splits.length > 0)) {
      for (const { symbol, removed } of splits) if (!removed) this.#symbols.add(symbol);
    }
    this.#updateSession();
  }

  close(): void {
    this.#session?.flush();
    this.#outbox.queue.end();
    this.platform.close();
    this.#markClosed();
  }

  status(): SourceStatus {
    const session = this.#session?.status() ?? {
      state: "connecting",
      notices: this.pool.troubles(),
    };
    const hasSocket = this.standing.socket === "open";
    const canRetry = (!hasSocket && this.pool.canRetry) || this.#rest.canRetry;
    // Stored trades show that there was a connection, so one that now fails is a lost one.
    const isReturning =
      this.#hasHistory && session.state === "connecting" && session.notices.length > 0;
    const symbolNotices = [...this.#symbolNotices.values()].slice(0, SYMBOL_NOTICES_MAX);
    const others = [...this.#symbolNotices.keys()].slice(SYMBOL_NOTICES_MAX);
    if (others.length > 0)
      symbolNotices.push(`Also unlisted or not trading: ${someNames(others)}.`);
    return {
      kind: this.#exchange,
      label: MARKETS[this.#exchange].label,
      simulated: false,
      symbols: [...this.#symbols],
      ...(this.#stream && { stream: this.#stream }),
      ...session,
      ...(isReturning && { state: "reconnecting" }),
      ...(canRetry && { canRetry }),
      ...(this.#outbox.queue.ended && { state: "ended" }),
      notices: [
        ...session.notices,
        // Before there is a session, only a stored ban troubles REST, and no request would end it.
        (this.#session || this.#rest.banMs > 0 ? this.#rest.trouble : null) ?? [],
        this.#uncheckedNotice() ?? [],
        ...symbolNotices,
        this.clock.notices(),
      ].flat(),
    };
  }

  async addSymbol(spelling: string): Promise<void> {
    const symbol = normalizeSymbol(spelling);
    if (this.#symbols.has(symbol)) return;
    requireRoomForSymbols(this.#symbols.size + 1);
    const isChecked = await this.#loadList(symbol);
    const unknown = this.#directory.whyUnknown(symbol);
    if (unknown) throw usageError(unknown, "symbol");
    requireRoomForSymbols(this.#symbols.size + 1);
    this.#symbols.add(symbol);
    this.#updateSession();
    if (isChecked) this.#checkSymbols([symbol, ...this.#unchecked]);
    else this.#unchecked.add(symbol);
  }

  isUnchecked(symbol: string): boolean {
    return this.#unchecked.has(symbol);
  }

  removeSymbol(spelling: string): void {
    const symbol = normalizeSymbol(spelling);
    this.#symbols.delete(symbol);
    this.#symbolNotices.delete(symbol);
    this.#unchecked.delete(symbol);
    this.#updateSession();
  }

  async searchSymbols(text: string): Promise<string[]> {
    await this.#loadList();
    return this.#directory.search(text);
  }

  busiestSymbols(count: number): Promise<string[]> {
    return this.#busiest.top(count);
  }

  retryNow(): void {
    if (this.#rest.endWaits() && this.#session) this.#refreshAlarm.set(0);
    this.pool.endWaits();
    this.#searchAgain();
    this.#session?.retryNow();
  }

  #begin(stream: StreamKind): void {
    if (this.#session || this.#outbox.queue.ended) return;
    this.#session = new StreamSession({
      platform: this.platform,
      exchange: this.#exchange,
      stream,
      pool: this.pool,
      rest: this.#rest,
      outbox: this.#outbox,
      // A virtual machine may have been paused, which stops `elapsed`, so the clock offset is measured again.
      connected: () => this.#refreshAlarm.set(0),
      othersFrontier: this.#othersFrontier,
    });
    this.#updateSession();
    this.#session.start();
  }

  /** Gives the session the restored splits and the present list of symbols. */
  #updateSession(): void {
    if (!this.#session) return;
    for (const split of this.#splits.splice(0)) this.#session.restore(split);
    this.#session.follow(this.#symbols);
  }

  async #refreshClockAndList(): Promise<void> {
    this.#refreshAlarm.set(REFRESH_EVERY_MS);
    // A symbol's notice ends only with a newer list.
    const [troubled] = this.#symbolNotices.keys();
    const done = await Promise.all([this.#rest.clock.measure(), this.#directory.load(troubled)]);
    if (done.includes(false)) this.#refreshAlarm.set(REFRESH_RETRY_MS);
    if (done[1]) this.#checkSymbols(this.#symbols);
  }

  #checkSymbols(symbols: Iterable<string>): void {
    for (const symbol of symbols) {
      this.#unchecked.delete(symbol);
      const notice = this.#directory.whyUnknown(symbol) ?? this.#directory.whyHalted(symbol);
      if (notice) this.#symbolNotices.set(symbol, notice);
      else this.#symbolNotices.delete(symbol);
    }
  }

  #uncheckedNotice(): string | null {
    if (this.#unchecked.size === 0) return null;
    const verb = this.#unchecked.size > 1 ? "were" : "was";
    return `${someNames([...this.#unchecked])} ${verb} added unchecked, as the list of symbols could not be fetched.`;
  }

  async #loadList(symbol?: string): Promise<boolean> {
    return (await Promise.race([this.#directory.load(symbol), this.#wait(LIST_WAIT_MS)])) ?? false;
  }

  #wait(delayMs: number): Promise<null> {
    const timer = new Promise<null>((resolve) => this.platform.after(delayMs, () => resolve(null)));
    return Promise.race([timer, this.#closed]);
  }

  async #pauseUntilRoom(): Promise<void> {
    if (this.#paused) return;
    this.#session?.setPaused((this.#paused = true));
    await this.#outbox.queue.room();
    this.#session?.setPaused((this.#paused = false));
  }
}
