import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { requireEventSource } from "../engine/connectors/source-registry";
import { messageOf, TidemarkError, usageError } from "../engine/errors";
import { HEAP_BYTES, heapState } from "../engine/io/heap";
import type { Rejection, SourceStatus } from "../engine/io/trade-source";
import { Budget } from "../engine/queries/budget";
import type { LateCounts } from "../engine/queries/rows";
import type { ReceiverClock } from "../engine/queries/scoring/arrival-sample";
import type { Steps, TapeView } from "../engine/queries/tape-view";
import { Store } from "../engine/tape/store";
import { nameFor, symbolLetters } from "../engine/trades/symbols";
import { isDraftId } from "../lib/api/draft-id";
import type { Layout } from "../lib/api/layouts";
import type { Status } from "../lib/api/status";
import type { NamedWindow } from "../lib/api/windows";
import { type FollowedJob, FollowedWindow } from "./follow/followed-window";
import { LayoutStore } from "./layouts/layout-store";
import type { Log } from "./log";
import { followSymbolsOf } from "./sources/layout-symbols";
import type { Playback } from "./sources/pacer";
import { SourceSwitch, type SourceSwitchOptions } from "./sources/source-switch";
import { OpenTapes } from "./windows/open-tapes";
import { Scheduler } from "./windows/scheduler";
import { hasStoredWindows, loadWindows } from "./windows/stored-windows";
import type { Change, WindowHost } from "./windows/window-host";
import type { ReadOptions, WindowInfo, WindowReader } from "./windows/window-reader";
import { recordsOf, type WindowKeys, WindowSet } from "./windows/window-set";

/** Past this, further damage is only logged. */
const DAMAGE_NOTICES_MAX = 5;
/** The budget is this share of the heap, less what the program itself takes. The rest is for garbage. */
const BUDGET = { heapShare: 0.4, programBytes: 32e6 };

export interface EngineOptions extends SourceSwitchOptions {
  /** Null uses a temporary folder, which `close` removes. */
  dataFolder: string | null;
  /** By default 24 hours of a live source, all of a recording, and 2 GB of either. */
  retainMs?: number;
  sizeBytesMax?: number;
  /** For windows, reads and caches together. By default it is set from the heap's size. */
  budgetBytes?: number;
  follow?: FollowedJob[];
  /** It is saved and opened at the start. */
  layout?: Layout;
  log: Log;
}

type PublishedAsItIs = Pick<
  Status,
  | "events"
  | "duplicates"
  | "ignored"
  | "rejected"
  | "gaps"
  | "eventsPerSecond"
  | "symbolsEditable"
  | "storage"
  | "memory"
  | "tape"
  | "plainEvents"
  | "distrust"
>;

/** Counts are over the tape's whole life, restarts included. */
export interface EngineStatus extends PublishedAsItIs {
  source: SourceStatus;
  /** What `export --source` takes for this tape. It holds no password. */
  sourceName: string;
  dataFolder: string | null;
  rejections: readonly Rejection[];
  /** The tape's clock, which arrivals are stamped by. Null until it has a value. */
  clock: number | null;
  /** The symbols on the tape, each with the time of its first kept trade and of its newest. */
  symbols: { symbol: string; firstTime: number; newestTime: number }[];
  /** Null for a live source. */
  playback: Playback | null;
}

/**
 * The engine as the server hosts it: one source, its windows, and the Flink jobs that are followed.
 * Failures are TidemarkErrors. A change to a window is on disk, and served, once it has settled.
 */
export class Engine {
  readonly sources: SourceSwitch;
  readonly budget: Budget;
  readonly layouts: LayoutStore;
  readonly #options: EngineOptions;
  readonly #listeners = new Set<(change: Change) => void>();
  readonly #damage = new Set<string>();
  readonly #scheduler = new Scheduler();
  readonly #openTapes: OpenTapes;
  readonly #windows: WindowSet;
  readonly #followed: FollowedWindow[];
  readonly #store: Store;
  #closing: Promise<void> | undefined;

