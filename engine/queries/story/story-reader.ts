import { usageError } from "../../errors";
import { DURATION_MS_MAX } from "../../time/duration";
import { TIME_MAX, TIME_MIN } from "../../trades/trade";
import type { Account } from "../budget";
import { BYTES, type Meter } from "../meter";
import { snapshotBy } from "../past/snapshot";
import { assignerOf } from "../pipeline/assigner";
import type { Observer } from "../pipeline/observer";
import { ReaderCache } from "../replay/reader-cache";
import { Replay, type Subject, type TapeMoment } from "../replay/replay";
import { keysOf } from "../row-keys";
import type { WaitClock } from "../scores";
import { ArrivalSample, type ReceiverClock } from "../scoring/arrival-sample";
import { type Steps, UNSEEN } from "../tape-view";
import { BarTeller } from "./bar-teller";
import { positionBefore } from "./first-position";
import { gridScope, GridTeller } from "./grid-teller";
import { SessionFinder, timeInSession } from "./session-finder";
import { SessionTeller } from "./session-teller";
import type { Story, StoryRequest, TimedStory } from "./story";
import type { StoryScope, WindowTeller } from "./window-teller";

const READERS_MAX = 4;
/** A bar's replay looks this often whether it can stop. */
const BAR_STRIDE = 65_536;

/** A replay whose observer must see all that happens from the position `from` on. */
interface StoryReplay<Watcher extends Observer> {
  replay: Replay<Watcher>;
  from: number;
}

