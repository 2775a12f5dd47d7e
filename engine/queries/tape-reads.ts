import { totalsOf } from "../trades/summary";
import { hasClosed } from "../windows/rules";
import { type Account, Budget } from "./budget";
import { explainLateEvent, isSameLateEvent } from "./explain";
import { HistoryReads } from "./klines/history-reads";
import type { KlineSupply } from "./klines/kline-supply";
import { OverviewReader } from "./overview/overview-reader";
import { type Snapshot, snapshotBy, startsBy } from "./past/snapshot";
import type { Observer } from "./pipeline/observer";
import { MissedTotals, withMissed } from "./replay/cost";
import { pointOf } from "./replay/day-line";
import { DayLines } from "./replay/day-lines";
import { DelayStudy } from "./replay/delay-study";
import { withEmptyWindows } from "./replay/empty-windows";
import { type History, REPEATED_ROWS_MAX } from "./replay/history";
import { LagHistogram, picturedFrom } from "./replay/lag-histogram";
import { type LateEvents, LateLog } from "./replay/late-log";
import { type FoundWindow, resultOf, type Selection, STEP_ROWS_BUILT } from "./replay/read-history";
import { ReaderCache } from "./replay/reader-cache";
import { Replay, type Subject, withDelay } from "./replay/replay";
import { ResultReader } from "./replay/result-reader";
import { vwapDamage, type VwapErrors } from "./replay/vwap-errors";
import { keyNamed, keysOf, lacksTrades } from "./row-keys";
import type {
  Advice,
  Cause,
  DayPoint,
  Explanation,
  HistoryReport,
  LagPicture,
  LateEvent,
  MissedCost,
  Outcome,
  WindowResult,
} from "./rows";
import { ScoreReads } from "./scoring/score-reads";
import { StoryReader } from "./story/story-reader";
import { inOneStep, type Steps, type TapeView } from "./tape-view";

/** The newest `limit` windows with `from < end ≤ to`. */
export interface ResultRange {
  symbol?: string;
  from?: number;
  to?: number;
  limit?: number;
}

export interface ResultRequest extends ResultRange {
  withFiredAt?: boolean;
}

export interface ShownRequest extends ResultRequest {
  /** The source's klines, or null if it has none. Without this key, history is not asked for. */
  klines?: KlineSupply | null;
  /** In place of the definition's own. */
  fill?: boolean;
  nothingDropped?: boolean;
}

export interface DayRequest extends ResultRange, Pick<ShownRequest, "klines"> {
  symbol: string;
  anchor?: number;
  /** For sessions and bars: only the last point in each span of this many milliseconds. */
  every?: number;
}

export interface ShownRows {
  rows: WindowResult[];
  history?: HistoryReport;
}

export interface DayPoints {
  points: DayPoint[];
  history?: HistoryReport;
}

export interface LateFilter extends ResultRange {
  outcome?: Outcome;
  cause?: Cause;
}

const LIMIT_DEFAULT = 1000;
const LIMIT_MAX = 100_000;
const READERS_MAX = 8;

const unlimited = (): Account => new Budget().open("read");

/**
 * What can be asked of one definition over one view of a tape. Each read first catches up with the
 * tape's end, and throws OverBudget if it doesn't fit. `reply` pays for the rows that it returns.
 */
export class TapeReads {
  readonly scores: ScoreReads;
  readonly stories: StoryReader;
  readonly overview: OverviewReader;
  readonly #tape: TapeView;
  readonly #subject: Subject;
  readonly #results: ResultReader;
  readonly #undelayedSessions: ResultReader;
  readonly #lateLogs: ReaderCache<Replay<LateLog>>;
  readonly #missedTotals: ReaderCache<Replay<MissedTotals>>;
  readonly #vwapErrors: ReaderCache<Replay<VwapErrors>>;
  readonly #lags: ReaderCache<Replay<LagHistogram>>;
  readonly #studies: ReaderCache<DelayStudy>;
  readonly #dayLines: DayLines;
  readonly #history: HistoryReads;
  readonly #recent: Replay<History>;

  constructor(subject: Subject, recent: Replay<History>) {
    this.scores = new ScoreReads(subject);
    this.stories = new StoryReader(subject);
    this.overview = new OverviewReader(subject, recent);
    this.#tape = subject.tape;
    this.#subject = subject;
    this.#results = new ResultReader(subject, recent);
    this.#undelayedSessions = new ResultReader(withDelay(subject, Infinity), null);
    this.#lateLogs = new ReaderCache(subject.budget, READERS_MAX);
    this.#missedTotals = new ReaderCache(subject.budget, READERS_MAX);
    this.#vwapErrors = new ReaderCache(subject.budget, READERS_MAX);
    this.#lags = new ReaderCache(subject.budget, READERS_MAX);
    this.#studies = new ReaderCache(subject.budget, READERS_MAX);
    this.#dayLines = new DayLines(subject);
    this.#history = new HistoryReads(subject, recent, this.#results, this.#dayLines);
    this.#recent = recent;
  }

