import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import { firesByClock, type Settings } from "../../engine/queries/definition";
import type { KlineSupply } from "../../engine/queries/klines/kline-supply";
import type { SymbolMark } from "../../engine/queries/pipeline/pipeline";
import type { Steps } from "../../engine/queries/tape-view";
import { KeptView } from "../../engine/tape/kept-view";
import type { Tape } from "../../engine/tape/tape";
import { emptyHead } from "../../engine/tape/tape-records";
import { nounsFor } from "../../engine/trades/nouns";
import { SymbolTable } from "../../engine/trades/symbols";
import { PaceWatch } from "./pace-watch";
import { runAhead } from "./scheduler";
import { SnapshotKeeper } from "./snapshot-keeper";
import { type RunHolder, TapeRun } from "./tape-run";
import { prepareTrim } from "./trim";
import type { WindowHost } from "./window-host";

/** The feed waits this long at most for the windows to take its new trades. */
const FOLLOW_WAIT_MS = 12;
const PACE_CHECK_MS = 2000;
const SNAPSHOT_ROUND_MS = 1000;
const TRIM_RETRY_MS = 60_000;

export type TapeKind = "trades" | "events";

/** What a tape needs of the windows that run on it. */
export interface TapeWindow extends RunHolder {
  /** Takes the tape's new events, or leaves that to the scheduler if it is long work. */
  follow(): Steps<void>;
  showTape(tape: OpenTape): void;
  /** The tape's view has moved on. The marks at its start are by definition's text. */
  trimmed(marks: ReadonlyMap<string, readonly SymbolMark[]>): void;
}

/** A tape and the windows that run on it, stored ones and drafts alike. It keeps them at its end. */
export class OpenTape {
  readonly windows = new Set<TapeWindow>();
  /** All that decides whether a definition fits. A suspended one is tried again if this changes. */
  readonly conditions: string;
  readonly klines: KlineSupply | null;
  /** It stands in for a tape that is being loaded, so reads should wait and not find it empty. */
  isLoading = false;
  /** The definitions that will run on it once it is served again. A trim stores their bases. */
  restingSettings: () => Settings[] = () => [];
  readonly #host: WindowHost;
  readonly #tape: Tape | null;
  readonly #emptyView: KeptView;
  readonly #stop = new AbortController();
  readonly #paceTimer: NodeJS.Timeout | undefined;
  #hasMoved = false;
  #following: Promise<void> | null = null;
  #trimming: Promise<void> | null = null;
  #trimAt = 0;

  /** Given only what a tape will hold, it is what windows read until a source has settled on one. */
  constructor(
    host: WindowHost,
    given: Tape | TapeKind = "trades",
    isLive = false,
    klines: KlineSupply | null = null,
  ) {
    const tape = typeof given === "string" ? null : given;
    this.#emptyView = emptyView(given === "events");
    this.klines = klines;
    this.#host = host;
    this.#tape = tape;
    // A fresh tape starts empty, and a file of the same name may hold other trades next time.
    const trades = tape?.identity.fresh ? randomUUID() : tape?.identity;
    this.conditions = JSON.stringify([trades, tape?.baseBytesMax, host.budget.limitBytes]);
    if (!tape || !isLive) return;
    const pace = new PaceWatch();
    const check = (): void => pace.check(this.windows, tape.end, tape.isFull);
    this.#paceTimer = setInterval(check, PACE_CHECK_MS).unref();
  }

  get view(): KeptView {
    return this.#tape?.view ?? this.#emptyView;
  }

  get holdsEvents(): boolean {
    return this.view.symbols.hasKeys;
  }

  /** Some window fires by the clock, so it must follow even when no trade has come. */
  get followsClock(): boolean {
    for (const window of this.windows)
      if (window.runs().some(({ settings }) => firesByClock(settings))) return true;
    return false;
  }

