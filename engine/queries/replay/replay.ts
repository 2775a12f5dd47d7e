import type { Account, Budget } from "../budget";
import { isBars, type Settings } from "../definition";
import { groupBytesOf, Meter, STEP_WORK, WORK } from "../meter";
import type { Snapshot, Snapshots } from "../past/snapshot";
import { acceptsDigests, type Digest, newestOfAll } from "../pipeline/digest";
import { Moments } from "../pipeline/moments";
import type { Observer } from "../pipeline/observer";
import { Pipeline, type SnapshotPiece, type SymbolMark } from "../pipeline/pipeline";
import { type Timeline, timelineOf } from "../pipeline/timeline";
import type { Chunk, Steps, TapeView } from "../tape-view";
import { type Base, type BasePiece, openBase, takeBase, withoutTimeWindows } from "./base";
import { tailDigest } from "./tail-digest";

/** About a millisecond's work when rows are taken singly. */
const STEP_ROWS = 16_384;
/** With `slowest`, each row may look at every symbol. A step has this many looks at most. */
const STEP_LOOKS = 2 ** 20;

/** What a replay runs. `base` is the definition's state at the tape's start, after a trim. */
export interface Subject {
  readonly settings: Settings;
  readonly tape: TapeView;
  readonly base: Base | null;
  readonly budget: Budget;
  /** Short cuts for these very settings. A replay takes one only if it is told to. */
  readonly snapshots?: Snapshots;
}

/** An observer that takes up, in steps, what it would have seen before a snapshot. */
interface Resuming {
  resume?(snapshot: Snapshot): Iterable<void>;
}

export type TapeMoment = Pick<TapeView, "end" | "clock" | "ended">;

/**
 * Runs a definition over a tape for one observer, and follows the tape as it grows. Several callers
 * may drive it by turns. Once a step has thrown, so does every later one.
 */
export class Replay<Watcher extends Observer> {
  /** A trim may replace it with a later view of the same tape. */
  tape: TapeView;
  position: number;
  /** The greatest event time and arrival that it has come to, roughly. */
  readonly reached = { time: -Infinity, arrival: -Infinity };
  /** It has taken the last event of an input that has ended. */
  isDrained = false;
  readonly observer: Watcher;
  readonly pipeline: Pipeline;
  readonly #takesDigests: boolean;
  #unrestored: Iterator<void> | null = null;
  /** The end of a chunk that gave no digest, so that the rest of it is not tried again. */
  #singlyUntil = 0;
  /** Reads that need it to stand still. */
  #holds = 0;
  #failure: { cause: unknown } | null = null;

  /** From a snapshot, the observer hears only of what comes after it. */
  constructor(
    { settings, tape, base }: Subject,
    account: Account,
    makeObserver: (meter: Meter) => Watcher,
    snapshot: Snapshot | null = null,
  ) {
    const meter = new Meter(account, STEP_WORK);
    // The observer needs it before there is a pipeline.
    meter.groupBytes = groupBytesOf(settings);
    this.tape = tape;
    this.position = snapshot?.position ?? tape.start;
    this.observer = makeObserver(meter);
    this.pipeline = new Pipeline(settings, tape.symbols, this.observer, meter);
    this.#takesDigests = acceptsDigests(settings);
    const state = snapshot?.state ?? base;
    const [outline, pieces] = state ? openBase(state) : [];
    if (outline?.position !== this.position) this.pipeline.startFrom(tape.origin);
    else {
      this.pipeline.restore(outline);
      for (const counts of snapshot?.counts ?? []) this.pipeline.addCounts(counts);
      this.#unrestored = this.#restore(pieces!, snapshot);
    }
  }

