import type { FileOptions } from "../engine/formats/file-options";
import type { Rejection, SourceOptions, SourceStatus } from "../engine/io/trade-source";
import type { Definition } from "../engine/queries/definition";
import type {
  Advice,
  DayPoint,
  Explanation,
  LagPicture,
  LateCounts,
  LateEvent,
  MissedCost,
  Progress,
  WindowResult,
} from "../engine/queries/rows";
import type { LateFilter, ResultRange } from "../engine/queries/tape-query";
import type { Gap } from "../engine/tape/completeness";

export interface EngineOptions {
  /** Null uses a temporary folder, which `close` removes. */
  dataFolder: string | null;
  /** A SOURCE as the command takes it, or null for none: to follow a Flink job alone. */
  source: string | null;
  sourceOptions?: SourceOptions;
  /** The pace of a recording or the simulator; Infinity is `max`. By default 1. */
  speed?: number;
  /** By default 24 hours of a live source, all of a recording, and 2 GB of either. */
  retainMs?: number;
  sizeBytesMax?: number;
  follow?: FollowedJob[];
  log?: EngineLog;
}

export type EngineLog = (level: "info" | "warn" | "error", message: string) => void;

/** A Flink job, by the `kafka://` URLs of the topics that it writes. */
export interface FollowedJob {
  results: string;
  late?: string;
}

export interface WindowInfo {
  id: string;
  /** Null until the user gives one. */
  name: string | null;
  /** Rises whenever its results must be read afresh: new settings, or another tape. */
  generation: number;
  /** The settings being served, with every key that applies spelled out. */
  definition: Definition;
  /** It follows a Flink job, so it can't be changed or deleted. */
  fixed: boolean;
  /** The share done of a replay under way, from 0 to 1. */
  replay: number | null;
}

/** Keys of a definition, and `name`. The engine checks them all. */
export type WindowKeys = Readonly<Record<string, unknown>>;

/** One generation of one window. Long reads leave time for the feed. */
export interface WindowReader {
  readonly window: WindowInfo;
  counts(symbol?: string): LateCounts;
  progress(symbol: string): Progress;
  symbols(): string[];
  results(range: ResultRange): Promise<WindowResult[]>;
  lateEvents(filter: LateFilter): Promise<{ events: LateEvent[]; total: number }>;
  advice(symbol?: string): Promise<Advice>;
  lagPicture(options: { symbol?: string; spanMs: number }): Promise<LagPicture>;
  cost(range: Omit<ResultRange, "limit">): Promise<MissedCost>;
  explain(event: LateEvent): Promise<Explanation | null>;
  resultsWithNothingDropped(range: ResultRange): Promise<WindowResult[]>;
  dayPoints(range: ResultRange & { symbol: string }): Promise<DayPoint[]>;
}

export interface Playback {
  playing: boolean;
  /** Infinity is `max`. */
  speed: number;
  /** The share played, if the recording's size is known. */
  progress: number | null;
}

export interface EngineStatus {
  source: SourceStatus;
  /** Changes whenever another tape is served. */
  tapeId: string;
  /** What `export --source` takes for this tape. It holds no password. */
  sourceName: string;
  dataFolder: string | null;
  /** What `switchSource` accepts. */
  sourceChoices: string[];
  /** `auto` is on the simulator, and this exchange now answers: pass it to `switchSource`. */
  offer: string | null;
  /** Counted over the tape's whole life, restarts included. */
  events: number;
  duplicates: number;
  ignored: number;
  rejected: number;
  /** The newest 20. */
  rejections: Rejection[];
  gaps: Gap[];
  eventsPerSecond: number;
  /** The tape's clock, which arrivals are stamped by. Null until it has a value. */
  clock: number | null;
  /** The symbols on the tape, each with the time of its first kept trade and of its newest. */
  symbols: { symbol: string; firstTime: number; newestTime: number }[];
  /** Whether symbols can be added, removed and searched for. */
  symbolsEditable: boolean;
  /** Null for a live source. */
  playback: Playback | null;
  storage: {
    /** False without a data folder, and while writes fail. */
    saving: boolean;
    keptEvents: number;
    bytes: number;
    /** Such as a full disk or a damaged chunk. */
    notices: string[];
  };
}

/**
 * `events`: results may have changed. It can come every few milliseconds, so gather them.
 * `windows`: the list, a generation or a replay's progress has. `source`: the source, its symbols or
 * its playback has. The rest of the status changes unannounced.
 */
export type Change = "events" | "windows" | "source";

export interface Upload {
  name: string;
  body: AsyncIterable<Uint8Array>;
  options?: Pick<FileOptions, "assumeSymbol" | "columns" | "unpackedBytesMax">;
  speed?: number;
}

/** Failures are TidemarkErrors. A change to a window is on disk, and served, once it has settled. */
export interface Engine {
  status(): EngineStatus;
  /** Answers the function that stops it. */
  subscribe(listener: (change: Change) => void): () => void;
  /** Replays and long reads stand still until `work` has settled. The feed goes on. */
  aheadOfReplays<Result>(work: () => Promise<Result>): Promise<Result>;

  windows(): WindowInfo[];
  window(id: string): WindowInfo;
  createWindow(keys: WindowKeys, position?: number): Promise<WindowInfo>;
  /** A newer change takes over the replay, and both are answered with its outcome. */
  patchWindow(id: string, changes: WindowKeys): Promise<WindowInfo>;
  deleteWindow(id: string): Promise<void>;
  /** The windows named come first, in that order. */
  reorderWindows(ids: readonly string[]): Promise<WindowInfo[]>;
  /** Waits for the window's first replay. `signal` abandons that wait and the reader's reads. */
  read(id: string, signal?: AbortSignal): Promise<WindowReader>;
  /** The late counts of every window that has caught up, by id. */
  lateCounts(): Map<string, LateCounts>;

  addSymbol(symbol: string): Promise<void>;
  removeSymbol(symbol: string): Promise<void>;
  searchSymbols(text: string): Promise<string[]>;

  /** Takes one of `sourceChoices`. Settles at once; the status tells how connecting goes. */
  switchSource(name: string): Promise<void>;
  /** Settles when the file's first trades are read. If it has none, the old source carries on. */
  playUpload(upload: Upload): Promise<void>;
  setPlayback(change: { playing?: boolean; speed?: number }): Playback;

  /** Stops the source and commits. */
  close(): Promise<void>;
}
