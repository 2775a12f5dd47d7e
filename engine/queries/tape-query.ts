import { type Account, Budget } from "./budget";
import type { Settings } from "./definition";
import { frontiersOf } from "./past/cold-start";
import { type Snapshot, snapshotBy, type Snapshots } from "./past/snapshot";
import type { SymbolMark } from "./pipeline/pipeline";
import type { Base } from "./replay/base";
import { ALL_RECENT, type History } from "./replay/history";
import type { Replay } from "./replay/replay";
import { historyReplay } from "./replay/result-reader";
import { type LateCounts, NO_PROGRESS, type Progress } from "./rows";
import { type ShownRequest, type ShownRows, TapeReads } from "./tape-reads";
import type { Steps, SymbolOrigin, TapeView } from "./tape-view";

export interface TapeQueryOptions {
  base?: Base | null;
  /** By default there is no limit. */
  budget?: Budget;
  /** What pays for the open windows. The caller closes it. */
  account?: Account;
  snapshots?: Snapshots;
  /** It serves only a read, so `account` pays for its closed windows too. */
  isForRead?: boolean;
  /** In place of the newest snapshot. */
  start?: Snapshot | null;
}

export interface RowsInView extends ShownRows {
  /** Null for all symbols. */
  progress: Progress | null;
  counts: LateCounts;
}

/** One definition over a tape: the replay that follows the tape's end, and what can be read. */
export class TapeQuery {
  readonly settings: Settings;
  /** A trim replaces them. */
  reads: TapeReads;
  readonly #budget: Budget;
  readonly #recent: Replay<History>;
  readonly #forRecent: Account;

  constructor(settings: Settings, tape: TapeView, options: TapeQueryOptions = {}) {
    const { base = null, budget = new Budget(), account = budget.open("definition") } = options;
    const { snapshots, isForRead, start = snapshotBy(snapshots, tape.end) } = options;
    const subject = { settings, tape, base, budget, snapshots };
    this.settings = settings;
    this.#budget = budget;
    this.#forRecent = budget.open("recent");
    this.#forRecent.onPressure = () => this.#recent.observer.kept.evictHalf();
    try {
      const forClosed = isForRead ? account : this.#forRecent;
      this.#recent = historyReplay(subject, ALL_RECENT, account, forClosed, start);
    } catch (error) {
      this.#forRecent.close();
      throw error;
    }
    this.reads = new TapeReads(subject, this.#recent);
  }

  /** How far it has come, and the work that this took. */
  get standing(): Pick<Replay<History>, "position" | "shareDone" | "reached"> & { work: number } {
    const { position, shareDone, reached, pipeline } = this.#recent;
    return { position, shareDone, reached: { ...reached }, work: pipeline.meter.workDone };
  }

  catchUp(): Steps<void> {
    return this.#recent.catchUp();
  }

  runTo(position: number): Steps<void> {
    return this.#recent.runTo(position, Infinity);
  }

  /**
   * Goes on as if it had started from `base` on a trimmed view, whose start it must have passed.
   * `marks` are those of `baseAt`.
   */
  moveTo(
    tape: TapeView,
    base: Base | null,
    marks: readonly SymbolMark[],
    snapshots?: Snapshots,
  ): void {
    const [recent, { settings }] = [this.#recent, this];
    recent.tape = tape;
    recent.pipeline.countFrom(marks);
    recent.observer.startAt(marks, settings.latenessMs);
    this.reads.close();
    this.reads = new TapeReads({ settings, tape, base, budget: this.#budget, snapshots }, recent);
  }

  /** Gives back the memory of its closed windows and its caches. */
  close(): void {
    this.#forRecent.close();
    this.reads.close();
  }

  /** A range's rows, with the counts and the watermark of the same moment. */
  *rowsInView(range: ShownRequest, reply?: Account): Steps<RowsInView> {
    const { symbol } = range;
    const shown = yield* this.reads.shown(range, reply);
    const progress = symbol === undefined ? null : this.progress(symbol);
    return { ...shown, progress, counts: this.counts(symbol) };
  }

  frontiers(): SymbolOrigin[] {
    return frontiersOf(this.#recent.pipeline);
  }

  /** As of the last catch-up, like `symbols` and `progress`. */
  counts(symbol?: string): LateCounts {
    const { pipeline } = this.#recent;
    return pipeline.counts(symbol === undefined ? undefined : pipeline.keys.find(symbol));
  }

  /** As its rows name them, so a group stands for its members. */
  symbols(): string[] {
    const { pipeline } = this.#recent;
    const traded = pipeline.keys.all().filter((key) => pipeline.counts(key).events > 0);
    return traded.map((key) => pipeline.keys.name(key));
  }

  progress(symbolName: string): Progress {
    const { windows, keys } = this.#recent.pipeline;
    if (!windows) return NO_PROGRESS;
    const { policy, states } = windows;
    const { frontiers } = policy;
    const symbol = keys.find(symbolName);
    const { delayMs, autoLatePerMillion, watermark } = this.settings;
    // A symbol that has not traded has the others' watermark, unless each has its own.
    const state = states[symbol] ?? (watermark === "symbol" ? undefined : states.find(Boolean));
    const frontier = state ? policy.frontier(state.symbol) : frontiers.common;
    const delay = state ? policy.delayMs(state.symbol) : delayMs;
    const waitingFor = windows.awaitedBy(symbol);
    return {
      frontier: finiteOrNull(frontier),
      watermark: finiteOrNull(Math.max(frontier - delay, state?.operator.watermark ?? -Infinity)),
      waitingFor: waitingFor && waitingFor.lastArrival > -Infinity ? waitingFor : null,
      ...(autoLatePerMillion !== null && { delay }),
    };
  }
}

function finiteOrNull(value: number): number | null {
  return Number.isFinite(value) ? value : null;
}
