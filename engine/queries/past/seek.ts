import type { Account } from "../budget";
import { firesByClock } from "../definition";
import { Moments } from "../pipeline/moments";
import type { LateArrival, Observer, TradePane } from "../pipeline/observer";
import { Replay, type Subject } from "../replay/replay";
import { keyNamed } from "../row-keys";
import type { Steps } from "../tape-view";
import { isEarlier, type Moment, momentAfter } from "./moment";
import { snapshotBy } from "./snapshot";

/** What a seek stops at: a window's first result, or a late event. */
type StopKind = "firing" | "late";

export interface SeekRequest {
  direction: "next" | "previous";
  kind: StopKind;
  /** By default, any. */
  symbol?: string;
}

/** Rows taken one by one in a step. */
const STEP_ROWS = 1024;

/** Notes when, by the arrival clock, the stops of one kind come. */
class StopLog implements Observer {
  readonly moments: Moments | undefined;
  readonly onlySymbol: number | undefined;
  readonly fired: Observer["fired"];
  readonly bar: Observer["bar"];
  readonly late: Observer["late"];
  /** The first and last of those since `clear`, and of those only the ones that `isWanted`. */
  span: { first: number; last: number } | null = null;
  isWanted: (arrival: number) => boolean = () => true;

  constructor(kind: StopKind, symbol: number | undefined) {
    this.onlySymbol = symbol;
    if (kind === "late") {
      this.late = ({ batch, row, key }: LateArrival) => this.#note(key, batch.arrival[row]!);
      return;
    }
    const moments = (this.moments = new Moments());
    this.fired = (pane: TradePane) => {
      if (pane.firedAt === undefined) this.#note(pane.key, moments.stamp(pane).firedAt!);
    };
    this.bar = (key: number) => this.#note(key, moments.of(key, 0)!);
  }

  #note(symbol: number, arrival: number): void {
    if (symbol !== (this.onlySymbol ?? symbol) || !this.isWanted(arrival)) return;
    const { first = arrival, last = arrival } = this.span ?? {};
    this.span = { first: Math.min(first, arrival), last: Math.max(last, arrival) };
  }
}

/**
 * Finds the nearest moment, after or before a given one, at which a window has just fired or a late
 * event has just come. Whole chunks are passed at full speed, and only one that holds a stop is read
 * event by event.
 */
class Seeker {
  readonly #subject: Subject;
  readonly #request: SeekRequest;
  readonly #from: Moment;
  readonly #account: Account;

  constructor(subject: Subject, request: SeekRequest, from: Moment, account: Account) {
    this.#subject = subject;
    this.#request = request;
    this.#from = from;
    this.#account = account;
  }

