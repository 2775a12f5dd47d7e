import type { KlineFeed } from "../queries/klines/kline-feed";
import type { Gap } from "../tape/completeness";
import type { Span } from "../time/spans";
import type { TradeBatch } from "../trades/batch";
import type { MarketName } from "../trades/market-symbols";
import type { Side, StreamKind } from "../trades/trade";
import type { SourceReader } from "./source-reader";
import type { SteadyClock } from "./steady-clock";

export interface Rejection {
  /** Such as `trades.csv line 12`. */
  place: string;
  cause: string;
  /** The record, cut to a readable length. */
  text: string;
}

/** What could still be made out of a rejected record. */
export interface RejectedRow {
  /** As the source's batches would name it. */
  symbol?: string;
  side?: Side;
}

/** Rejected records make up a stretch of an input, or most of one. */
export interface LossFinding {
  of: "stretch" | "input";
  /** A clause, such as `every row of a.csv was rejected`. */
  finding: string;
}

/** Trades of one symbol and millisecond, whose order is in doubt. */
export interface Tie {
  symbol: string;
  time: number;
  /** The symbol's times just before and after them in the input. NaN where there is none. */
  neighbours: [number, number];
}

/** What a source of trades hands over. The receiver owns a batch, and may change it. */
export type Delivery =
  | {
      kind: "trades";
      batch: TradeBatch;
      /** Where a row came from, by its number before admission. */
      placeOf?: (row: number) => string;
    }
  | { kind: "ignored"; records: number }
  | ({ kind: "rejected"; row?: RejectedRow } & Rejection)
  | ({ kind: "loss" } & LossFinding)
  | { kind: "warning"; message: string }
  /** A warning that open or close may be wrong. With `ties`, only where one is at a window's edge. */
  | { kind: "ties"; message: string; ties?: Tie[] }
  /** A step of a download, for a log. The status has the figures. */
  | { kind: "download"; message: string }
  /** Every gap that the symbol now has. It replaces the last list. */
  | { kind: "gaps"; symbol: string; gaps: Gap[] }
  /** The symbol's history is whole only from this event time on. */
  | { kind: "history-start"; symbol: string; time: number }
  /** Nobody knows what the symbol has traded from this event time on. Null: it is known again. */
  | { kind: "history-end"; symbol: string; time: number | null }
  /** Trades of unknown symbols and ids were lost between these event times, both included. */
  | { kind: "outage"; from: number; to: number };

export type SourceState =
  "connecting" | "live" | "catching-up" | "reconnecting" | "paused" | "ended" | "failed";

/** How far the files of a recording have been fetched. */
export interface DownloadProgress {
  /** The file at hand, counted from 1, and how many there are. Both are 0 until they are found. */
  file: number;
  files: number;
  /** Of the file at hand. Its size is null until the server has given it. */
  bytes: number;
  size: number | null;
  /** Of all the files, taking each for as large as the others: 0 to 1. */
  share: number;
}

export interface SourceStatus {
  /** A named source, or `dumps`, `file`, `tcp`, `kafka` or `webhdfs`. */
  kind: string;
  state: SourceState;
  /** Such as `Binance spot`. Never a password. */
  label: string;
  /** The trades are made up. */
  simulated: boolean;
  /** What the user should know: what is wrong, why, and what to do. */
  notices: string[];
  /** The symbols subscribed to, where the source has such a list. */
  symbols?: string[];
  /** Those of them whose stream has stopped while others flow, if there are any. */
  silentSymbols?: string[];
  stream?: StreamKind;
  /** The share read of a file, or of a gap being filled: 0 to 1. */
  progress?: number;
  /** Only until its files are all here. */
  download?: DownloadProgress;
  reconnects?: number;
  /** The simulator stands in for this exchange, which now answers. */
  offer?: "binance";
  /** The exchange's clock less the local one. */
  clockOffsetMs?: number;
  /** How long a trade takes to get here, the clock offset aside. */
  feedLagMs?: number;
  /** Finished minutes compared with the exchange's own candles. */
  klineCheck?: { compared: number; matched: number; differences: string[] };
  /** It waits out a refusal or a failure, and `retryNow` would cut that wait short. */
  canRetry?: boolean;
  /**
   * Only where several markets share the tape: each one's own status, with its name as `kind` and
   * its symbols as the tape has them. The first is the tape's own.
   */
  markets?: MarketStatus[];
}

