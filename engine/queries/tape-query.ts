import type { Settings } from "./definition";
import { explainLateEvent } from "./explain";
import type { Observer } from "./pipeline/observer";
import { MissedTotals, withMissed, worstVwapError } from "./replay/cost";
import { DayLine } from "./replay/day-line";
import { DelayStudy } from "./replay/delay-study";
import { LagHistogram } from "./replay/lag-histogram";
import { LateLog } from "./replay/late-log";
import { resultOf, type Selection } from "./replay/read-history";
import { ReaderCache } from "./replay/reader-cache";
import { type QuerySnapshot, Replay, type Subject, withDelay } from "./replay/replay";
import { ResultReader } from "./replay/result-reader";
import type {
  Advice,
  Cause,
  DayPoint,
  Explanation,
  LagPicture,
  LateCounts,
  LateEvent,
  MissedCost,
  Outcome,
  Progress,
  WindowResult,
} from "./rows";
import type { Steps, TapeView } from "./tape-view";

/** The newest `limit` windows with `from < end ≤ to`. */
export interface ResultRange {
  symbol?: string;
  from?: number;
  to?: number;
  limit?: number;
}

export interface LateFilter extends ResultRange {
  outcome?: Outcome;
  cause?: Cause;
}

const LIMIT_DEFAULT = 1000;
const LIMIT_MAX = 100_000;
/** The largest VWAP error is sought among this many of the newest windows in the range. */
const COST_WINDOWS = 20_000;
const READERS_MAX = 8;
/** No symbol has this number, so it selects nothing. */
const UNSEEN = -1;

/** One definition over a tape. Reads that return `Steps` first catch up with the tape's end. */
export class TapeQuery {
  readonly settings: Settings;
  readonly #tape: TapeView;
  readonly #subject: Subject;
  readonly #results: ResultReader;
  #undelayedSessions: ResultReader | null = null;
  readonly #lateLogs = new ReaderCache<Replay<LateLog>>(READERS_MAX);
  readonly #missedTotals = new ReaderCache<Replay<MissedTotals>>(READERS_MAX);
  readonly #lags = new ReaderCache<Replay<LagHistogram>>(READERS_MAX);
  readonly #studies = new ReaderCache<DelayStudy>(READERS_MAX);
  readonly #dayLines = new ReaderCache<DayLine>(READERS_MAX);

  constructor(settings: Settings, tape: TapeView, base: QuerySnapshot | null = null) {
    this.settings = settings;
    this.#tape = tape;
    this.#subject = { settings, tape, base };
    this.#results = new ResultReader(this.#subject);
  }

  catchUp(): Steps<void> {
    return this.#results.recent.catchUp();
  }

  /** As of the last catch-up, like `symbols` and `progress`. */
  counts(symbol?: string): LateCounts {
    return this.#results.recent.pipeline.counts(this.#select({ symbol }).symbol);
  }

  symbols(): string[] {
    return this.#tape.symbols.names.filter((symbol) => this.counts(symbol).events > 0);
  }

