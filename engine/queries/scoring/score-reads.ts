import { firesByClock, rowSymbolOf, type Settings } from "../definition";
import { ReaderCache } from "../replay/reader-cache";
import { Replay, replayOnce, type Subject, type TapeMoment } from "../replay/replay";
import { vwapDamage, type VwapErrors } from "../replay/vwap-errors";
import { keyNamed } from "../row-keys";
import {
  type Bargain,
  type Findings,
  type Goal,
  lostOf,
  type Score,
  type ScoredSetting,
  type VwapError,
  type WaitClock,
} from "../scores";
import { inOneStep, type Steps } from "../tape-view";
import { ArrivalSample, type ReceiverClock } from "./arrival-sample";
import { remembered } from "./bargain-memo";
import { BargainSearch, withDelayAndLateness } from "./bargain-search";
import { LagBands } from "./lag-bands";
import { scoreAt, scoreOf, withSettings } from "./score-replays";
import { Scorer } from "./scorer";

/** The present settings, of a symbol and of all, and a table of others. */
const READERS_MAX = 10;
/** Advice takes some twenty replays, so a growing tape reuses it until it has grown by these shares. */
const GROWTH = { curve: 0.1, choice: 0.02 };
/** On a tape of fewer events than this, the choice is always of the tape as it is. */
const SHORT_TAPE = 200_000;

/** Whose trades are counted, by default all symbols', and by what clock they were received. */
export interface ScoreScope {
  symbol?: string;
  receiver: ReceiverClock;
  /** Events are coming, so advice is soon out of date anyway, and a recent one will do. */
  isGrowing?: boolean;
}

export type TapeFindings = Omit<Findings, "source" | "simulated">;

export interface ScoreReading extends Partial<VwapError> {
  score: Score;
  clock: WaitClock;
}

/** What one definition, or others like it, lose and how long they wait, over one view of a tape. */
export class ScoreReads {
  readonly #subject: Subject;
  readonly #scorers: ReaderCache<Replay<Scorer>>;
  readonly #vwapErrors: ReaderCache<Replay<VwapErrors>>;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.#scorers = new ReaderCache(subject.budget, READERS_MAX);
    this.#vwapErrors = new ReaderCache(subject.budget, READERS_MAX);
  }

  close(): void {
    this.#scorers.clear();
    this.#vwapErrors.clear();
  }

  *score(
    { symbol: name, receiver }: ScoreScope,
    settings = this.#subject.settings,
    withVwapError = false,
  ): Steps<ScoreReading> {
    const subject = withSettings(this.#subject, settings);
    const symbol = keyNamed(name, subject);
    const request = [settings.definition, symbol];
    const clock = ArrivalSample.of(subject.tape).clock(settings, receiver);
    const score = yield* this.#scorers.read(
      request,
      (account) => new Replay(subject, account, (meter) => new Scorer(settings, meter, symbol)),
      (replay) => replay.read(() => inOneStep(() => scoreOf(replay, clock))),
    );
    if (!withVwapError) return { score, clock };
    return { score, clock, ...(yield* this.#vwapErrorOf(subject, symbol, score)) };
  }

  *#vwapErrorOf(
    subject: Subject,
    symbol: number | undefined,
    score: Score,
    moment?: TapeMoment,
  ): Steps<VwapError> {
    if (lostOf(score) === 0) return { vwapErrorBps: null, emptyWindows: 0 };
    const scope = { symbol, from: -Infinity, to: Infinity };
    const { worst, emptyWindows } = yield* vwapDamage(this.#vwapErrors, subject, scope, { moment });
    return { vwapErrorBps: worst?.errorBps ?? null, emptyWindows };
  }

  *#scored(
    subject: Subject,
    moment: TapeMoment,
    symbol: number | undefined,
    clock: WaitClock,
  ): Steps<ScoredSetting> {
    const score = yield* scoreAt(subject, moment, symbol, clock);
    const error = yield* this.#vwapErrorOf(subject, symbol, score, moment);
    return { definition: subject.settings.definition, score, ...error };
  }

  bargain(scope: ScoreScope, goal: Goal): Steps<Bargain> {
    const { start, end } = this.#subject.tape;
    const growth = scope.isGrowing && end - start >= SHORT_TAPE ? GROWTH.choice : 0;
    const curve = scope.isGrowing ? GROWTH.curve : 0;
    return this.#bargainAt(this.#now(), scope, goal, { curve, choice: growth });
  }

  /** All of one moment, so that its figures agree however fast the tape grows. */
  *findings(
    scope: ScoreScope,
    goal: Goal,
    present: Settings | null,
    others: readonly Settings[],
  ): Steps<TapeFindings> {
    const subject = this.#subject;
    const [moment, symbol] = [this.#now(), keyNamed(scope.symbol, subject)];
    const bargain = yield* this.#bargainAt(moment, scope, goal, { curve: 0, choice: 0 });
    const { choice, clock } = bargain;
    const scored = (settings: Settings): Steps<ScoredSetting> =>
      this.#scored(withSettings(subject, settings), moment, symbol, clock);
    const withTiming = (delayMs: number, latenessMs: number): Settings =>
      withDelayAndLateness(subject.settings, delayMs, latenessMs);
    const chosen = choice && withTiming(choice.delay, choice.lateness);
    // The first two lose what the choice loses: one with no revision, and one with the least wait.
    const sumMs = choice ? choice.delay + choice.lateness : 0;
    const extremes = choice ? [withTiming(sumMs, 0), withTiming(0, sumMs), withTiming(0, 0)] : [];
    const compared: ScoredSetting[] = [];
    for (const settings of [...others, ...extremes]) compared.push(yield* scored(settings));
    return {
      definition: subject.settings.definition,
      symbol: scope.symbol === undefined ? null : rowSymbolOf(subject.settings, scope.symbol),
      goal,
      bargain,
      lags: yield* replayOnce(
        withSettings(subject, withTiming(0, 0)),
        moment,
        () => new LagBands(symbol),
        ({ observer }) => inOneStep(() => observer.bands()),
      ),
      present: present && (yield* scored(present)),
      compared,
      chosen: chosen && (yield* scored(chosen)),
    };
  }

  #now(): TapeMoment {
    const { end, clock, ended } = this.#subject.tape;
    return { end, clock, ended };
  }

  *#bargainAt(
    moment: TapeMoment,
    { symbol: name, receiver }: ScoreScope,
    goal: Goal,
    growth: typeof GROWTH,
  ): Steps<Bargain> {
    const { tape, settings } = this.#subject;
    const symbol = keyNamed(name, this.#subject);
    const sample = ArrivalSample.of(tape);
    const clock = sample.clock(settings, receiver);
    const search = new BargainSearch(this.#subject, symbol, moment, clock);
    const window = [withDelayAndLateness(settings, 0, 0).definition, symbol];
    // The clock can fire windows while the tape stands still.
    const silence = (share: number): unknown =>
      share === 0 && firesByClock(settings) && moment.clock;
    const question = [window, goal, growth, silence(growth.choice)];
    return yield* remembered(tape, moment, question, growth.choice, () =>
      search.withNeeds(function* (needs, events) {
        const evidence = sample.evidence(settings, events, goal.lostPerMillionMax, clock);
        if (events === 0) return { curve: [], choice: null, evidence, clock };
        const choice = yield* search.choose(needs, events, goal, evidence.thin !== null);
        const curve = yield* remembered(
          tape,
          moment,
          [window, silence(growth.curve)],
          growth.curve,
          () => search.curve(needs),
        );
        return { curve, choice, evidence, clock };
      }),
    );
  }
}
