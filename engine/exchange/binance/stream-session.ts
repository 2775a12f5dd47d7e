import type { SourceStatus } from "../../io/trade-source";
import type { StreamKind } from "../../trades/trade";
import { Backfill } from "./backfill";
import { Connection } from "./connection";
import type { HostPool } from "./host-pool";
import { KlineCheck } from "./kline-check";
import { LastTrades } from "./last-trades";
import type { BinanceSplit } from "./ledger";
import type { MarketName } from "../../trades/market-symbols";
import { type ExchangeHost, MARKETS } from "./markets";
import type { Outbox } from "./outbox";
import { Alarm, type Platform } from "./platform";
import type { RestClient } from "./rest-client";
import { Sequencer } from "./sequencer";
import { SilenceWatch } from "./silence-watch";
import type { Track } from "./track";
import { TradePages } from "./trade-pages";

const FIRST_KLINE_CHECK_MS = 8000;
const KLINE_CHECK_EVERY_MS = 30_000;

export interface StreamSessionParts {
  platform: Platform;
  exchange: MarketName;
  stream: StreamKind;
  pool: HostPool;
  rest: RestClient;
  outbox: Outbox;
  /** A socket has opened. */
  connected: () => void;
  othersFrontier: () => number;
}

/** What whoever joins this market with others needs to know, cheaply enough for every poll. */
export interface MarketStanding {
  socket: "down" | "dialing" | "open";
  /** Its trades are held while missed ones are fetched. The socket may be lost again meanwhile. */
  isRepairing: boolean;
  /** How many repairs have begun, since a short one can fall between two looks. */
  repairs: number;
}

/** One stream of one market: its connection, its symbols' tracks and their backfill, wired together. */
export class StreamSession {
  readonly #parts: StreamSessionParts;
  readonly #sequencer: Sequencer;
  readonly #pages: TradePages;
  readonly #backfill: Backfill;
  readonly #connection: Connection;
  readonly #klines: KlineCheck;
  readonly #klineAlarm: Alarm;
  readonly #silences: SilenceWatch;
  readonly #eachSecond: Alarm;
  #probes = 0;
  #isTestingRest = false;