  private constructor(options: EngineOptions, store: Store) {
    const { retainMs, sizeBytesMax, follow = [], log } = options;
    this.#options = options;
    this.#store = store;
    const { budgetBytes = Math.round(BUDGET.heapShare * (HEAP_BYTES - BUDGET.programBytes)) } =
      options;
    this.budget = new Budget(budgetBytes, heapState);
    const host: WindowHost = {
      budget: this.budget,
      scheduler: this.#scheduler,
      log,
      announce: (change) => this.#announce(change),
    };
    const onDamage = this.#noteDamage;
    const stored = options.source === null ? [] : loadWindows(store, onDamage);
    const kind = options.sourceOptions?.events ? "events" : "trades";
    const openTapes = new OpenTapes(host, kind, (tape) => new WindowSet(host, tape, store, stored));
    this.#openTapes = openTapes;
    this.#windows = openTapes.windows;
    this.layouts = new LayoutStore(store, this.#windows, onDamage);
    const tapeOptions = { retainMs, sizeBytesMax, onDamage };
    this.sources = new SourceSwitch({ ...host, store, openTapes, tapeOptions }, options);
    this.#followed = follow.map((job, at) => new FollowedWindow(host, `flink-${at + 1}`, job));
  }

  /** Opens the data folder and starts the source. It doesn't wait for a connection. */
  static async open(options: EngineOptions): Promise<Engine> {
    if (options.sourceOptions?.events) {
      requireEventSource(options.source);
      if (options.follow?.length)
        throw usageError("--events can't go with --follow, as a Flink job reads trades.", "events");
    }
    if (options.layout && options.source === null)
      throw usageError("--layout needs a --source, for its windows to run on.", "layout");
    // With no source there is nothing to store, so the data folder is left to other servers.
    const kept = options.source === null ? null : options.dataFolder;
    const folder = kept === null ? await mkdtemp(join(tmpdir(), "tidemark-")) : resolve(kept);
    const engine = new Engine(
      { ...options, dataFolder: kept === null ? null : folder },
      await Store.open(folder),
    );
    try {
      for (const window of engine.#followed) await window.start();
      const { layout, log } = options;
      const backup =
        layout && (await engine.layouts.openAtStart(layout, hasStoredWindows(engine.#store)));
      if (backup) log.warn(`--layout has replaced the windows. They are kept as "${backup}".`);
      await engine.sources.start();
      if (layout)
        void followSymbolsOf(engine.sources, layout).then((notices) =>
          notices.forEach((one) => log.warn(one)),
        );
      return engine;
    } catch (error) {
      await engine.close();
      throw error;
    }
  }

  status(): EngineStatus {
    const { served } = this.sources;
    const { tape, recorder, saver } = served?.active ?? {};
    const source = served?.sourceStatus() ?? this.#followingStatus();
    const symbols = tape?.extents().list() ?? [];
    for (const extent of this.#followed.flatMap(({ rows }) => rows?.extents() ?? [])) {
      const at = symbols.findIndex(({ symbol }) => symbol === extent.symbol);
      const own = symbols[at];
      if (own) symbols[at] = { ...own, firstTime: Math.min(own.firstTime, extent.firstTime) };
      else symbols.push(extent);
    }
    const notices = [...source.notices, ...this.#followed.flatMap((window) => window.notices())];
    return {
      source: { ...source, notices },
      tape: served?.id ?? "flink",
      sourceName: tape?.identity.source ?? served?.setup.name ?? "flink",
      dataFolder: this.#options.dataFolder,
      ...(this.holdsEvents && { plainEvents: true }),
      events: tape?.end ?? 0,
      duplicates: tape?.admission.duplicates ?? 0,
      ignored: tape?.ignored ?? 0,
      rejected: tape?.rejected ?? 0,
      distrust: served?.ingest.distrust(),
      rejections: served?.ingest.rejections ?? [],
      // The ids of plain events need not count up, so a range of them says nothing.
      gaps: tape && !tape.identity.events ? tape.completeness.gaps() : [],
      eventsPerSecond: served?.eventsPerSecond() ?? 0,
      clock: tape && Number.isFinite(tape.clock) ? tape.clock : null,
      symbols,
      symbolsEditable: served?.setup.can.subscribe ?? false,
      playback: recorder?.pacer?.playback() ?? null,
      storage: {
        saving: this.#options.dataFolder !== null && !saver?.failure,
        keptEvents: tape ? tape.end - tape.view.start - tape.lostEvents : 0,
        bytes: tape?.bytes ?? 0,
        notices: [saver?.failure ?? [], ...this.#damage, tape?.notices() ?? []].flat(),
      },
      memory: { usedBytes: this.budget.usedBytes, budgetBytes: this.budget.limitBytes },
    };
  }

  get servedView(): TapeView {
    return this.#openTapes.served.view;
  }

  /** The served tape holds plain events. */
  get holdsEvents(): boolean {
    return this.#openTapes.served.holdsEvents;
  }

  /** Events are coming, so what is worked out now is soon out of date anyway. */
  get isGrowing(): boolean {
    const { served } = this.sources;
    return !!served && served.sourceStatus().state !== "paused" && served.eventsPerSecond() > 0;
  }

  /** Changes whenever a read that waits for klines may come out differently. */
  get klinesRevision(): number {
    return this.sources.served?.active?.klines?.revision ?? -1;
  }

  receiverClock(): ReceiverClock {
    return this.sources.served?.ingest.receiverClock() ?? { estimated: false };
  }

  /** Returns the function that stops it. */
  subscribe(listener: (change: Change) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  /** Replays and long reads stand still until `work` has settled. Recording goes on. */
  aheadOfReplays<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#scheduler.ahead(work);
  }

  /** Runs steps in turn with replays and reads, so that however many there are, none blocks. */
  inTurn<Result>(steps: Steps<Result>): Promise<Result> {
    return this.#scheduler.runSoon(steps);
  }

  windows(): WindowInfo[] {
    return [...this.#followed, ...this.#windows.list].flatMap((window) => window.info() ?? []);
  }

  window(id: string): WindowInfo {
    return this.#followedBy(id)?.info() ?? this.#windows.get(id).info();
  }

  /** Undefined if there is no such window, or the draft is not open. It counts as a use of a draft. */
  generationOf(id: string): number | undefined {
    if (!isDraftId(id)) return this.windows().find((window) => window.id === id)?.generation;
    this.#openTapes.drafts.touch(id);
    return this.#openTapes.drafts.info(id)?.generation;
  }

  async createWindow(keys: WindowKeys, position = Infinity, id?: string): Promise<WindowInfo> {
    this.sources.requireSource();
    const fixed = this.#followed.filter(({ rows }) => rows).length;
    return this.#windows.create(keys, Math.max(0, position - fixed), id);
  }

  async replaceWindows(windows: readonly NamedWindow[]): Promise<WindowInfo[]> {
    this.sources.requireSource();
    await this.#windows.replace(recordsOf(windows));
    return this.windows();
  }

  /** Answers a notice for each of its symbols that can't be followed. */
  async openLayout(name: string): Promise<string[]> {
    this.sources.requireSource();
    return followSymbolsOf(this.sources, await this.layouts.open(name));
  }

  async patchWindow(id: string, changes: WindowKeys): Promise<WindowInfo> {
    this.#refuseFixed(id);
    return this.#windows.patch(id, changes);
  }

  async deleteWindow(id: string): Promise<void> {
    this.#refuseFixed(id);
    return this.#windows.delete(id);
  }

  async reorderWindows(ids: readonly string[]): Promise<WindowInfo[]> {
    await this.#windows.reorder(ids.filter((id) => !this.#followedBy(id)));
    return this.windows();
  }

  /** Waits for the window's first replay. */
  async read(id: string, options?: ReadOptions): Promise<WindowReader> {
    if (isDraftId(id)) {
      this.sources.requireSource();
      return this.#openTapes.drafts.read(id, options);
    }
    const rows = this.#followedBy(id)?.rows;
    return rows ? rows.reader(this.window(id), options?.moment) : this.#windows.read(id, options);
  }

  /** Of every window that has caught up, by id. */
  lateCounts(): Map<string, LateCounts> {
    const counts = new Map<string, LateCounts>();
    for (const { id, rows } of this.#followed) if (rows) counts.set(id, rows.counts());
    for (const { wanted, served } of this.#windows.list)
      if (served) counts.set(wanted.id, served.query.counts());
    return counts;
  }

  async searchSymbols(text: string): Promise<string[]> {
    const source = this.sources.served?.setup.source;
    if (source?.searchSymbols) return source.searchSymbols(text);
    const fold = this.holdsEvents ? (name: string) => name.toLowerCase() : symbolLetters;
    const wanted = fold(text);
    const names = this.status().symbols.map(({ symbol }) => symbol);
    return names.filter((name) => fold(name).includes(wanted));
  }

  /** What a client's `symbol` stands for on the served tape. */
  nameFor(spelling: string): string {
    return nameFor(spelling, this.holdsEvents);
  }

  /** Stops the source and commits. */
  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const reason = new TidemarkError("unavailable", "The server is stopping.");
    this.#listeners.clear();
    await Promise.all([this.sources.close(reason), ...this.#followed.map((one) => one.close())]);
    await this.#openTapes.close(reason);
    await this.#store.close();
    if (this.#options.dataFolder === null)
      await rm(this.#store.folder, { recursive: true, force: true });
  }

  readonly #noteDamage = (message: string): void => {
    if (this.#damage.size < DAMAGE_NOTICES_MAX) this.#damage.add(message);
    this.#options.log.error(message);
    // Damage is found in the middle of a query's step, when a listener must not read.
    queueMicrotask(() => this.#announce("events"));
  };

  #followingStatus(): SourceStatus {
    const state = this.#followed.some(({ rows }) => rows) ? "live" : "connecting";
    const simulated = this.#followed.some(({ rows }) => rows?.simulated);
    return { kind: "flink", state, label: "Flink job", simulated, notices: [] };
  }

  #followedBy(id: string): FollowedWindow | undefined {
    return this.#followed.find((window) => window.id === id);
  }

  #refuseFixed(id: string): void {
    if (!this.#followedBy(id)) return;
    const message = "This window shows a Flink job's results, so its settings are that job's.";
    throw new TidemarkError("conflict", message);
  }

  #announce(change: Change): void {
    for (const listener of this.#listeners) {
      try {
        listener(change);
      } catch (error) {
        this.#options.log.error(`A listener failed: ${messageOf(error)}`);
      }
    }
  }
}