export type MarketStatus = Omit<SourceStatus, "markets">;

/** A reader that finds its own splits, or has them all before it starts. An `Ingest` reads it. */
export interface TradeSource<Split = unknown> extends Omit<
  SourceReader<Delivery, Split>,
  "notifyNoMoreSplits"
> {
  /**
   * A live source stamps each trade's arrival as it comes. Any other is a finite recording, read as
   * fast as it is polled.
   */
  readonly live: boolean;
  status(): SourceStatus;
  /** Finds the host, handing over nothing. From then on the status's kind and stream are final. */
  settle?(): Promise<void>;
  /** What a live source stamps arrivals by, so that it can go on from a tape's last arrival. */
  readonly clock?: SteadyClock | undefined;
  /** The clock that a live source stamps arrivals by, less any wait of trades not yet handed over. */
  now?(): number;
  /** What stands in for the trades that a tape lacks. It is final once the source has settled. */
  readonly klines?: KlineFeed;
  /** Throws a TidemarkError, with suggestions, for a symbol that the exchange doesn't list. */
  addSymbol?(symbol: string): Promise<void>;
  removeSymbol?(symbol: string): void;
  searchSymbols?(text: string): Promise<string[]>;
  /** The symbols that trade most, busiest first. Throws a TidemarkError if they can't be had. */
  busiestSymbols?(count: number): Promise<string[]>;
  /** Tries to connect at once, unless a ban forbids it. */
  retryNow?(): void;
  /** Has just these markets share its tape, beside its own. */
  join?(markets: readonly MarketName[]): Promise<void>;
}

/** What a kind of source can do. Its entry in the registry says so, before it is opened. */
export interface SourceAbilities {
  /**
   * It is told which symbols to send, as an exchange is. Such a source has `addSymbol` and its kin,
   * keeps to the limit of symbols, and says itself from when each one's history is whole.
   */
  subscribe?: true;
  /** Several of its names can be read as one input. */
  merge?: true;
  /** It is sure to end, so windows can wait for its last trade. */
  end?: true;
  /** It needs no path or address, so a user may switch to it on the page. */
  bePicked?: true;
  /** A Flink job can read it, or have it staged. */
  runOnFlink?: true;
}

/** A source that is not yet started, with what it can do. */
export interface OpenedSource {
  source: TradeSource;
  can: SourceAbilities;
  /** Its trades outside these event times are no part of the input. */
  period?: Span;
  /** The symbols that were asked for, by their names on its tape. */
  symbols?: string[];
}

/** The command's source flags. Each source takes the ones that apply to it. */
export interface SourceOptions {
  symbols?: string[];
  stream?: StreamKind;
  /** The stream that the first market chose in an earlier run. `stream` outranks it. */
  storedStream?: StreamKind;
  /** These two may each hold several, with spaces between. `MARKET=URL` is for one market. */
  wsUrl?: string;
  restUrl?: string;
  /** These cut a finite input, and turn an exchange into its dumps. Epoch milliseconds. */
  from?: number;
  to?: number;
  dumpsUrl?: string;
  /** Where dumps are kept. By default in the user's cache folder. */
  dumpsCache?: string;
  /** The most bytes that they may take there. */
  dumpsMaxSize?: number;
  /** Where an exchange's bans are stored. By default the user's data folder. */
  dataFolder?: string;
  maxAheadMs?: number;
  assumeSymbol?: string;
  columns?: string;
  /** Tests such as `type=trade`. Only records that pass them all are read. */
  where?: string[];
  /** The time zone of dates that name none, such as `Europe/Madrid`. By default UTC. */
  assumeZone?: string;
  /** The records are plain events, which need only a time. */
  events?: boolean;
  seed?: number;
  /** For the simulator: how much faster than the clock it runs, and its mean trades a second. */
  speed?: number;
  rate?: number;
}