  constructor(parts: StreamSessionParts) {
    const { platform, exchange, stream, pool, rest, outbox } = parts;
    const isFutures = exchange === "binance-futures";
    const idsHaveHoles = isFutures && stream === "trade";
    const futuresAggregates = isFutures && stream === "aggTrade";
    const warn = (message: string): void => outbox.send({ kind: "warning", message });
    const sequencer = new Sequencer(
      platform,
      outbox,
      { stream, idsHaveHoles },
      {
        changed: (track) => this.#review(track),
        holdIsFull: () => this.#backfill.release(),
        leaving: (batch) => {
          if (sequencer.mixed) this.#connection.noteOutage();
          this.#klines.add(batch);
        },
        othersFrontier: parts.othersFrontier,
      },
    );
    this.#parts = parts;
    this.#sequencer = sequencer;
    this.#pages = new TradePages(rest, stream, sequencer);
    const [pages, market] = [this.#pages, MARKETS[exchange]];
    const isSubscribing = (): boolean => this.#connection.isSubscribing;
    this.#backfill = new Backfill(platform, {
      sequencer,
      rest,
      pages,
      idsHaveHoles,
      isSubscribing,
    });
    const lastTrades = new LastTrades(platform, { rest, pages, market, futuresAggregates });
    this.#silences = new SilenceWatch(
      platform,
      { tracks: sequencer.tracks, lastTrades },
      {
        carries: (symbol) => this.#connection.carries(symbol),
        silenced: (first, again) => this.#onSilenced(first, again),
        acquitted: (tracks) => this.#backfill.resume(tracks),
      },
    );
    this.#eachSecond = new Alarm(platform, () => this.#watch());
    this.#klines = new KlineCheck({ rest, tracks: sequencer.tracks, futuresAggregates }, warn);
    this.#klineAlarm = new Alarm(platform, () => void this.#checkKlines());
    this.#connection = new Connection(
      platform,
      { pool, market, stream },
      {
        wanted: () => this.#subscribed().map((track) => track.symbol),
        receive: (bytes, place) => sequencer.receive(bytes, place),
        subscribed: (symbols) => this.#resume(symbols),
        warn,
        connected: (host) => this.#onConnected(host),
        disconnected: () => (this.#backfill.connected = false),
        overlapping: (isOverlapping) => (sequencer.overlapping = isOverlapping),
        probe: () => this.#probe(),
      },
    );
  }

  start(): void {
    this.#connection.start();
    this.#eachSecond.set(1000);
    this.#klineAlarm.set(FIRST_KLINE_CHECK_MS);
  }

  /** A symbol that already has a position keeps it. */
  restore(split: BinanceSplit): void {
    const track = this.#sequencer.track(split.symbol);
    if (track.hasPosition) return;
    track.restore(split);
    track.handedOverUpTo = split.lastTime;
    this.#parts.outbox.restore(split);
    this.#sequencer.touch(track);
  }

  follow(symbols: ReadonlySet<string>): void {
    for (const symbol of symbols) this.#sequencer.track(symbol).subscribe();
    for (const track of this.#subscribed()) {
      if (symbols.has(track.symbol)) continue;
      track.unsubscribe();
      this.#sequencer.touch(track);
      this.#backfill.review(track);
      this.#connection.forgetPace();
    }
    this.#connection.syncSymbols();
  }

  /** The pool's and REST's waits have been cut short. */
  retryNow(): void {
    this.#connection.redial();
    this.#backfill.wake();
  }

  setPaused(paused: boolean): void {
    this.#connection.setPaused(paused);
  }

  /** Trades that are being held stay out, so that the next run fetches them in their turn. */
  flush(): void {
    this.#sequencer.flush();
  }

  get standing(): MarketStanding {
    const { connected, holdsBegun: repairs } = this.#backfill;
    const socket = connected ? "open" : this.#connection.isDialing ? "dialing" : "down";
    return { socket, isRepairing: this.#sequencer.holding, repairs };
  }

  get isRepairing(): boolean {
    return this.#backfill.isRepairing;
  }

  status(): Pick<SourceStatus, "state" | "notices"> & Partial<SourceStatus> {
    const { clock } = this.#parts.rest;
    const { apparentLagMs } = this.#sequencer;
    const progress = this.#backfill.progress();
    const { state } = this.#connection;
    const silentSymbols = this.#silences.silentSymbols();
    return {
      state: progress !== null && this.#backfill.connected ? "catching-up" : state,
      notices: [...this.#connection.notices(), ...this.#silences.notices()],
      reconnects: this.#connection.reconnects,
      klineCheck: { ...this.#klines.result },
      ...(progress !== null && { progress }),
      ...(silentSymbols.length > 0 && { silentSymbols }),
      ...clock.figures(apparentLagMs),
    };
  }

  #subscribed(): Track[] {
    return this.#sequencer.tracks.filter((track) => track.subscribed);
  }

  #resume(symbols: string[]): void {
    const tracks = symbols.map((symbol) => this.#sequencer.track(symbol));
    this.#silences.subscribed(tracks);
    this.#backfill.resume(tracks.filter((track) => track.subscribed));
  }

  #watch(): void {
    this.#eachSecond.set(1000);
    this.#silences.check();
    // A hold that waits for a subscription must learn that it has failed.
    if (this.#sequencer.holding) this.#backfill.wake();
    void this.#testRest();
  }

  /** First a new subscription, and then a new socket. Meanwhile REST brings the trades. */
  #onSilenced(first: Track[], again: Track[]): void {
    const tracks = [...first, ...again];
    for (const track of tracks) this.#sequencer.touch(track);
    this.#connection.resubscribe(first.map((track) => track.symbol));
    if (again.length > 0) this.#connection.replace();
    this.#backfill.resume(tracks);
  }

  /** Only an answer ends REST's trouble, so it is asked even when no trade is wanted any more. */
  async #testRest(): Promise<void> {
    const { rest } = this.#parts;
    const track = this.#subscribed()[0] ?? this.#sequencer.tracks[0];
    if (!track || !rest.trouble || this.#isTestingRest || this.#backfill.isAsking) return;
    if (rest.pauseMs() > 0 || rest.budgetWaitMs(this.#pages.endpoint) > 0) return;
    this.#isTestingRest = true;
    await this.#pages.fetch(track.symbol, null);
    this.#isTestingRest = false;
  }

  #review(track: Track): void {
    if (track.opened.length > 0) this.#connection.noteOutage();
    this.#backfill.review(track);
  }

  #onConnected(host: ExchangeHost): void {
    const { pool, rest, stream } = this.#parts;
    // The socket may be on a host whose REST has no single trades.
    const withHistory = pool.hosts.find((each) => each.tradeHistory && !pool.hasRefused(each));
    rest.startAfresh(stream === "trade" ? (withHistory ?? host) : host);
    this.#pages.startAfresh();
    this.#sequencer.apparentLagMs = null;
    this.#backfill.connected = true;
    // A long list is subscribed to in parts, and those that wait their turn are missing trades.
    for (const track of this.#subscribed()) track.resume();
    this.#parts.connected();
  }

  /** Whether REST has trades that the socket lacks. They aren't taken, or other symbols' would be late. */
  async #probe(): Promise<boolean> {
    const { rest } = this.#parts;
    const tracks = this.#subscribed().filter((track) => track.hasPosition && !track.removed);
    if (tracks.length === 0 || rest.pauseMs() > 0) return false;
    if (rest.budgetWaitMs(this.#pages.endpoint) > 0) return false;
    // Probes alternate between the symbol that traded last and each of the others in turn.
    const turn = this.#probes++;
    const latest = tracks.reduce((one, other) => (other.lastTime > one.lastTime ? other : one));
    const track = turn % 2 === 0 ? latest : tracks[(turn >> 1) % tracks.length]!;
    const { lastId } = track;
    const page = await this.#pages.fetch(track.symbol, lastId + 1);
    return typeof page === "object" && (page.records.at(-1)?.trade.id ?? -1) > lastId;
  }

  async #checkKlines(): Promise<void> {
    await this.#klines.compare(() => this.#sequencer.holding);
    this.#klineAlarm.set(KLINE_CHECK_EVERY_MS);
  }
}
