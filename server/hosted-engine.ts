import { messageOf, TidemarkError } from "../engine/errors";
import type { SourceStatus } from "../engine/io/trade-source";
import type { LateCounts } from "../engine/queries/rows";
import type { Store } from "../engine/tape/store";
import type * as Api from "./engine";
import { FollowedWindow } from "./follow/followed-window";
import { SourceSwitch } from "./sources/source-switch";
import type { WindowHost } from "./windows/live-window";
import { Scheduler } from "./windows/scheduler";
import { loadWindows } from "./windows/stored-windows";
import { WindowSet } from "./windows/window-set";

/** Past this, further damage is only logged. */
const DAMAGE_NOTICES_MAX = 5;

/** Joins the source, the windows and the followed jobs behind the one interface. */
export class HostedEngine implements Api.Engine {
  readonly #options: Api.EngineOptions;
  readonly #log: Api.EngineLog;
  readonly #listeners = new Set<(change: Api.Change) => void>();
  readonly #damage = new Set<string>();
  readonly #scheduler = new Scheduler();
  readonly #windows: WindowSet;
  readonly #sources: SourceSwitch;
  readonly #followed: FollowedWindow[];
  readonly #closeStore: () => Promise<void>;
  #closing: Promise<void> | undefined;

  constructor(options: Api.EngineOptions, store: Store, closeStore: () => Promise<void>) {
    const { retainMs, sizeBytesMax, follow = [], log = () => {} } = options;
    this.#options = options;
    this.#log = log;
    this.#closeStore = closeStore;
    const host: WindowHost = {
      scheduler: this.#scheduler,
      log,
      announce: (change) => this.#announce(change),
    };
    const onDamage = (message: string): void => {
      if (this.#damage.size < DAMAGE_NOTICES_MAX) this.#damage.add(message);
      log("error", message);
      // Damage is found in the middle of a query's step, when a listener must not read.
      queueMicrotask(() => this.#announce("events"));
    };
    const stored = options.source === null ? [] : loadWindows(store, onDamage);
    const windows = (this.#windows = new WindowSet(host, store, stored));
    const tapeOptions = { retainMs, sizeBytesMax, onDamage };
    this.#sources = new SourceSwitch({ ...host, store, windows, tapeOptions }, options);
    this.#followed = follow.map((job, at) => new FollowedWindow(host, `flink-${at + 1}`, job));
  }

  async start(): Promise<void> {
    for (const window of this.#followed) await window.start();
    await this.#sources.start();
  }

  status(): Api.EngineStatus {
    const { served, choices } = this.#sources;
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
      tapeId: served?.id ?? "flink",
      sourceName: tape?.identity.source ?? served?.setup.name ?? "flink",
      dataFolder: this.#options.dataFolder,
      sourceChoices: [...choices.keys()],
      offer: source.offer ?? null,
      events: tape?.end ?? 0,
      duplicates: tape?.admission.duplicates ?? 0,
      ignored: tape?.ignored ?? 0,
      rejected: tape?.rejected ?? 0,
      rejections: [...(served?.ingest.rejections ?? [])],
      gaps: tape?.completeness.gaps() ?? [],
      eventsPerSecond: served?.eventsPerSecond() ?? 0,
      clock: tape && Number.isFinite(tape.clock) ? tape.clock : null,
      symbols,
      symbolsEditable: served?.setup.can.subscribe ?? false,
      playback: recorder?.pacer?.playback() ?? null,
      storage: {
        saving: this.#options.dataFolder !== null && !saver?.failure,
        keptEvents: tape ? tape.end - tape.view.start - tape.lostEvents : 0,
        bytes: tape?.bytes ?? 0,
        notices: [...(saver?.failure ? [saver.failure] : []), ...this.#damage],
      },
    };
  }

  subscribe(listener: (change: Api.Change) => void): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  aheadOfReplays<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#scheduler.ahead(work);
  }

  windows(): Api.WindowInfo[] {
    return [...this.#followed, ...this.#windows.list].flatMap((window) => window.info() ?? []);
  }

  window(id: string): Api.WindowInfo {
    return this.#followedBy(id)?.info() ?? this.#windows.get(id).info();
  }

  async createWindow(keys: Api.WindowKeys, position = Infinity): Promise<Api.WindowInfo> {
    this.#sources.requireSource();
    const fixed = this.#followed.filter(({ rows }) => rows).length;
    return this.#windows.create(keys, Math.max(0, position - fixed));
  }

  async patchWindow(id: string, changes: Api.WindowKeys): Promise<Api.WindowInfo> {
    this.#refuseFixed(id);
    return this.#windows.patch(id, changes);
  }

  async deleteWindow(id: string): Promise<void> {
    this.#refuseFixed(id);
    return this.#windows.delete(id);
  }

  async reorderWindows(ids: readonly string[]): Promise<Api.WindowInfo[]> {
    await this.#windows.reorder(ids.filter((id) => !this.#followedBy(id)));
    return this.windows();
  }

  async read(id: string, signal?: AbortSignal): Promise<Api.WindowReader> {
    const rows = this.#followedBy(id)?.rows;
    return rows ? rows.reader(this.window(id)) : this.#windows.get(id).reader(signal);
  }

  lateCounts(): Map<string, LateCounts> {
    const counts = new Map<string, LateCounts>();
    for (const { id, rows } of this.#followed) if (rows) counts.set(id, rows.counts());
    for (const { id, served } of this.#windows.list)
      if (served) counts.set(id, served.query.counts());
    return counts;
  }

  addSymbol(symbol: string): Promise<void> {
    return this.#sources.editSymbols((source) => source.addSymbol(symbol));
  }

  removeSymbol(symbol: string): Promise<void> {
    return this.#sources.editSymbols((source) => source.removeSymbol(symbol));
  }

  async searchSymbols(text: string): Promise<string[]> {
    const source = this.#sources.served?.setup.source;
    if (source?.searchSymbols) return source.searchSymbols(text);
    const wanted = text.replace(/[\s/-]/g, "").toUpperCase();
    return this.status().symbols.flatMap(({ symbol }) => (symbol.includes(wanted) ? [symbol] : []));
  }

  switchSource(name: string): Promise<void> {
    return this.#sources.switchTo(name);
  }

  playUpload(upload: Api.Upload): Promise<void> {
    return this.#sources.playUpload(upload);
  }

  setPlayback(change: { playing?: boolean; speed?: number }): Api.Playback {
    return this.#sources.setPlayback(change);
  }

  close(): Promise<void> {
    return (this.#closing ??= this.#close());
  }

  async #close(): Promise<void> {
    const reason = new TidemarkError("unavailable", "The server is stopping.");
    this.#listeners.clear();
    await Promise.all([this.#sources.close(reason), ...this.#followed.map((one) => one.close())]);
    await this.#windows.close(reason);
    await this.#closeStore();
  }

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

  #announce(change: Api.Change): void {
    for (const listener of this.#listeners) {
      try {
        listener(change);
      } catch (error) {
        this.#log("error", `A listener failed: ${messageOf(error)}`);
      }
    }
  }
}