  *next(): Steps<Moment | null> {
    const { tape } = this.#subject;
    const { end } = tape;
    const replay = yield* this.#replayAt(this.#from.end);
    if (replay.position < end) {
      const near = yield* this.#scanEvents(replay, Math.min(end, this.#chunkEnd(replay.position)));
      if (near) return near;
    }
    while (replay.position < end) {
      const [from, to] = [replay.position, Math.min(end, this.#chunkEnd(replay.position))];
      if (yield* this.#passes(replay, to))
        return yield* this.#scanEvents(yield* this.#replayAt(from), to);
    }
    // The clock goes on after the last event, until another has come.
    return yield* this.#scanSilence(replay, tape.end === end ? tape.clock : -Infinity);
  }

  *previous(): Steps<Moment | null> {
    const { tape } = this.#subject;
    const { end, clock } = this.#from;
    let until = end > tape.start ? tape.chunkAt(end - 1).start : end;
    const nearby = yield* this.#replayAt(until);
    const near = yield* this.#scanEvents(nearby, end);
    const found = (yield* this.#scanSilence(nearby, clock)) ?? near;
    if (found) return found;
    // One stretch between two snapshots at a time, from the newest.
    while (until > tape.start) {
      const replay = this.#replayBy(until - 1);
      const from = replay.position;
      // What the clock does at a snapshot's own moment is a stop of the stretch before it.
      yield* this.#goTo(replay, from);
      let last: number | undefined;
      while (replay.position < until) {
        const { position } = replay;
        if (yield* this.#passes(replay, this.#chunkEnd(position))) last = position;
      }
      if (last !== undefined)
        return yield* this.#scanEvents(yield* this.#replayAt(last), this.#chunkEnd(last));
      until = from;
    }
    return null;
  }

  /** Whether there is a stop on the way. */
  *#passes(replay: Replay<StopLog>, position: number): Steps<boolean> {
    replay.observer.span = null;
    yield* this.#goTo(replay, position);
    yield replay.shareDone;
    return replay.observer.span !== null;
  }

  /** The nearest stop on the way to a position. */
  *#scanEvents(replay: Replay<StopLog>, position: number): Steps<Moment | null> {
    const { tape, settings } = this.#subject;
    const isByClock = firesByClock(settings);
    let found: Moment | null = null;
    while (replay.position < position && !(found && this.#isForward)) {
      const end = replay.position + 1;
      replay.observer.span = null;
      if (isByClock) {
        found = (yield* this.#scanSilence(replay, momentAfter(tape, end).clock, true)) ?? found;
        if (found && this.#isForward) break;
      }
      yield* this.#goTo(replay, end);
      const stop = replay.observer.span && momentAfter(tape, end);
      if (stop && this.#isOnItsSide(stop)) found = stop;
      if (end % STEP_ROWS === 0) yield replay.shareDone;
    }
    return found;
  }

  /**
   * The nearest stop as the clock goes on to `clock` with no event. If an event arrives then, what
   * happens at that very time is left in the log, to count as that event's doing.
   */
  *#scanSilence(replay: Replay<StopLog>, clock: number, hasEvent = false): Steps<Moment | null> {
    const { tape, settings } = this.#subject;
    if (!firesByClock(settings)) return null;
    const { position: end, observer } = replay;
    // Processing time keeps just behind the clock, and so does the release of held events.
    const lagMs = settings.time === "processing" || settings.disorder ? 1 : 0;
    const since = momentAfter(tape, end).clock;
    const stopAt = (arrival: number): Moment => ({
      end,
      clock: Math.max(since + 1, arrival + lagMs),
    });
    let isWithEvent = false;
    observer.span = null;
    observer.isWanted = (arrival) => {
      const stop = stopAt(arrival);
      isWithEvent ||= stop.clock >= clock;
      return stop.clock < clock + (hasEvent ? 0 : 1) && this.#isOnItsSide(stop);
    };
    yield* replay.standAt({ end, clock, ended: false });
    const span = observer.span as StopLog["span"];
    observer.isWanted = () => true;
    observer.span = isWithEvent ? { first: clock, last: clock } : null;
    return span && stopAt(this.#isForward ? span.first : span.last);
  }

  /** An event moves the clock even if it is held back or of another symbol. */
  #goTo(replay: Replay<StopLog>, position: number): Steps<void> {
    const { tape, settings } = this.#subject;
    if (!firesByClock(settings)) return replay.runTo(position);
    return replay.standAt({ ...momentAfter(tape, position), ended: false });
  }

  get #isForward(): boolean {
    return this.#request.direction === "next";
  }

  #isOnItsSide(stop: Moment): boolean {
    return this.#isForward ? isEarlier(this.#from, stop) : isEarlier(stop, this.#from);
  }

  #chunkEnd(position: number): number {
    const { start, length } = this.#subject.tape.chunkAt(position);
    return start + length;
  }

  /** Each replay takes over the account of the one before it. */
  #replayBy(position: number): Replay<StopLog> {
    this.#account.resize(0);
    const snapshot = snapshotBy(this.#subject.snapshots, position);
    const log = new StopLog(this.#request.kind, keyNamed(this.#request.symbol, this.#subject));
    return new Replay(this.#subject, this.#account, () => log, snapshot);
  }

  *#replayAt(position: number): Steps<Replay<StopLog>> {
    const replay = this.#replayBy(position);
    yield* this.#goTo(replay, position);
    return replay;
  }
}

/** Null if the tape has no such stop. */
export function* seek(subject: Subject, request: SeekRequest, from: Moment): Steps<Moment | null> {
  const account = subject.budget.open("read");
  try {
    return yield* new Seeker(subject, request, from, account)[request.direction]();
  } finally {
    account.close();
  }
}
