import { messageOf, TidemarkError } from "../../engine/errors";
import type { Settings } from "../../engine/queries/definition";
import type { TapeQuery } from "../../engine/queries/tape-query";
import type { Steps } from "../../engine/queries/tape-view";
import type { KeptView } from "../../engine/tape/kept-view";
import type { Log } from "../log";
import type { Scheduler } from "./scheduler";
import { replay, type TapeRun, definitionText } from "./tape-run";
import type { WindowInfo, WindowReader } from "./window-reader";

/** A replay's progress is announced in steps of this share. */
const PROGRESS_STEP = 0.02;

/**
 * `events`: results may have changed. It can come every few milliseconds, so gather them.
 * `windows`: the list, a generation or a replay's progress has. `source`: the source, its symbols or
 * its playback has. The rest of the status changes unannounced.
 */
export type Change = "events" | "windows" | "source";

/** What the engine lends to its windows and its source. */
export interface WindowHost {
  readonly scheduler: Scheduler;
  readonly log: Log;
  announce(change: Change): void;
}

/** One window: the run that serves it, and the replay that will take over from that run. */
export class LiveWindow {
  readonly id: string;
  name: string | null;
  /** The settings last asked for. */
  wanted: Settings;
  /** Null during the first replay of a tape. */
  served: TapeRun | null = null;

  readonly #host: WindowHost;
  #view: KeptView;
  #generation = 1;
  #replay: { progress: number; cancel: AbortController } | null = null;
  #failure: Error | null = null;
  /** Called at each takeover and failure. */
  readonly #waiters = new Set<() => void>();

  constructor(
    host: WindowHost,
    view: KeptView,
    id: string,
    name: string | null,
    settings: Settings,
  ) {
    this.#host = host;
    this.#view = view;
    this.id = id;
    this.name = name;
    this.wanted = settings;
    this.#startReplay();
  }

  info(): WindowInfo {
    return {
      id: this.id,
      name: this.name,
      generation: this.#generation,
      definition: (this.served?.settings ?? this.wanted).definition,
      fixed: false,
      replay: this.#replay?.progress ?? null,
    };
  }

  change(settings: Settings): void {
    if (definitionText(settings) === definitionText(this.wanted) && !this.#failure) return;
    this.wanted = settings;
    if (!this.served) this.#generation++;
    if (this.served && definitionText(this.served.settings) === definitionText(settings))
      this.takeOver(this.served);
    else this.#startReplay();
  }

  /** Starts over on another tape. Nothing of the last one is served again. */
  showTape(view: KeptView): void {
    this.#view = view;
    this.served = null;
    this.#generation++;
    this.#startReplay();
  }

  /** Serves a run of the wanted settings from now on, in place of any replay under way. */
  takeOver(run: TapeRun): void {
    if (this.served && definitionText(this.served.settings) !== definitionText(run.settings))
      this.#generation++;
    this.served = run;
    this.#view = run.view;
    this.#settle(null);
  }

  *catchUp(): Steps<void> {
    const run = this.served;
    try {
      if (run) yield* this.#whileKept(run, run.query.catchUp());
    } catch (error) {
      this.#fail(error);
    }
  }

  /** Settles once the wanted settings are served. */
  settled(): Promise<TapeRun> {
    return this.#until(() => (this.#replay ? null : this.served));
  }

  close(reason: Error): void {
    this.served = null;
    this.#settle(reason);
  }

  async reader(signal?: AbortSignal): Promise<WindowReader> {
    const pinned = await this.#until(() => this.served, signal);
    const now = (): TapeQuery =>
      (pinned.view === this.#view ? pinned : (this.served ?? pinned)).query;
    const read = async <Result>(steps: (query: TapeQuery) => Steps<Result>): Promise<Result> => {
      // If the tape is trimmed or replaced in the middle of a read, it starts over on the new run.
      for (let run = pinned; ; run = await this.#until(() => this.served, signal)) {
        const work = this.#whileKept(run, steps(run.query));
        const done = await this.#host.scheduler.runSoon(work, signal);
        if (done) return done.result;
      }
    };
    return {
      window: this.info(),
      counts: (symbol) => now().counts(symbol),
      progress: (symbol) => now().progress(symbol),
      symbols: () => now().symbols(),
      results: (range) => read((query) => query.results(range)),
      lateEvents: (filter) => read((query) => query.lateEvents(filter)),
      advice: (symbol) => read((query) => query.advice(symbol)),
      lagPicture: (options) => read((query) => query.lagPicture(options)),
      cost: (range) => read((query) => query.cost(range)),
      explain: (event) => read((query) => query.explain(event)),
      resultsWithNothingDropped: (range) => read((query) => query.resultsWithNothingDropped(range)),
      dayPoints: (range) => read((query) => query.dayPoints(range)),
    };
  }

  *#whileKept<Result>(run: TapeRun, steps: Steps<Result>): Steps<{ result: Result } | null> {
    while (run.view === this.#view && this.served) {
      const step = steps.next();
      if (step.done) return { result: step.value };
      yield step.value;
    }
    return null;
  }

  #startReplay(): void {
    this.#replay?.cancel.abort();
    this.#failure = null;
    const state = (this.#replay = { progress: 0, cancel: new AbortController() });
    const { signal } = state.cancel;
    const isAwaited = (): boolean => this.#waiters.size > 0;
    this.#host.scheduler
      .run(this.#replaySteps(state), signal, isAwaited)
      .catch((error: unknown) => {
        if (!signal.aborted) this.#fail(error);
      });
  }

  *#replaySteps(state: { progress: number }): Steps<void> {
    const steps = replay(this.wanted, this.#view);
    for (;;) {
      const step = steps.next();
      // The takeover is part of the replay's last step, so that no trade can fall between the two.
      if (step.done) return this.takeOver(step.value);
      if (step.value >= state.progress + PROGRESS_STEP) {
        state.progress = step.value;
        this.#host.announce("windows");
      }
      yield step.value;
    }
  }

  /** One window's failure stops neither the feed nor the others. A change to it tries again. */
  #fail(cause: unknown): void {
    const message = `Window ${this.id} could not be computed: ${messageOf(cause)}`;
    this.#host.log.error(cause instanceof Error ? `${message}\n${cause.stack}` : message);
    this.#generation++;
    this.close(new TidemarkError("unavailable", message, { cause }));
  }

  #settle(failure: Error | null): void {
    this.#replay?.cancel.abort();
    this.#replay = null;
    this.#failure = failure;
    for (const waiter of [...this.#waiters]) waiter();
    this.#host.announce("windows");
  }

  async #until(found: () => TapeRun | null, signal?: AbortSignal): Promise<TapeRun> {
    for (;;) {
      signal?.throwIfAborted();
      if (this.#failure) throw this.#failure;
      const run = found();
      if (run) return run;
      await new Promise<void>((resolve) => {
        const waiter = (): void => {
          this.#waiters.delete(waiter);
          signal?.removeEventListener("abort", waiter);
          resolve();
        };
        this.#waiters.add(waiter);
        signal?.addEventListener("abort", waiter);
      });
    }
  }
}
