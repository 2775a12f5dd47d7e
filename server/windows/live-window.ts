import { isTidemarkError, TidemarkError } from "../../engine/errors";
import type { Settings } from "../../engine/queries/definition";
import type { SymbolMark } from "../../engine/queries/pipeline/pipeline";
import { abandon, type Steps, whileWanted } from "../../engine/queries/tape-view";
import type { WindowProblem } from "../../lib/api/windows";
import type { OpenTape, TapeWindow } from "./open-tape";
import { describeProblem, problemOf } from "./problem";
import { nameOn, type WindowRecord } from "./stored-windows";
import { otherKindProblem, settingsOn } from "./tape-kinds";
import { definitionText, TapeRun } from "./tape-run";
import type { WindowHost } from "./window-host";
import type { WindowInfo } from "./window-reader";

/** A replay's progress is announced in steps of this share. */
const PROGRESS_STEP = 0.02;
/** A run that needs more steps than this for new trades goes on in the scheduler's turns. */
const FOLLOW_STEPS_MAX = 2;

/** The list that a window is in. */
export interface WindowOwner {
  /** Its windows are not stored, and get memory only after those that are. */
  readonly holdsDrafts: boolean;
  /** Runs after the changes that were asked for earlier. */
  inTurn(task: () => Promise<void>): Promise<void>;
  /** Stores the list with this record in the place of its window's. Only in a turn. */
  save(record: WindowRecord): Promise<void>;
}

/**
 * One window: the run that serves it, and the replay that will take over from that run. New
 * settings come into force, and are stored, only once their replay has shown that they fit.
 */
export class LiveWindow implements TapeWindow {
  /** Null for a new window until its first settings are accepted. */
  inForce: WindowRecord | null;
  /** What was last asked for. */
  wanted: WindowRecord;
  /** Null during the first replay of a tape, and while it is suspended. */
  served: TapeRun | null = null;

  readonly #host: WindowHost;
  readonly #owner: WindowOwner;
  #tape: OpenTape;
  #generation: number;
  #shown = "";
  #replay: { run: TapeRun; progress: number } | null = null;
  #lagging: TapeRun | null = null;
  #problem: WindowProblem | null = null;
  /** Why the last change failed, and why there is nothing to read. */
  #refusal: Error | null = null;
  #failure: Error | null = null;
  /** Called at each takeover and failure. */
  readonly #waiters = new Set<() => void>();

  constructor(
    host: WindowHost,
    owner: WindowOwner,
    tape: OpenTape,
    record: WindowRecord,
    isNew: boolean,
    generation = 1,
  ) {
    this.#generation = generation;
    this.#host = host;
    this.#owner = owner;
    this.#tape = tape;
    this.wanted = record;
    this.inForce = isNew ? null : record;
    this.#shown = definitionText(settingsOn(tape.holdsEvents, record.settings));
    tape.windows.add(this);
    this.#startOver();
  }

  get isDraft(): boolean {
    return this.#owner.holdsDrafts;
  }

