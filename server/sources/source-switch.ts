import { setTimeout as sleep } from "node:timers/promises";
import {
  DUMPED_MARKETS,
  openSource,
  sourceKind,
  SOURCES,
} from "../../engine/connectors/source-registry";
import { messageOf, quote, TidemarkError, usageError } from "../../engine/errors";
import { requireRoomForSymbols } from "../../engine/exchange/symbol-list";
import { formatMoment } from "../../engine/ingest/period";
import type { SourceOptions, TradeSource } from "../../engine/io/trade-source";
import { Turns } from "../../engine/tape/turns";
import type { PastDay, Status } from "../../lib/api/status";
import type { Playback } from "./pacer";
import { PastDayOpener } from "./past-day";
import { ServedSource, type SourceHost, type SourceSetup } from "./served-source";
import { StoredTapes } from "./stored-tapes";
import { recall, shownName } from "./tape-choice";
import { clearUploads, openUpload, type Upload } from "./upload";

/** A switch waits this long for the new tape. A source that is slower connects in the background. */
const SETTLE_WAIT_MS = 250;
const CHECK_FILES_EVERY_MS = 500;

export interface SourceSwitchOptions {
  /** A SOURCE as the command takes it, or null for none: to follow a Flink job alone. */
  source: string | null;
  sourceOptions?: SourceOptions;
  /** The pace of a recording or the simulator; Infinity is `max`. By default 1. */
  speed?: number;
}

/** Which source is served, and the changes that a user may make to it. */
export class SourceSwitch {
  served: ServedSource | null = null;
  /** By the name shown. A client can pick no path or address but the one given at start. */
  readonly choices = new Map<string, string>();
  readonly tapes: StoredTapes;
  readonly pastDay: PastDayOpener;
  readonly #host: SourceHost;
  readonly #options: SourceSwitchOptions;
  readonly #changes = new Turns();
  readonly #stop = new AbortController();
  /** The SOURCE of the live source that was served last. */
  #lastLive: string | undefined;
  #uploading = false;
  #fileCheck: NodeJS.Timeout | undefined;