  progress(symbolName: string): Progress {
    const frontiers = this.#results.recent.pipeline.windows?.frontiers;
    if (!frontiers) return { frontier: null, watermark: null, waitingFor: null };
    const symbol = this.#tape.symbols.find(symbolName) ?? UNSEEN;
    const frontier =
      frontiers.newest[symbol] === undefined ? frontiers.common : frontiers.of(symbol);
    const { delayMs, watermark, time } = this.settings;
    const awaited =
      time === "processing" ? UNSEEN : watermark === "symbol" ? symbol : frontiers.holder;
    const lastArrival = frontiers.lastArrival[awaited] ?? -Infinity;
    return {
      frontier: finiteOrNull(frontier),
      watermark: finiteOrNull(frontier - delayMs),
      waitingFor:
        lastArrival === -Infinity
          ? null
          : { symbol: this.#tape.symbols.name(awaited), lastArrival },
    };
  }

  /** Oldest first. */
  *results(range: ResultRange = {}): Steps<WindowResult[]> {
    const found = yield* this.#results.windows(this.#select(range));
    return found.map((each) => resultOf(each, this.#tape));
  }

  *resultsWithNothingDropped(range: ResultRange = {}): Steps<WindowResult[]> {
    // A dropped event may have joined two sessions, so those need a run of their own.
    const reader =
      this.settings.shape.kind === "session"
        ? (this.#undelayedSessions ??= new ResultReader(withDelay(this.#subject, Infinity)))
        : this.#results;
    const found = yield* reader.windows(this.#select(range));
    return found.map(({ window, state }) =>
      resultOf({ window: withMissed(window), state }, this.#tape),
    );
  }

  /** The range applies to `windowEnd`. The events are the newest, in order of arrival. */
  *lateEvents(filter: LateFilter = {}): Steps<{ events: LateEvent[]; total: number }> {
    const selection = { ...this.#select(filter), outcome: filter.outcome, cause: filter.cause };
    const makeLog = (): LateLog => new LateLog(selection, this.#tape.symbols);
    const log = yield* this.#observe(this.#lateLogs, selection, makeLog);
    return { events: log.events(), total: log.total };
  }

  advice(symbolName?: string): Steps<Advice> {
    const { symbol } = this.#select({ symbol: symbolName });
    return this.#studies.get([symbol], () => new DelayStudy(this.#subject, symbol)).advice();
  }

  *lagPicture(request: { symbol?: string; spanMs: number }): Steps<LagPicture> {
    const { symbol } = this.#select(request);
    const makeLags = (): LagHistogram => new LagHistogram(symbol, request.spanMs, this.#tape.clock);
    const lags = yield* this.#observe(this.#lags, [symbol, request.spanMs], makeLags);
    return lags.picture(this.#tape.clock);
  }

  *cost(range: Omit<ResultRange, "limit"> = {}): Steps<MissedCost> {
    const selection = this.#select({ ...range, limit: COST_WINDOWS });
    const makeTotals = (): MissedTotals => new MissedTotals(selection);
    const totals = yield* this.#observe(this.#missedTotals, selection, makeTotals);
    const symbols = totals.bySymbol(this.#tape.symbols);
    if (symbols.length === 0) return { symbols, worst: null };
    const found = yield* this.#results.windows(selection);
    return { symbols, worst: worstVwapError(found, this.#tape.symbols) };
  }

  /** Null if its window is not in the kept history. */
  *explain(event: LateEvent): Steps<Explanation | null> {
    const { symbol, time, windowEnd } = event;
    // A session may have grown since, so it is the first that holds the event's time.
    const range = this.settings.shape.kind === "session" ? { limit: LIMIT_MAX } : { to: windowEnd };
    const found = yield* this.#results.windows(
      this.#select({ symbol, from: windowEnd - 1, ...range }),
    );
    const own = found.find(
      ({ window }) =>
        window.start <= time && (event.outcome === "updated" ? window.late > 0 : window.missed),
    );
    return own
      ? explainLateEvent(event, resultOf(own, this.#tape), this.settings.latenessMs)
      : null;
  }

  *dayPoints(range: ResultRange & { symbol: string }): Steps<DayPoint[]> {
    const selection = this.#select(range);
    const line = this.#dayLines.get(
      [selection.symbol],
      () => new DayLine(this.settings, this.#tape, selection.symbol!),
    );
    return yield* line.points(selection);
  }

  /** Runs the request's cached replay, or a new one, to the tape's end, and gives its observer. */
  *#observe<Watcher extends Observer>(
    cache: ReaderCache<Replay<Watcher>>,
    request: unknown,
    makeObserver: () => Watcher,
  ): Steps<Watcher> {
    const replay = cache.get(request, () => new Replay(this.#subject, makeObserver));
    yield* replay.catchUp();
    return replay.observer;
  }

  #select({
    symbol,
    from = -Infinity,
    to = Infinity,
    limit = LIMIT_DEFAULT,
  }: ResultRange): Selection {
    return {
      symbol: symbol === undefined ? undefined : (this.#tape.symbols.find(symbol) ?? UNSEEN),
      from,
      to,
      limit,
    };
  }
}

function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
