import { TidemarkError } from "../../errors";
import { isBars, type Settings } from "../definition";
import { acceptsDigests, type Digest, newestOfAll } from "../pipeline/digest";
import type { Observer } from "../pipeline/observer";
import { Pipeline, type PipelineSnapshot } from "../pipeline/pipeline";
import type { Chunk, Steps, TapeView } from "../tape-view";
import { tailDigest } from "./tail-digest";

const SNAPSHOT_VERSION = 1;
/** About a millisecond's work when rows are taken singly. */
const STEP_ROWS = 16_384;

/** A definition's state at a position on the tape. It is stored, so a change needs a migration. */
export interface QuerySnapshot extends PipelineSnapshot {
  version: number;
  position: number;
}

/** What a replay runs. `base` is the definition's state at the tape's start, after a trim. */
export interface Subject {
  readonly settings: Settings;
  readonly tape: TapeView;
  readonly base: QuerySnapshot | null;
}

/** Runs a definition over a tape for one observer, and follows the tape as it grows. */
export class Replay<Watcher extends Observer> {
  position!: number;
  observer!: Watcher;
  pipeline!: Pipeline;
  readonly #subject: Subject;
  readonly #makeObserver: () => Watcher;
  readonly #takesDigests: boolean;

  constructor(subject: Subject, makeObserver: () => Watcher) {
    const { base, settings } = subject;
    if (base && base.version !== SNAPSHOT_VERSION) {
      const message = `A window's stored state has format ${base.version}, and this Tidemark reads format ${SNAPSHOT_VERSION}. Upgrade Tidemark.`;
      throw new TidemarkError("input", message);
    }
    this.#subject = subject;
    this.#makeObserver = makeObserver;
    this.#takesDigests = acceptsDigests(settings);
    this.#rewind();
  }

  *catchUp(): Steps<void> {
    const { tape } = this.#subject;
    yield* this.runTo(Infinity);
    if (tape.ended) this.pipeline.drain();
    else this.pipeline.tick(tape.clock);
  }

  /** Each step leaves the replay consistent, so several callers may drive it by turns. */
  *runTo(position: number): Steps<void> {
    const { tape } = this.#subject;
    while (this.position < Math.min(position, tape.end)) {
      if (this.position < tape.start) this.#rewind();
      else this.#step(position);
      const left = Math.min(position, tape.end) - this.position;
      if (left > 0) yield 1 - left / (tape.end - tape.start);
    }
  }

  #step(positionMax: number): void {
    const { pipeline, observer } = this;
    const chunk = this.#subject.tape.chunkAt(this.position);
    const chunkEnd = chunk.start + chunk.length;
    const digest = this.#takesDigests && chunkEnd <= positionMax && this.#digestOf(chunk);
    if (digest && digest.lastArrival < (observer.everyEventFrom ?? Infinity)) {
      pipeline.windows!.pushDigest(digest);
      this.position = chunkEnd;
      return;
    }
    // A chunk that gave no digest is taken whole, so that the rest of it is not tried again.
    const to = Math.min(
      chunkEnd,
      positionMax,
      this.#takesDigests ? Infinity : this.position + STEP_ROWS,
    );
    const batch = chunk.events();
    pipeline.push(batch, this.position - chunk.start, Math.min(batch.length, to - chunk.start));
    this.position = to;
  }

  #digestOf(chunk: Chunk): Digest | null {
    const { newest } = this.pipeline.windows!.frontiers;
    if (!chunk.digest || !chunk.sealed || this.position > chunk.start)
      return tailDigest(this.#subject.tape, chunk, this.position, newest);
    const digest = chunk.digest();
    // The two frontiers differ only after a chunk has been lost.
    return digest?.frontierBefore === newestOfAll(newest) ? digest : null;
  }

  #rewind(): void {
    const { settings, tape, base } = this.#subject;
    this.position = tape.start;
    this.observer = this.#makeObserver();
    this.pipeline = new Pipeline(settings, tape.symbols, this.observer);
    if (base?.position === tape.start) this.pipeline.restore(base);
    else this.pipeline.startFrom(tape.origin);
  }
}

/**
 * A definition's base: its state at `position`, stored before the tape is trimmed to there so that
 * no later result changes. Null with `delay inf`, where the state would grow for ever.
 */
export function* baseAt(
  settings: Settings,
  tape: TapeView,
  base: QuerySnapshot | null,
  position: number,
): Steps<QuerySnapshot | null> {
  if (settings.delayMs === Infinity && !isBars(settings.shape)) return null;
  const replay = new Replay({ settings, tape, base }, () => ({ closed() {}, bar() {} }));
  yield* replay.runTo(position);
  return { version: SNAPSHOT_VERSION, position: replay.position, ...replay.pipeline.snapshot() };
}

/** The same subject under another delay, less the base's windows, which depend on the old one. */
export function withDelay({ settings, tape, base }: Subject, delayMs: number): Subject {
  return {
    settings: { ...settings, delayMs },
    tape,
    base: base && { ...base, windows: base.windows && { ...base.windows, operators: [] } },
  };
}