  *#restore(pieces: Iterator<SnapshotPiece>, snapshot: Snapshot | null): Generator<void> {
    if (snapshot) yield* (this.observer as Resuming).resume?.(snapshot) ?? [];
    for (let piece = pieces.next(); !piece.done; piece = pieces.next())
      yield this.pipeline.restorePiece(piece.value);
  }

  /** To the tape's end as it is at the first step, so that it ends however fast the tape grows. */
  *catchUp(): Steps<void> {
    yield* this.runTo(this.tape.end, Infinity);
    if (this.position < this.tape.end || this.isDrained) return;
    if (this.tape.ended || this.#holds === 0) yield* this.standAt(this.tape);
  }

  /** To where the tape stood at some moment, which it must not have passed. */
  *standAt({ end, clock, ended }: TapeMoment): Steps<void> {
    yield* this.runTo(end);
    while (this.#holds > 0) yield 1;
    this.pipeline.tick(clock);
    yield* this.runTo(end);
    if (!ended) return;
    this.pipeline.drain();
    yield* this.runTo(end);
    this.isDrained = true;
  }

  /** It may go on to `positionMax`, to take a chunk whole. */
  *runTo(position: number, positionMax = position): Steps<void> {
    const { meter } = this.pipeline;
    const isDone = (): boolean => this.position >= position && !meter.isSpent && !this.#unrestored;
    for (;;) {
      if (this.#failure) throw this.#failure.cause;
      meter.account.check();
      try {
        if (this.#holds === 0 && !isDone()) this.#step(positionMax);
      } catch (cause) {
        this.#failure = { cause };
        throw cause;
      }
      if (isDone()) return;
      yield this.shareDone;
    }
  }

  get shareDone(): number {
    const { start, end } = this.tape;
    return end > start ? (this.position - start) / (end - start) : 0;
  }

  /** Catches up, and then stands still for a read, which therefore sees one moment. */
  *read<Result>(steps: () => Steps<Result>): Steps<Result> {
    yield* this.catchUp();
    this.#holds++;
    try {
      return yield* steps();
    } finally {
      this.#holds--;
    }
  }

  #step(positionMax: number): void {
    const { pipeline } = this;
    if (pipeline.meter.isSpent) return pipeline.resume();
    pipeline.meter.startStep();
    if (this.#unrestored) {
      if (this.#unrestored.next().done) this.#unrestored = null;
      return;
    }
    const chunk = this.tape.chunkAt(this.position);
    if (!this.#pushDigest(chunk, positionMax)) this.#pushRows(chunk, positionMax);
  }

  #pushDigest(chunk: Chunk, positionMax: number): boolean {
    const chunkEnd = chunk.start + chunk.length;
    if (!this.#takesDigests || this.position < this.#singlyUntil || chunkEnd > positionMax)
      return false;
    const digest = this.#digestOf(chunk);
    const { everyEventFrom = Infinity, moments } = this.observer;
    const timeline = digest && moments ? this.#timelineOf(chunk, digest) : null;
    if (!digest || digest.lastArrival >= everyEventFrom || (moments && !timeline)) {
      this.#singlyUntil = chunkEnd;
      return false;
    }
    this.pipeline.windows!.pushDigest(digest, timeline);
    this.#reach(digest.symbols[0]!.newest, digest.lastArrival);
    this.position = chunkEnd;
    return true;
  }

  #pushRows(chunk: Chunk, positionMax: number): void {
    const { pipeline } = this;
    const looks = pipeline.settings.watermark === "slowest" ? this.tape.symbols.names.length : 1;
    const rowsMax = Math.min(STEP_ROWS, Math.ceil(STEP_LOOKS / looks));
    const end = Math.min(chunk.start + chunk.length, positionMax, this.position + rowsMax);
    const batch = chunk.events();
    // A damaged chunk has no rows.
    if (batch.length === 0) return void (this.position = end);
    const from = this.position - chunk.start;
    const to = pipeline.push(batch, from, end - chunk.start);
    pipeline.meter.note((to - from) * WORK.row);
    if (to > from) this.#reach(batch.time[to - 1]!, batch.arrival[to - 1]!);
    this.position = chunk.start + to;
  }

  #reach(time: number, arrival: number): void {
    this.reached.time = Math.max(this.reached.time, time);
    this.reached.arrival = arrival;
  }

  #timelineOf(chunk: Chunk, digest: Digest): Timeline | null {
    if (!this.pipeline.windows!.hasOneFrontier) return null;
    if (digest.timeline) return digest.timeline();
    const batch = chunk.events();
    return timelineOf(batch, this.position - chunk.start, batch.length, digest);
  }

  #digestOf(chunk: Chunk): Digest | null {
    const { newest } = this.pipeline.windows!.policy.frontiers;
    if (!chunk.digest || !chunk.sealed || this.position > chunk.start)
      return tailDigest(this.tape, chunk, this.position, newest);
    const digest = chunk.digest();
    // The two frontiers differ only after a chunk has been lost.
    return digest?.frontierBefore === newestOfAll(newest) ? digest : null;
  }
}

/** Replays a tape up to a moment, reads the replay, and lets it go. */
export function* replayOnce<Watcher extends Observer, Result>(
  subject: Subject,
  moment: TapeMoment,
  makeObserver: (meter: Meter) => Watcher,
  read: (replay: Replay<Watcher>) => Steps<Result>,
): Steps<Result> {
  const account = subject.budget.open("read");
  try {
    const replay = new Replay(subject, account, makeObserver);
    yield* replay.standAt(moment);
    yield 1;
    return yield* read(replay);
  } finally {
    account.close();
  }
}

/** With `delay inf` nothing closes, so a state at the cut would grow for ever. */
export function hasBase({ delayMs, shape }: Settings): boolean {
  return delayMs !== Infinity || isBars(shape);
}

/**
 * Works out a definition's base at `position`, which is stored before the tape is trimmed to there so
 * that no later result changes. Answers where each symbol then stands.
 */
export function* baseAt(
  subject: Subject,
  account: Account,
  position: number,
  store: (piece: BasePiece) => void,
): Steps<SymbolMark[]> {
  // A window that has fired and not closed must remember when.
  const moments = subject.settings.latenessMs > 0 ? new Moments() : undefined;
  const replay = new Replay(subject, account, (): Observer => ({
    moments,
    fired: (pane) => void moments?.stamp(pane),
    closed() {},
    bar() {},
    unwantedThrough: (_symbol, _firstEnd, lastEnd) => lastEnd,
  }));
  yield* replay.runTo(position);
  const marks = replay.pipeline.marks();
  for (const piece of takeBase(replay.pipeline, position)) {
    store(piece);
    yield 1;
  }
  return marks;
}

export function withDelay(subject: Subject, delayMs: number): Subject {
  const { settings, base } = subject;
  return {
    ...subject,
    settings: { ...settings, delayMs, autoLatePerMillion: null },
    base: base && withoutTimeWindows(base),
    snapshots: undefined,
  };
}