  constructor(host: SourceHost, options: SourceSwitchOptions) {
    this.#host = host;
    this.#options = options;
    this.tapes = new StoredTapes(host.store, {
      served: () => this.served,
      change: (task) => this.#change(task),
      stopped: this.#stop.signal,
    });
    this.pastDay = new PastDayOpener({
      log: host.log,
      options: options.sourceOptions ?? {},
      announce: () => host.announce("source"),
      serve: (setup, cancelled) =>
        this.#change(async () => {
          await host.store.checkFiles();
          cancelled.throwIfAborted();
          await this.#serve(setup);
        }),
    });
    const { source } = options;
    if (source === null) return;
    for (const [name, { can }] of Object.entries(SOURCES))
      if (can.bePicked) this.choices.set(name, name);
    // Standard input can't be read twice.
    if (source !== "auto" && source !== "-") this.choices.set(shownName(source), source);
  }

  async start(): Promise<void> {
    const { source } = this.#options;
    const { store, tapeOptions, log } = this.#host;
    await clearUploads(store.folder);
    if (source === null) return;
    for (const notice of store.notices) tapeOptions.onDamage?.(notice);
    await this.tapes
      .finishRemovals()
      .catch((error: unknown) => log.warn(`A tape is left half removed. ${messageOf(error)}`));
    await this.#change(async () => this.#serve(await this.#open(source)));
    // The first answers must not show an empty tape that is about to fill.
    if (this.served?.isLoading) await this.served.begun;
    this.#fileCheck = setInterval(() => void this.#checkFiles(), CHECK_FILES_EVERY_MS).unref();
  }

  async #checkFiles(): Promise<void> {
    const fault = await this.#host.store.checkFiles().then(() => null, messageOf);
    if (!this.#stop.signal.aborted) this.served?.active?.saver.noteFiles(fault);
  }

  /** Takes one of `choices`. Settles at once; the status tells how connecting goes. */
  switchTo(choice: string): Promise<void> {
    return this.#switch(() => {
      const name = this.choices.get(choice);
      if (name !== undefined) return name;
      const choices = [...this.choices.keys()].join(", ") || "none, as it only follows a Flink job";
      const message = `This server can't switch to ${quote(choice)}. Its sources are ${choices}.`;
      throw usageError(message, "source");
    });
  }

  backToLive(): Promise<void> {
    return this.#switch(() => {
      const market = this.served?.setup.pastOf;
      if (!market) throw new TidemarkError("conflict", "No past day is being served.");
      return this.#lastLive ?? market;
    });
  }

  #switch(choose: () => string): Promise<void> {
    return this.#change(async () => {
      // Leaving a source gives up the trades that wait to be saved.
      await this.#host.store.checkFiles();
      const setup = await this.#open(choose());
      this.pastDay.cancel();
      await this.#serve(setup);
    });
  }

  async openPastDay(day: PastDay, speed = 1, clientGone: AbortSignal): Promise<void> {
    this.requireSource();
    this.#stop.signal.throwIfAborted();
    await this.pastDay.open(day, speed, clientGone);
  }

  recordedDay(): Status["recordedDay"] {
    const { pastOf: source, period } = this.served?.setup ?? {};
    if (!source || !period) return undefined;
    const date = formatMoment(period.from).slice(0, 10);
    return { source, date, backToSimulator: this.#lastLive === "simulator" };
  }

  /** Settles when the file's first trades are read. If it has none, the old source carries on. */
  async playUpload(upload: Upload): Promise<void> {
    this.requireSource();
    requireSpeed(upload.speed);
    if (this.#uploading) throw new TidemarkError("conflict", "Another file is being uploaded.");
    this.#uploading = true;
    try {
      await this.#host.store.checkFiles();
      const setup = await openUpload(this.#host.store.folder, upload, this.#stop.signal);
      this.pastDay.cancel();
      await this.#change(() => this.#serve(setup));
    } finally {
      this.#uploading = false;
    }
  }

  setPlayback(change: { playing?: boolean; speed?: number }): Playback {
    const pacer = this.served?.active?.recorder.pacer;
    if (!pacer) {
      throw new TidemarkError(
        "conflict",
        "Only a recording can be paused or played at another speed.",
      );
    }
    requireSpeed(change.speed);
    pacer.change(change);
    this.#host.announce("source");
    return pacer.playback();
  }

  addSymbol(symbol: string): Promise<void> {
    return this.#editSymbols((source) => source.addSymbol!(symbol));
  }

  followBusiest(count: number): Promise<void> {
    return this.#editSymbols(async (source) => {
      const busiest = await source.busiestSymbols!(count);
      requireRoomForSymbols(new Set([...source.status().symbols!, ...busiest]).size);
      await Promise.all(busiest.map((symbol) => source.addSymbol!(symbol)));
    });
  }

  removeSymbol(symbol: string): Promise<void> {
    return this.#editSymbols((source) => source.removeSymbol!(symbol));
  }

  async #editSymbols(edit: (source: TradeSource) => void | Promise<void>): Promise<void> {
    const served = this.requireSource();
    const { source, can } = served.setup;
    if (!can.subscribe) {
      const message = `${source.status().label} gives whatever symbols it holds, so none can be added or removed.`;
      throw new TidemarkError("conflict", message, { field: "symbol" });
    }
    await this.#host.store.checkFiles();
    // Not queued with other changes: a slow check of a symbol must not hold up a switch of source.
    await edit(source);
    this.#host.announce("source");
    await this.#change(() => served.remember({ symbols: source.status().symbols }));
  }

  requireSource(): ServedSource {
    if (this.served) return this.served;
    const message =
      "This server only follows a Flink job. Start it with --source to compute windows too.";
    throw new TidemarkError("conflict", message);
  }

  close(reason: Error): Promise<void> {
    this.#stop.abort(reason);
    this.pastDay.cancel(reason);
    clearInterval(this.#fileCheck);
    return this.#changes.take(() => this.served?.close());
  }

  #change(task: () => Promise<void>): Promise<void> {
    return this.#changes.take(() => {
      this.#stop.signal.throwIfAborted();
      return task();
    });
  }

  async #open(name: string): Promise<SourceSetup> {
    const { source: first, sourceOptions: given = {}, speed = given.speed ?? 1 } = this.#options;
    const isFirst = name === first || (name === "binance" && first === "auto");
    const stored = recall(this.#host.store, sourceKind(name), given);
    const options: SourceOptions = {
      ...given,
      // They cut the source given at start. An exchange that a user picks is live.
      ...(this.served &&
        SOURCES[sourceKind(name)].can.subscribe && { from: undefined, to: undefined }),
      dataFolder: this.#host.store.folder,
      // Flags outrank what is stored, until a user has had the chance to change it.
      symbols: this.served ? (stored.symbols ?? given.symbols) : (given.symbols ?? stored.symbols),
      stream: (isFirst ? given.stream : undefined) ?? stored.stream,
      // A pace meant for a recording would make the simulator race.
      speed: isFirst ? speed : 1,
    };
    const hasSpeed = (this.#options.speed ?? given.speed) !== undefined;
    // Typed lines come at their own pace already.
    const onTypedLines = (): void => {
      if (!hasSpeed) this.served?.active?.recorder.pacer?.change({ speed: Infinity });
    };
    const opened = await openSource([name], { ...options, onTypedLines });
    const { live } = opened.source;
    if (live) this.#lastLive = name;
    const pastOf = live ? undefined : DUMPED_MARKETS.get(name);
    // Under the market's own name, its recording would be taken for the live tape.
    const shown = pastOf ? opened.source.status().label : shownName(name);
    return { ...opened, name: shown, options, speed, pastOf };
  }

  async #serve(setup: SourceSetup): Promise<void> {
    if (this.served) {
      await this.served.close();
      this.#host.openTapes.serve();
    }
    this.served = new ServedSource(this.#host, setup);
    this.#host.announce("source");
    await Promise.race([this.served.begun, sleep(SETTLE_WAIT_MS)]);
  }
}

function requireSpeed(speed: number | undefined): void {
  if (speed === undefined || speed > 0) return;
  throw usageError(`speed ${speed} is not above zero. Example: 10`, "speed");
}
