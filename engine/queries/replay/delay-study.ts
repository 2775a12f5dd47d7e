import { countWhile } from "../../time/search";
import type { Account } from "../budget";
import { BYTES, STEP_WORK } from "../meter";
import { type LateArrival, neededDelay, type Observer } from "../pipeline/observer";
import type { Advice, AdviceRow } from "../rows";
import { inOneStep, type Steps } from "../tape-view";
import { Replay, replayOnce, type Subject, withDelay } from "./replay";
import { sortInSteps } from "./sort-in-steps";

/** Each target share on time, in percent, and the events in a million that it allows to be late. */
const TARGETS = [
  ["90", 100_000],
  ["99", 10_000],
  ["99.9", 1000],
  ["99.99", 100],
  ["100", 0],
] as const;
const CURVE_POINTS = 250;
/** A prime, so that round delays are spread over all. */
const SHARDS = 61;
/** Session advice takes dozens of replays, so a growing tape reuses it until it has grown by this share. */
const SESSION_ADVICE_GROWTH = 0.05;

/** The shards are of different sizes, so that they don't all grow at the same moment. */
function shardOf(delay: number): number {
  return Math.floor(Math.sqrt(delay % SHARDS ** 2));
}

export function lateAllowed(events: number, perMillion: number): number {
  return Number((BigInt(events) * BigInt(perMillion)) / 1_000_000n);
}

/** Each delay at which some event comes to be on time, from 0 up, and how many are then still late. */
export class NeedCurve {
  readonly delays: Float64Array;
  readonly late: Float64Array;

  constructor(delays: Float64Array, late: Float64Array) {
    this.delays = delays;
    this.late = late;
  }

  /** The first point at which no more than so many are late. */
  pointFor(allowed: number): number {
    return countWhile(this.late.length, (at) => this.late[at]! > allowed);
  }

  leastDelay(allowed: number): number {
    return this.delays[this.pointFor(allowed)]!;
  }

  /** The least delay that has as many on time as this one. */
  neededUpTo(delayMs: number): number {
    return this.delays[countWhile(this.delays.length, (at) => this.delays[at]! <= delayMs) - 1]!;
  }
}

/** Counts late events by the delay that each needs. The observed run must have no delay. */
export class NeededDelays implements Observer {
  readonly #symbol: number | undefined;
  /** One map would double in size all at once, which with millions of delays can stall or end the process. */
  readonly #shards = Array.from({ length: SHARDS }, () => new Map<number, number>());
  readonly #account: Account;

  constructor(account: Account, symbol?: number) {
    this.#account = account;
    this.#symbol = symbol;
  }

  late(late: LateArrival): void {
    if (this.#symbol !== undefined && this.#symbol !== late.key) return;
    const delay = neededDelay(late);
    const shard = this.#shards[shardOf(delay)]!;
    const events = shard.get(delay);
    if (events === undefined) this.#account.add(BYTES.delay);
    shard.set(delay, (events ?? 0) + 1);
  }

  /** No event may come meanwhile. */
  *curve(): Steps<NeedCurve> {
    const count = this.#shards.reduce((sum, { size }) => sum + size, 1);
    const delays = yield* sortInSteps(this.#delays(), count);
    const late = new Float64Array(delays.length);
    for (let at = delays.length - 2; at >= 0; at--) {
      const next = delays[at + 1]!;
      late[at] = late[at + 1]! + this.#shards[shardOf(next)]!.get(next)!;
      if ((at + 1) % (8 * STEP_WORK) === 0) yield 1;
    }
    return new NeedCurve(delays, late);
  }

  /** No event may come meanwhile. */
  *advice(events: number): Steps<Advice> {
    const needs = yield* this.curve();
    const { delays, late } = needs;
    const pointAt = (at: number) => ({ delay: delays[at]!, late: late[at]! });
    const advised = TARGETS.map(([, perMillion]) =>
      needs.pointFor(lateAllowed(events, perMillion)),
    );
    // Half of the points are spread evenly, and half crowd into the tail, where the targets lie.
    const last = delays.length - 1;
    const spread = Array.from({ length: CURVE_POINTS / 2 }, (_, at) => at / (CURVE_POINTS / 2 - 1));
    const sampled =
      last < CURVE_POINTS
        ? [...delays.keys()]
        : spread.flatMap((share) => [Math.round(share * last), last - Math.round(last ** share)]);
    return {
      advice: TARGETS.map(([target], at) => ({ target, ...pointAt(advised[at]!) })),
      approximate: false,
      events,
      curve: [...new Set([...sampled, ...advised])].sort((a, b) => a - b).map(pointAt),
    };
  }

  *#delays(): Generator<number> {
    yield 0;
    for (const shard of this.#shards) yield* shard.keys();
  }
}

/** The delay advice for one definition and symbol, kept up to date as the tape grows. */
export class DelayStudy {
  readonly #subject: Subject;
  readonly #symbol: number | undefined;
  readonly #undelayed: Replay<NeededDelays>;
  #searched: { position: number; ended: boolean; advice: Advice } | null = null;

  constructor(subject: Subject, symbol: number | undefined, account: Account) {
    this.#subject = subject;
    this.#symbol = symbol;
    this.#undelayed = new Replay(
      withDelay(subject, 0),
      account,
      () => new NeededDelays(account, symbol),
    );
  }

  *advice(isGrowing = false): Steps<Advice> {
    const replay = this.#undelayed;
    const estimate = yield* replay.read(() =>
      replay.observer.advice(replay.pipeline.counts(this.#symbol).events),
    );
    const { settings, tape } = this.#subject;
    if (settings.shape.kind !== "session") return estimate;

    const { position, isDrained: ended } = replay;
    const known = this.#searched;
    const slack = isGrowing ? SESSION_ADVICE_GROWTH * (position - tape.start) : 0;
    if (known?.ended === ended && position - known.position <= slack) return known.advice;
    const advice = yield* this.#search(estimate, position, ended);
    this.#searched = { position, ended, advice };
    return advice;
  }

  /** Which sessions merge depends on the delay, so each delay tried is a replay. */
  *#search(estimate: Advice, position: number, ended: boolean): Steps<Advice> {
    const curve = [estimate.curve[0]!];
    const advice: AdviceRow[] = [];
    for (const [at, [target, perMillion]] of TARGETS.entries()) {
      const allowed = lateAllowed(estimate.events, perMillion);
      for (;;) {
        const enough = curve.findIndex(({ late }) => late <= allowed);
        const tooLittle = curve.at(enough < 0 ? -1 : enough - 1)!.delay;
        if (enough === 0 || curve[enough]?.delay === tooLittle + 1) {
          advice.push({ target, ...curve[enough]! });
          break;
        }
        const delay =
          enough < 0
            ? Math.max(estimate.advice[at]!.delay, 2 * tooLittle, 1)
            : Math.floor((tooLittle + curve[enough]!.delay) / 2);
        const late = yield* this.#lateUnder(delay, position, ended);
        curve.splice(enough < 0 ? curve.length : enough, 0, { delay, late });
      }
    }
    return { advice, approximate: true, events: estimate.events, curve };
  }

  #lateUnder(delayMs: number, end: number, ended: boolean): Steps<number> {
    const moment = { end, clock: -Infinity, ended };
    return replayOnce(
      withDelay(this.#subject, delayMs),
      moment,
      () => ({}),
      ({ pipeline }) =>
        inOneStep(() => {
          const { updated, dropped } = pipeline.counts(this.#symbol);
          return updated + dropped;
        }),
    );
  }
}
