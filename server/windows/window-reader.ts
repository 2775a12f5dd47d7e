import type { Account } from "../../engine/queries/budget";
import type { DefinitionKeys, MarkedDefinition } from "../../engine/queries/definition";
import type { Overview, OverviewRequest } from "../../engine/queries/overview/overview";
import type { Moment, MomentRequest } from "../../engine/queries/past/moment";
import type { SeekRequest } from "../../engine/queries/past/seek";
import type {
  Advice,
  Explanation,
  LagPicture,
  LateCounts,
  LateEvent,
  MissedCost,
  Progress,
  WindowResult,
} from "../../engine/queries/rows";
import type { Bargain, Goal } from "../../engine/queries/scores";
import type {
  ScoreReading,
  ScoreScope,
  TapeFindings,
} from "../../engine/queries/scoring/score-reads";
import type { ReceiverClock } from "../../engine/queries/scoring/arrival-sample";
import type { StoryRequest, TimedStory } from "../../engine/queries/story/story";
import type { RowsInView } from "../../engine/queries/tape-query";
import type {
  DayPoints,
  DayRequest,
  LateFilter,
  ResultRange,
  ResultRequest,
  ShownRequest,
  ShownRows,
} from "../../engine/queries/tape-reads";
import type { TriedKeys } from "../../engine/queries/tried-queries";
import type { WindowProblem } from "../../lib/api/windows";

export interface WindowInfo {
  id: string;
  /** Null until the user gives one. */
  name: string | null;
  /** Rises whenever its results must be read afresh: new settings, or another tape. */
  generation: number;
  /** The settings being served, with every key that applies spelled out. */
  definition: MarkedDefinition;
  /** It follows a Flink job, so it can't be changed or deleted. */
  fixed: boolean;
  /** The share done of a replay under way, from 0 to 1. */
  replay: number | null;
  problem: WindowProblem | null;
}

export interface ReadOptions {
  /** Abandons the wait for a first replay, and the reader's reads. */
  signal?: AbortSignal;
  /** Pays for the rows that are read, for as long as the caller holds them. */
  reply?: Account;
  /** Reads are of the tape as it stood then. `counts`, `progress` and `symbols` are of the present. */
  moment?: MomentRequest;
}

/** A request as a client makes it: it says whether it wants history, and the reader finds the klines. */
export type Asked<Request> = Omit<Request, "klines"> & { history?: boolean };

/** Long reads leave time for new trades, and throw OverBudget if they don't fit. */
export interface WindowReader {
  /** As of the last read, like `counts`, `progress` and `symbols`. */
  readonly window: WindowInfo;
  counts(symbol?: string): LateCounts;
  progress(symbol: string): Progress;
  symbols(): string[];
  results(range: ResultRequest): Promise<WindowResult[]>;
  shown(request: Asked<ShownRequest>): Promise<ShownRows>;
  /** Keys are tried only on the present. */
  rowsInView(request: Asked<ShownRequest> & TriedKeys): Promise<RowsInView>;
  seek(request: SeekRequest, from: MomentRequest): Promise<Moment | null>;
  lateEvents(filter: LateFilter): Promise<{ events: LateEvent[]; total: number }>;
  advice(symbol?: string, isGrowing?: boolean): Promise<Advice>;
  /** Of its settings with those changes, which are tried and not made. */
  score(scope: ScoreScope, changes: DefinitionKeys, withVwapError: boolean): Promise<ScoreReading>;
  bargain(scope: ScoreScope, goal: Goal): Promise<Bargain>;
  findings(scope: ScoreScope, goal: Goal, compared: DefinitionKeys[]): Promise<TapeFindings>;
  lagPicture(options: { symbol?: string; spanMs: number }): Promise<LagPicture>;
  cost(range: Omit<ResultRange, "limit">): Promise<MissedCost>;
  explain(event: LateEvent): Promise<Explanation | null>;
  story(request: StoryRequest, receiver: ReceiverClock): Promise<TimedStory | null>;
  overview(request: OverviewRequest): Promise<Overview>;
  dayPoints(request: Asked<DayRequest>): Promise<DayPoints>;
}