/** Tells any window's story, by replay. Asking again costs only the events that have come since. */
export class StoryReader {
  readonly #subject: Subject;
  readonly #windows: ReaderCache<StoryReplay<WindowTeller>>;
  readonly #sessions: ReaderCache<StoryReplay<SessionFinder>>;
  readonly #bars: ReaderCache<StoryReplay<BarTeller>>;
  /** A session's two replays must stand at one moment, so reads take turns. */
  #isReading = false;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.#windows = new ReaderCache(subject.budget, READERS_MAX);
    this.#sessions = new ReaderCache(subject.budget, READERS_MAX);
    this.#bars = new ReaderCache(subject.budget, READERS_MAX);
  }

  /** Null if there is no such window. */
  *read(request: StoryRequest, receiver: ReceiverClock, reply: Account): Steps<TimedStory | null> {
    while (this.#isReading) yield 0;
    this.#isReading = true;
    try {
      const { tape, settings } = this.#subject;
      const story = yield* this.#tell(request);
      if (!story) return null;
      const points = story.cells.length + story.watermarks.length;
      reply.resize(points * BYTES.cell + story.steps.length * BYTES.row);
      return timed(story, ArrivalSample.of(tape).clock(settings, receiver));
    } finally {
      this.#isReading = false;
    }
  }

  close(): void {
    for (const cache of [this.#windows, this.#sessions, this.#bars]) cache.clear();
  }

  *#tell(request: StoryRequest): Steps<Story | null> {
    const subject = this.#subject;
    const { end, clock, ended } = subject.tape;
    const moment = { end, clock, ended };
    const assigner = assignerOf(subject.settings);
    if (!assigner && request.seq === undefined)
      throw usageError("A bar is named by its seq. Example: seq=1", "seq");
    if (assigner && (request.end ?? request.time) === undefined)
      throw usageError("A window is named by its end, or by a time that it holds.", "end");
    const symbol = keysOf(subject).find(request.symbol);
    if (symbol === UNSEEN || [request.end, request.time].some(isPastAllWindows)) return null;
    if (!assigner) return yield* this.#tellBar(symbol, request, moment);
    if (assigner.kind === "grid") {
      const scope = gridScope(assigner, symbol, request);
      return yield* this.#tellWindow(
        scope,
        moment,
        (meter) => new GridTeller(subject, scope, meter),
      );
    }
    const { gapMs } = assigner;
    const scope = yield* this.#findSession(symbol, request, gapMs, moment);
    if (!scope) return null;
    const makeTeller = (meter: Meter): WindowTeller =>
      new SessionTeller(subject, scope, meter, gapMs);
    return yield* this.#tellWindow(scope, moment, makeTeller);
  }

  *#tellWindow(
    scope: StoryScope,
    moment: TapeMoment,
    makeTeller: (meter: Meter) => WindowTeller,
  ): Steps<Story | null> {
    const firstPosition = this.#windows.has(scope)
      ? 0
      : yield* this.#positionBefore(scope.start, moment);
    return yield* this.#windows.read(
      scope,
      (account) => this.#replayFrom(firstPosition, account, makeTeller),
      function* ({ replay, from }) {
        yield* replay.runTo(from);
        replay.observer.begin(replay.pipeline.windows!);
        yield* replay.standAt(moment);
        return replay.observer.story(moment);
      },
    );
  }

  *#findSession(
    symbol: number,
    request: StoryRequest,
    gapMs: number,
    moment: TapeMoment,
  ): Steps<StoryScope | null> {
    const makeFinder = (): SessionFinder => new SessionFinder(symbol, request, gapMs);
    const find = (from: number): Steps<StoryScope | null> =>
      this.#sessions.read(
        [symbol, request.time, request.end, from],
        (account) => this.#replayFrom(from, account, makeFinder),
        function* ({ replay }) {
          yield* replay.standAt(moment);
          return replay.observer.scope(replay.pipeline.windows!);
        },
      );
    // A session that holds a time has an event within a gap before it.
    const near = yield* this.#snapshotBefore(timeInSession(request, gapMs) - gapMs, moment);
    const scope = yield* find(near);
    // It must have seen the session before, to tell the two apart.
    return near > 0 && scope?.after === -Infinity ? yield* find(0) : scope;
  }

  *#tellBar(symbol: number, { seq, time }: StoryRequest, moment: TapeMoment): Steps<Story | null> {
    const subject = this.#subject;
    const tell = (from: number): Steps<Story | null> =>
      this.#bars.read(
        [symbol, seq, from],
        (account) => this.#replayFrom(from, account, () => new BarTeller(symbol, seq!, account)),
        function* ({ replay }) {
          const teller = replay.observer;
          for (; !teller.isFull && replay.position < moment.end; yield replay.shareDone)
            yield* replay.runTo(Math.min(moment.end, replay.position + BAR_STRIDE));
          if (!teller.isFull) yield* replay.standAt(moment);
          return teller.story(subject);
        },
      );
    const near = time === undefined ? 0 : yield* this.#snapshotBefore(time, moment);
    const story = yield* tell(near);
    // The time is only a hint: the bar may have begun sooner.
    return near > 0 && (!story || story.trimmed) ? yield* tell(0) : story;
  }

  #positionBefore(time: number, { end }: TapeMoment): Steps<number> {
    return positionBefore(this.#subject.tape, end, time, this.#subject.settings);
  }

  /** The position of the last snapshot before any event with that time or a later one, or else 0. */
  *#snapshotBefore(time: number, moment: TapeMoment): Steps<number> {
    const entries = this.#subject.snapshots?.() ?? [];
    if (entries.length === 0) return 0;
    const position = yield* this.#positionBefore(time, moment);
    return entries.findLast(({ end }) => end <= position)?.end ?? 0;
  }

  #replayFrom<Watcher extends Observer>(
    from: number,
    account: Account,
    makeObserver: (meter: Meter) => Watcher,
  ): StoryReplay<Watcher> {
    const snapshot = snapshotBy(this.#subject.snapshots, from);
    return { replay: new Replay(this.#subject, account, makeObserver, snapshot), from };
  }
}

function timed(story: Story, clock: WaitClock): TimedStory {
  const steps = story.steps.map((step) =>
    "wait" in step && step.wait !== null ? { ...step, wait: step.wait + clock.offsetMs } : step,
  );
  return { ...story, steps, clock };
}

/** A zone's calendar can't be asked about every number. */
function isPastAllWindows(time: number | undefined): boolean {
  return (
    time !== undefined && (time < TIME_MIN - DURATION_MS_MAX || time > TIME_MAX + DURATION_MS_MAX)
  );
}