  info(): WindowInfo {
    const record = this.inForce ?? this.wanted;
    return {
      id: record.id,
      name: nameOn(this.#tape.holdsEvents, record),
      generation: this.#generation,
      definition: this.#shownSettings().definition,
      fixed: false,
      replay: this.#replay?.progress ?? null,
      problem: this.#problem,
    };
  }

  runs(): TapeRun[] {
    return [this.served, this.#replay?.run].flatMap((run) => run ?? []);
  }

  /** Only in a turn of its owner's. A change of nothing tries a suspended window again. */
  async change(name: string | null, settings: Settings): Promise<void> {
    const wanted = { id: this.wanted.id, name, settings };
    if (settings.events !== this.#tape.holdsEvents) {
      // It can't be tried here.
      await this.#owner.save(wanted);
      this.inForce = this.wanted = wanted;
      this.#refusal = null;
      return this.#startOver();
    }
    const text = definitionText(settings);
    const isSame = this.inForce !== null && definitionText(this.inForce.settings) === text;
    if (isSame && this.#failure && name !== this.wanted.name) {
      const renamed = { ...this.wanted, name };
      await this.#owner.save(renamed);
      this.inForce = this.wanted = renamed;
      this.#refusal = null;
      return;
    }
    const isInForce = isSame && !this.#failure;
    if (isInForce) {
      await this.#owner.save(wanted);
      this.inForce = wanted;
    }
    this.wanted = wanted;
    this.#problem = this.#refusal = this.#failure = null;
    if (isInForce && this.served) this.#endReplay();
    else if (this.#replay?.run.text !== text) this.#startReplay();
    this.#publish();
  }

  /** Starts over, on the same tape or another. Nothing of its last run is served again. */
  showTape(tape: OpenTape): void {
    this.#tape.windows.delete(this);
    this.#tape = tape;
    tape.windows.add(this);
    this.#generation++;
    this.#startOver();
  }

  trimmed(marks: ReadonlyMap<string, readonly SymbolMark[]>): void {
    const stays = (run: TapeRun): boolean => run.moveTo(this.#tape.view, marks.get(run.text));
    const mustRestart = this.#replay ? !stays(this.#replay.run) : false;
    if (this.served && !stays(this.served)) {
      this.#stopServing();
      if (!this.#replay) this.#startReplay();
    }
    if (mustRestart) this.#startReplay();
  }

  *follow(): Steps<void> {
    const run = this.served;
    if (!run || this.#lagging === run) return;
    const steps = whileWanted(() => !run.isClosed, run.query.catchUp());
    try {
      for (let taken = 0; taken < FOLLOW_STEPS_MAX; taken++) {
        if (steps.next().done) return;
        yield 0;
      }
    } catch (error) {
      abandon(steps);
      return this.fail(run, error);
    }
    this.#lagging = run;
    void this.#host.scheduler
      .run(steps)
      .catch((error: unknown) => this.fail(run, error))
      .then(() => {
        if (this.#lagging === run) this.#lagging = null;
        this.#tape.wake();
      });
  }

  /** One run's failure stops neither the feed nor the others. */
  fail(run: TapeRun, error: unknown): void {
    if (run.isClosed) return;
    const isTrial = run === this.#replay?.run && this.wanted !== this.inForce;
    const { settings } = this.inForce ?? this.wanted;
    const problem = problemOf(isTrial ? "refused" : "suspended", run, error, settings);
    const isMisfit = run.misfitOf(error) !== null;
    const line = `Window ${this.wanted.id}: ${describeProblem(problem)}`;
    if (!isMisfit) this.#host.log.error(error instanceof Error ? `${line}\n${error.stack}` : line);
    else if (!isTrial) this.#host.log.warn(line);

    if (isTrial) {
      const code = isMisfit ? "limit" : "unavailable";
      return this.#refuse(
        new TidemarkError(code, describeProblem(problem), { cause: error }),
        problem,
      );
    }
    // A change that is on trial goes on, and may yet take over.
    if (run === this.served) this.#stopServing();
    else this.#endReplay();
    if (isMisfit) this.#remember({ problem, conditions: this.#tape.conditions });
    if (!this.#replay) this.#suspend(problem);
    this.#publish();
  }

  /** Settles once the wanted settings are served, and rejects if they are refused. */
  async settled(): Promise<void> {
    // A suspended window that was only renamed has nothing to wait for.
    if (this.#problem?.state === "suspended" && !this.#refusal) return;
    await this.#until(() => {
      if (this.#refusal) throw this.#refusal;
      return this.#replay ? null : this.served;
    });
  }

  whenServed(signal?: AbortSignal): Promise<TapeRun> {
    return this.#until(() => this.served, signal);
  }

  close(reason: Error): void {
    this.#tape.windows.delete(this);
    this.#stopServing();
    this.#endReplay();
    this.#failure = reason;
    this.#publish();
  }

  #startOver(): void {
    this.#stopServing();
    this.#endReplay();
    this.#problem = this.#failure = null;
    const { holdsEvents, conditions } = this.#tape;
    for (const record of [this.wanted, this.inForce])
      if (record) record.settings = settingsOn(holdsEvents, record.settings);
    const { suspension, settings } = this.wanted;
    if (settings.events !== holdsEvents) {
      const problem = otherKindProblem(settings);
      if (this.wanted === this.inForce) this.#suspend(problem);
      else this.#refuse(new TidemarkError("conflict", "The source changed. Try again."), null);
    } else if (suspension?.conditions === conditions) this.#suspend(suspension.problem);
    else this.#startReplay();
    this.#publish();
  }

  #startReplay(): void {
    this.#endReplay();
    const claim = this.isDraft ? "draft" : this.wanted === this.inForce ? "definition" : "trial";
    const run = new TapeRun(this.wanted.settings, this.#tape.view, this.#host.budget, claim);
    run.klines = this.#tape.klines;
    const { account } = run;
    account.replaces = this.served?.account ?? null;
    // The budget calls this in the middle of some step, which must end first.
    account.onPressure = () => queueMicrotask(() => this.fail(run, account.refusal));
    const replay = (this.#replay = { run, progress: 0 });
    const steps = whileWanted(() => !run.isClosed, this.#replaySteps(replay));
    this.#host.scheduler
      .run(steps, undefined, () => (this.#waiters.size > 0 ? "awaited" : "idle"))
      .then(
        (done) => done && (this.wanted === this.inForce ? this.#takeOver(run) : this.#accept(run)),
      )
      .catch((error: unknown) => this.fail(run, error));
  }

  *#replaySteps(replay: { run: TapeRun; progress: number }): Steps<void> {
    while (this.#tape.isLoading) yield 0;
    for (const shareDone of replay.run.query.catchUp()) {
      if (shareDone >= replay.progress + PROGRESS_STEP) {
        replay.progress = shareDone;
        this.#host.announce("windows");
      }
      yield shareDone;
    }
  }

  #accept(run: TapeRun): Promise<void> {
    return this.#owner.inTurn(async () => {
      if (run.isClosed) return;
      const { wanted } = this;
      try {
        await this.#owner.save(wanted);
      } catch (error) {
        if (!isTidemarkError(error)) throw error;
        return this.#refuse(error, null);
      }
      this.inForce = this.wanted = wanted;
      if (!run.isClosed) return this.#takeOver(run);
      // It was stopped while its settings were being stored, so they need another run.
      this.#refusal = null;
      if (this.#tape.windows.has(this)) this.#startOver();
    });
  }

  #takeOver(run: TapeRun): void {
    if (run.isClosed) return;
    this.#stopServing();
    if (!this.isDraft) run.account.change("definition");
    this.served = run;
    this.#replay = null;
    this.#publish();
    this.#tape.wake();
  }

  #refuse(refusal: Error, problem: WindowProblem | null): void {
    this.#endReplay();
    this.#refusal = refusal;
    this.wanted = this.inForce ?? this.wanted;
    if (!this.inForce) this.#failure = refusal;
    else if (!this.served) this.#startOver();
    this.#problem ??= problem;
    this.#publish();
  }

  #suspend(problem: WindowProblem): void {
    this.#problem = problem;
    this.#failure = new TidemarkError("unavailable", describeProblem(problem));
  }

  /** So that a restart doesn't try it again. */
  #remember(suspension: WindowRecord["suspension"]): void {
    const { inForce } = this;
    if (!inForce) return;
    inForce.suspension = suspension;
    this.#owner
      .inTurn(async () => (this.inForce === inForce ? this.#owner.save(inForce) : undefined))
      .catch(() =>
        this.#host.log.warn(`The suspension of window ${inForce.id} could not be stored.`),
      );
  }

  #stopServing(): void {
    this.served?.close();
    this.served = null;
  }

  #endReplay(): void {
    this.#replay?.run.close();
    this.#replay = null;
  }

  #shownSettings(): Settings {
    return (this.served ?? this.wanted).settings;
  }

  #publish(): void {
    const shown = this.#failure ? "" : definitionText(this.#shownSettings());
    if (shown !== this.#shown) this.#generation++;
    this.#shown = shown;
    for (const waiter of [...this.#waiters]) waiter();
    this.#host.announce("windows");
  }

  async #until(found: () => TapeRun | null, signal?: AbortSignal): Promise<TapeRun> {
    for (;;) {
      signal?.throwIfAborted();
      const run = found();
      if (run) return run;
      if (this.#failure) throw this.#failure;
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