  close(): void {
    this.scores.close();
    this.stories.close();
    this.overview.close();
    this.#results.close();
    this.#undelayedSessions.close();
    this.#history.close();
    for (const cache of [
      this.#lateLogs,
      this.#missedTotals,
      this.#vwapErrors,
      this.#lags,
      this.#studies,
      this.#dayLines,
    ])
      cache.clear();
  }

  /** Oldest first. */
  *results(range: ResultRequest = {}, reply = unlimited()): Steps<WindowResult[]> {
    const found = yield* this.#results.windows(this.#select(range), reply, range.withFiredAt);
    const keep = found.length <= REPEATED_ROWS_MAX;
    return yield* oldestFirst(found, (each) => {
      const result = resultOf(each, this.#subject, keep);
      return range.withFiredAt ? { ...result, firedAt: each.window.firedAt ?? null } : result;
    });
  }

  *resultsWithNothingDropped(range: ResultRange = {}, reply = unlimited()): Steps<WindowResult[]> {
    // A dropped event may have joined two sessions, so those need a run of their own.
    const reader = this.#hasSessions ? this.#undelayedSessions : this.#results;
    const found = yield* reader.windows(this.#select(range), reply);
    return yield* oldestFirst(found, ({ window, state }) =>
      resultOf({ window: withMissed(window), state }, this.#subject),
    );
  }

  /** Results as routes and views give them: with history and empty windows, if those are asked for. */
  *shown(request: ShownRequest, reply = unlimited()): Steps<ShownRows> {
    const { settings } = this.#subject;
    const read = this.#shownWithoutFill.bind(this);
    if (!(request.fill ?? settings.fill)) return yield* read(request, reply);
    const { from = -Infinity, to = Infinity, limit = LIMIT_DEFAULT } = request;
    const whole = { ...request, from, to, limit };
    return yield* withEmptyWindows(this.#subject, this.#recent, whole, reply, {
      read,
      describer: (symbol, isLoaded) =>
        request.klines === undefined
          ? (start, end) => ({ incomplete: lacksTrades(this.#subject, symbol, start, end) })
          : this.#history.describer(symbol, request.klines, isLoaded),
    });
  }

  *#shownWithoutFill(request: ShownRequest, reply: Account): Steps<ShownRows> {
    const rows = yield* request.nothingDropped
      ? this.resultsWithNothingDropped(request, reply)
      : this.results(request, reply);
    if (request.klines === undefined) return { rows };
    return yield* this.#history.rows(request, this.#select(request), rows, reply);
  }

  /** The range applies to `windowEnd`. The events are the newest, in order of arrival. */
  *lateEvents(filter: LateFilter = {}, reply = unlimited()): Steps<LateEvents> {
    const selection = { ...this.#select(filter), outcome: filter.outcome, cause: filter.cause };
    const makeLog = (account: Account): LateLog =>
      new LateLog(selection, this.#tape.symbols, account);
    const hasRange = Number.isFinite(selection.from) || Number.isFinite(selection.to);
    const snapshots =
      hasRange || this.#lateLogs.has([selection, false]) ? undefined : this.#subject.snapshots;
    for (const snapshot of startsBy(snapshots, this.#tape.end)) {
      // A replay from the start has a key of its own, so that no other read's attempt can take its place.
      const request = [selection, snapshot !== null];
      const read = (log: LateLog): Steps<LateEvents | null> => log.list(reply);
      const late = yield* this.#observe(this.#lateLogs, request, makeLog, read, snapshot);
      if (!late || late.events.length > REPEATED_ROWS_MAX) this.#lateLogs.forget(request);
      if (late) return late;
    }
    throw new Error("A replay of the whole tape lacks some of its late events.");
  }

  /** While the tape `isGrowing`, recent advice for sessions will do. */
  advice(symbolName?: string, isGrowing = false): Steps<Advice> {
    const symbol = keyNamed(symbolName, this.#subject);
    const makeStudy = (account: Account): DelayStudy =>
      new DelayStudy(this.#subject, symbol, account);
    return this.#studies.read([symbol], makeStudy, (study) => study.advice(isGrowing));
  }

  *lagPicture({ symbol: name, spanMs }: { symbol?: string; spanMs: number }): Steps<LagPicture> {
    const symbol = keyNamed(name, this.#subject);
    const makeLags = (account: Account): LagHistogram =>
      new LagHistogram(symbol, spanMs, this.#tape, account);
    const { end, clock } = this.#tape;
    const snapshot = snapshotBy(this.#subject.snapshots, end, picturedFrom(clock, spanMs));
    const lags = yield* this.#observe(this.#lags, [symbol, spanMs], makeLags, itself, snapshot);
    return lags.picture(this.#tape.clock, this.#subject.settings.autoLatePerMillion !== null);
  }

  *cost(range: Omit<ResultRange, "limit"> = {}): Steps<MissedCost> {
    const selection = this.#select(range);
    const makeTotals = (): MissedTotals => new MissedTotals(selection);
    const totals = yield* this.#observe(this.#missedTotals, selection, makeTotals, itself);
    const symbols = totals.bySymbol(keysOf(this.#subject));
    if (symbols.length === 0 || this.#tape.symbols.hasKeys)
      return { symbols, worst: null, emptyWindows: 0 };
    return { symbols, ...(yield* vwapDamage(this.#vwapErrors, this.#subject, selection)) };
  }

  /** Null if it is not one of the late events, or its window is not in the kept history. */
  *explain(asked: LateEvent, reply = unlimited()): Steps<Explanation | null> {
    const event = yield* this.#findLate(asked, reply);
    if (!event) return null;
    const { symbol, time, windowEnd, watermark } = event;
    const { latenessMs } = this.#subject.settings;
    const taken = event.outcome === "updated";
    // A session may have grown since, so it is the first that holds the event's time.
    const range = this.#hasSessions
      ? { limit: LIMIT_MAX, to: taken ? Infinity : watermark }
      : { to: windowEnd };
    const selection = this.#select({ symbol, from: time - 1, ...range });
    const found = yield* this.#results.windows(selection, reply);
    const own = found.findLast(
      ({ window }) =>
        window.start <= time &&
        window.end >= windowEnd &&
        (taken ? window.late > 0 : window.missed),
    );
    if (!own) return null;
    const joinable = found.find(
      ({ window: { summary, start, end } }) =>
        !taken && summary && start <= windowEnd && hasClosed(end, latenessMs, watermark),
    );
    const context = {
      window: resultOf(own, this.#subject),
      fullVwap: totalsOf(withMissed(own.window).summary!).vwap,
      firedEnd: taken ? windowEnd : own.window.end,
      savingEnd: Math.max(windowEnd, joinable?.window.end ?? -Infinity),
    };
    return explainLateEvent(event, context, latenessMs);
  }

  /** The newest are looked at first, as that can start from a snapshot. */
  *#findLate(asked: LateEvent, reply: Account): Steps<LateEvent | undefined> {
    const { symbol, windowEnd } = asked;
    for (const range of [{}, { from: windowEnd - 1, to: windowEnd, limit: LIMIT_MAX }]) {
      const { events, total } = yield* this.lateEvents({ symbol, ...range }, reply);
      const event = events.findLast((each) => isSameLateEvent(each, asked));
      if (event || events.length === total) return event;
    }
    return undefined;
  }

  *dayPoints(request: DayRequest, reply = unlimited()): Steps<DayPoints> {
    const selection = { ...this.#select(request), everyMs: request.every };
    if (request.klines !== undefined) return yield* this.#history.day(request, selection, reply);
    const totals = yield* this.#dayLines.totals(selection, request.anchor, [], reply);
    return { points: totals.map((total) => pointOf(total.time, total.since, total)) };
  }

  get #hasSessions(): boolean {
    return this.#subject.settings.shape.kind === "session";
  }

  /** Runs the request's cached replay, or a new one, to the tape's end, and reads its observer. */
  #observe<Watcher extends Observer, Result>(
    cache: ReaderCache<Replay<Watcher>>,
    request: unknown,
    makeObserver: (account: Account) => Watcher,
    read: (observer: Watcher) => Steps<Result>,
    snapshot: Snapshot | null = null,
  ): Steps<Result> {
    return cache.read(
      request,
      (account) => new Replay(this.#subject, account, () => makeObserver(account), snapshot),
      (replay) => replay.read(() => read(replay.observer)),
    );
  }

  #select({
    symbol,
    from = -Infinity,
    to = Infinity,
    limit = LIMIT_DEFAULT,
  }: ResultRange): Selection {
    return { symbol: keyNamed(symbol, this.#subject), from, to, limit };
  }
}

function itself<Value>(value: Value): Steps<Value> {
  return inOneStep(() => value);
}

/** Empties `newestFirst` as it goes, so that the windows and their rows are never all held at once. */
function* oldestFirst(
  newestFirst: FoundWindow[],
  toRow: (found: FoundWindow) => WindowResult,
): Steps<WindowResult[]> {
  const rows: WindowResult[] = [];
  while (newestFirst.length > 0) {
    if (rows.push(toRow(newestFirst.pop()!)) % STEP_ROWS_BUILT === 0) yield 1;
  }
  return rows;
}
