import { formatDuration } from "../../time/duration";
import { patchDefinition, type Settings } from "../definition";
import { lateAllowed, NeededDelays, type NeedCurve } from "../replay/delay-study";
import { replayOnce, type Subject, type TapeMoment } from "../replay/replay";
import {
  type Bargain,
  type Choice,
  type Goal,
  lostOf,
  type Score,
  type WaitClock,
  type WaitSpread,
} from "../scores";
import type { Steps } from "../tape-view";
import { scoreAt, withSettings } from "./score-replays";

/** The curve has a delay for each of these shares of the events that are late with none. */
const CURVE_SHARES = [1, 0.6, 0.3, 0.1, 0.03, 0.01, 0.003, 0.001, 0];
/** Kept in hand when too little has been seen to advise no delay at all. */
const MARGIN_MS = 1000;

export function withDelayAndLateness(
  { definition }: Settings,
  delayMs: number,
  latenessMs: number,
): Settings {
  const [delay, lateness] = [delayMs, latenessMs].map(formatDuration);
  return patchDefinition(definition, { delay, lateness });
}

/**
 * Tries fixed delays and latenesses on one moment of a tape. What is lost depends only on their sum,
 * and a first result waits only for the delay. So the sum is the least that loses little enough, and
 * as much of it as the wait allows is delay, which spares revisions.
 */
export class BargainSearch {
  readonly #subject: Subject;
  readonly #symbol: number | undefined;
  readonly #moment: TapeMoment;
  readonly #clock: WaitClock;
  readonly #scores = new Map<string, Score>();

  constructor(subject: Subject, symbol: number | undefined, moment: TapeMoment, clock: WaitClock) {
    this.#subject = subject;
    this.#symbol = symbol;
    this.#moment = moment;
    this.#clock = clock;
  }

  /** Runs `use` with the late events of a run with no delay, by the delay that each needs. */
  withNeeds<Result>(use: (needs: NeedCurve, events: number) => Steps<Result>): Steps<Result> {
    const symbol = this.#symbol;
    return replayOnce(
      this.#subjectWith(0, 0),
      this.#moment,
      ({ account }) => new NeededDelays(account, symbol),
      function* ({ observer, pipeline }) {
        return yield* use(yield* observer.curve(), pipeline.counts(symbol).events);
      },
    );
  }

  *curve(needs: NeedCurve): Steps<Bargain["curve"]> {
    const delays = CURVE_SHARES.map((share) => needs.leastDelay(share * needs.late[0]!));
    const curve: Bargain["curve"] = [];
    for (const delay of new Set([...delays, yield* this.#leastSum(needs, 0)])) {
      if (delay < (curve.at(-1)?.delay ?? 0)) continue;
      const score = yield* this.#score(delay, 0);
      curve.push({ delay, wait: score.wait, lost: lostOf(score), events: score.events });
    }
    return curve;
  }

  *choose(needs: NeedCurve, events: number, goal: Goal, isThin: boolean): Steps<Choice> {
    const sumMs = yield* this.#leastSum(needs, lateAllowed(events, goal.lostPerMillionMax));
    const scoreWith = (delay: number): Steps<Score> =>
      this.#score(delay, Math.max(0, sumMs - delay));
    // No delay can wait less than none does, so that settles the verdict.
    const { wait: undelayed } = yield* scoreWith(0);
    const least = undelayed ?? { max: 0, p99: 0 };
    const { waitMsMax } = goal;
    const verdict = least.max <= waitMsMax ? "met" : least.p99 <= waitMsMax ? "nearly" : "unmet";
    const isQuick = (wait: WaitSpread): boolean =>
      verdict === "unmet"
        ? wait.median <= undelayed!.median && wait.p99 <= least.p99 && wait.max <= least.max
        : wait[verdict === "met" ? "max" : "p99"] <= waitMsMax;
    function* isQuickEnough(delay: number): Steps<boolean> {
      const { wait } = yield* scoreWith(delay);
      // A delay is not quick because it leaves all windows unfired, or the one that missed the goal.
      if (!wait) return undelayed === null;
      return isQuick(wait) && (verdict === "met" || wait.max >= least.max);
    }

    const longest = yield* greatestPassing(Math.min(sumMs, waitMsMax), isQuickEnough);
    // Waiting longer than any event needs would spare no revision.
    let delay = longest === sumMs ? sumMs : needs.neededUpTo(longest);
    if (!(yield* isQuickEnough(delay))) delay = longest;
    const wantsMargin = delay === 0 && isThin;
    if (wantsMargin) delay = yield* greatestPassing(Math.min(MARGIN_MS, waitMsMax), isQuickEnough);
    const [lateness, hasMargin] = [Math.max(0, sumMs - delay), wantsMargin && delay > 0];
    return { delay, lateness, verdict, hasMargin, score: yield* scoreWith(delay) };
  }

  /** The least delay plus lateness that loses no more than so many events. */
  *#leastSum(needs: NeedCurve, allowed: number): Steps<number> {
    let sumMs = needs.leastDelay(allowed);
    if (this.#subject.settings.shape.kind !== "session") return sumMs;
    // Which sessions merge depends on the sum, so the needs give only a first guess.
    const losesTooMany = (tried: number): Steps<boolean> =>
      mapSteps(this.#score(tried, 0), (score) => lostOf(score) > allowed);
    if (!(yield* losesTooMany(0))) return 0;
    while (yield* losesTooMany(sumMs)) sumMs = 2 * sumMs + 1;
    const tooLittle = yield* greatestPassing(sumMs, losesTooMany);
    return Math.min(sumMs, tooLittle + stepBelow(sumMs));
  }

  *#score(delayMs: number, latenessMs: number): Steps<Score> {
    const key = `${delayMs} ${latenessMs}`;
    const subject = this.#subjectWith(delayMs, latenessMs);
    const score =
      this.#scores.get(key) ?? (yield* scoreAt(subject, this.#moment, this.#symbol, this.#clock));
    this.#scores.set(key, score);
    return score;
  }

  #subjectWith(delayMs: number, latenessMs: number): Subject {
    const subject = this.#subject;
    return withSettings(subject, withDelayAndLateness(subject.settings, delayMs, latenessMs));
  }
}

function* mapSteps<From, To>(steps: Steps<From>, map: (result: From) => To): Steps<To> {
  return map(yield* steps);
}

/** A search below this goes in steps of about a hundredth of it or less, since each try is a replay. */
function stepBelow(most: number): number {
  return 10 ** Math.max(0, String(most).length - 3);
}

/** `most`, or else a whole number of steps that passes while the next doesn't. 0 is taken to pass. */
function* greatestPassing(most: number, passes: (tried: number) => Steps<boolean>): Steps<number> {
  if (yield* passes(most)) return most;
  const step = stepBelow(most);
  let [low, high] = [0, Math.ceil(most / step)];
  while (high - low > 1) {
    const middle = (low + high) >> 1;
    if (yield* passes(middle * step)) low = middle;
    else high = middle;
  }
  return low * step;
}