  /** For the tape that is being recorded, until it is closed: checks it, and keeps its index and snapshots. */
  async keepShortCuts(): Promise<void> {
    const { signal } = this.#stop;
    const { scheduler, log } = this.#host;
    const tape = this.#tape!;
    const keeper = new SnapshotKeeper(this.#host, tape);
    const whenIdle = <Result>(steps: Steps<Result>): Promise<Result> =>
      scheduler.run(steps, signal, () => "idle");
    const rest = (): Promise<void> => sleep(SNAPSHOT_ROUND_MS, undefined, { ref: false, signal });
    try {
      const [hadSnapshots, { lostEvents }] = [tape.snapshots.bytes > 0, tape];
      await rest();
      await whenIdle(tape.index.verify());
      // A run that went on from a snapshot holds trades that every other replay now lacks.
      if (hadSnapshots && tape.lostEvents > lostEvents)
        for (const window of [...this.windows]) window.showTape(this);
      for (; ; await rest()) {
        await tape.index.update(whenIdle);
        await whenIdle(keeper.round(this.windows));
      }
    } catch (error) {
      if (!signal.aborted) log.error(`No more snapshots are taken: ${messageOf(error)}`);
    }
  }

  /** Call after the tape has grown. It holds the feed up only while the tape is at its size. */
  async follow(): Promise<void> {
    this.wake();
    await Promise.race([this.#following, sleep(FOLLOW_WAIT_MS, undefined, { ref: false })]);
    const tape = this.#tape;
    if (!tape || this.#stop.signal.aborted) return;
    if (tape.isTrimDue && performance.now() >= this.#trimAt)
      this.#trimming ??= this.#trim(tape).finally(() => (this.#trimming = null));
    if (tape.isFull) await this.#trimming;
  }

  /** Brings every window to the tape's end, in the background. */
  wake(): void {
    this.#hasMoved = true;
    this.#following ??= this.#followAll().finally(() => {
      this.#following = null;
      if (this.#hasMoved) this.wake();
    });
  }

  /** Drops what retention says is due. No window's later results change. */
  *trimSteps(): Steps<void> {
    const tape = this.#tape!;
    const next = yield* tape.dueView();
    if (!next) return;
    const { budget } = this.#host;
    const resting = this.restingSettings().map(
      (one) => new TapeRun(one, this.view, budget, "draft"),
    );
    const holders = resting.map((run): RunHolder => ({
      isDraft: false,
      runs: () => (run.isClosed ? [] : [run]),
      fail: () => run.close(),
    }));
    try {
      const all = { [Symbol.iterator]: () => [...this.windows, ...holders].values() };
      const marks = yield* prepareTrim(tape, next, all, budget);
      tape.trim(next);
      for (const window of this.windows) window.trimmed(marks);
    } finally {
      for (const run of resting) run.close();
    }
    this.#host.announce("events");
  }

  async whenTrimEnds(): Promise<void> {
    await this.#trimming;
  }

  close(): void {
    this.#stop.abort();
    clearInterval(this.#paceTimer);
  }

  async #followAll(): Promise<void> {
    this.#hasMoved = false;
    await runAhead(followEach(this.windows));
    this.#host.announce("events");
  }

  async #trim(tape: Tape): Promise<void> {
    const { signal } = this.#stop;
    try {
      while (tape.isTrimDue) await this.#host.scheduler.runFirst(this.trimSteps(), signal);
    } catch (error) {
      if (!signal.aborted)
        this.#host.log.error(
          `Old ${nounsFor(this.holdsEvents).trades} could not be dropped: ${messageOf(error)}`,
        );
      this.#trimAt = performance.now() + TRIM_RETRY_MS;
    }
  }
}

function* followEach(windows: Iterable<TapeWindow>): Steps<void> {
  for (const window of windows) {
    yield* window.follow();
    yield 0;
  }
}

function emptyView(hasKeys: boolean): KeptView {
  const body = {
    symbols: new SymbolTable([], { hasKeys }),
    end: 0,
    clock: -Infinity,
    ended: false,
    chunkAt(position: number): never {
      throw new RangeError(`Position ${position} is not on the tape.`);
    },
    isIncomplete: () => false,
  };
  return new KeptView(body, emptyHead());
}
