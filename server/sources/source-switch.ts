import { setTimeout as sleep } from "node:timers/promises";
import { readsStandardInput } from "../../engine/connectors/file/market-files";
import { sourceKind, SOURCES } from "../../engine/connectors/source-registry";
import { messageOf, quote, TidemarkError, usageError } from "../../engine/errors";
import { marketsIn, symbolsOnTape } from "../../engine/exchange/markets/market-list";
import { requireRoomForSymbols } from "../../engine/exchange/symbol-list";
import { formatMoment } from "../../engine/ingest/period";
import type { TradeSource } from "../../engine/io/trade-source";
import { Turns } from "../../engine/tape/turns";
import type { MarketName } from "../../engine/trades/market-symbols";
import { nounsFor } from "../../engine/trades/nouns";
import type { PastDay, Status } from "../../lib/api/status";
import { rememberPick } from "./first-source";
import type { Playback } from "./pacer";
import { PastDayOpener } from "./past-day";
import { ServedSource, type SourceHost, type SourceSetup } from "./served-source";
import { optionsForTrades, SourceOpener, type SourceSwitchOptions } from "./source-opener";
import { StoredTapes } from "./stored-tapes";
import { shownName } from "./tape-choice";
import { type FileReading, openUpload } from "./upload-reading";
import { Uploads } from "./uploads";

export type { SourceSwitchOptions };

/** A switch waits this long for the new tape. A source that is slower connects in the background. */
const SETTLE_WAIT_MS = 250;
const CHECK_FILES_EVERY_MS = 500;

/** Which source is served, and the changes that a user may make to it. */
export class SourceSwitch {
  served: ServedSource | null = null;
  /** The live source that goes on recording while a file or a past day is served. */
  aside: ServedSource | null = null;
  /** By the name shown. A client can pick no path or address but the one given at start. */
  readonly choices = new Map<string, string>();
  readonly tapes: StoredTapes;
  readonly pastDay: PastDayOpener;
  readonly uploads: Uploads;
  readonly #host: SourceHost;
  readonly #options: SourceSwitchOptions;
  readonly #changes = new Turns();
  readonly #stop = new AbortController();
  readonly #opener: SourceOpener;
  #fileCheck: NodeJS.Timeout | undefined;

  constructor(host: SourceHost, options: SourceSwitchOptions) {
    this.#host = host;
    this.#options = options;
    this.#opener = new SourceOpener(host.store, options, () =>
      this.served?.active?.recorder.pacer?.change({ speed: Infinity }),
    );
    this.tapes = new StoredTapes(host.store, {
      served: () => this.served,
      aside: () => this.aside,
      change: (task) => this.#change(task),
      stopped: this.#stop.signal,
    });
    this.uploads = new Uploads(host.store.folder, this.#stop.signal);
    this.pastDay = new PastDayOpener({
      log: host.log,
      options: optionsForTrades(options.sourceOptions ?? {}),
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
    if (source !== "auto" && !readsStandardInput([source]))
      this.choices.set(shownName(source), source);
  }

  async start(): Promise<void> {
    const { source } = this.#options;
    const { store, tapeOptions, log } = this.#host;
    await this.uploads.clear();
    if (source === null) return;
    for (const notice of store.notices) tapeOptions.onDamage?.(notice);
    await this.tapes
      .finishRemovals()
      .catch((error: unknown) => log.warn(`A tape is left half removed. ${messageOf(error)}`));
    await this.#change(async () => this.#serve(await this.#opener.openFirst(source)));
    // The first answers must not show an empty tape that is about to fill.
    if (this.served?.isLoading) await this.served.begun;
    this.#fileCheck = setInterval(() => void this.#checkFiles(), CHECK_FILES_EVERY_MS).unref();
  }

  async #checkFiles(): Promise<void> {
    const fault = await this.#host.store.checkFiles().then(() => null, messageOf);
    if (this.#stop.signal.aborted) return;
    for (const source of [this.served, this.aside]) source?.active?.saver.noteFiles(fault);
  }

  /** Takes one of `choices`, or a list of markets. Settles at once; the status tells how connecting goes. */
  switchTo(choice: string): Promise<void> {
    return this.#change(async () => {
      const markets = this.choices.size > 0 ? marketsIn(choice) : null;
      const name = markets ? choice : this.choices.get(choice);
      if (name === undefined) {
        const choices =
          [...this.choices.keys()].join(", ") || "none, as it only follows a Flink job";
        const message = `This server can't switch to ${quote(choice)}. Its sources are ${choices}.`;
        throw usageError(message, "source");
      }
      // Leaving a source gives up the trades that wait to be saved.
      await this.#host.store.checkFiles();
      const wasAside = this.aside !== null && this.#isOfAside(name);
      if (wasAside) await this.#bringBack();
      if (markets && (await this.served?.changeMarkets(markets))) {
        this.pastDay.cancel();
        this.#opener.lastLive = name;
      } else if (!wasAside) await this.#switch(name);
      await rememberPick(this.#host.store, SOURCES[sourceKind(name)].can.bePicked ? name : null);
    });
  }

  backToLive(): Promise<void> {
    return this.#change(async () => {
      await this.#host.store.checkFiles();
      if (this.aside) return this.#bringBack();
      const name = this.served?.setup.pastOf && (this.#opener.lastLive ?? this.served.setup.pastOf);
      if (!name)
        throw new TidemarkError(
          "conflict",
          "No past day is being served, and no live source is being recorded.",
        );
      return this.#switch(name);
    });
  }

  /** Whether that source would have the tape that is being recorded aside. */
  #isOfAside(name: string): boolean {
    const { source } = this.aside!.setup;
    return (
      name === this.#opener.lastLive || (marketsIn(name)?.[0] ?? name) === source.status().kind
    );
  }

  async #bringBack(): Promise<void> {
    const live = this.aside!;
    this.pastDay.cancel();
    await this.served?.close();
    await live.comeBack();
    [this.served, this.aside] = [live, null];
    this.#host.announce("source");
  }

  async #switch(name: string): Promise<void> {
    const setup = await this.#opener.open(name);
    this.pastDay.cancel();
    await this.#serve(setup);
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
    return { source, date, backToSimulator: this.#opener.lastLive === "simulator" };
  }

  /** Checks that a file may be sent, before its body is read. */
  async receiveUpload(name: string, body: AsyncIterable<Uint8Array>): Promise<string> {
    this.requireSource();
    await this.#host.store.checkFiles();
    return this.uploads.receive(name, body);
  }

  /** Plain events or trades, as `--events` says, unless the reading does. */
  readingOf(given: FileReading): FileReading {
    return { ...given, events: given.events ?? this.#options.sourceOptions?.events };
  }

  /** Settles when the file's first trades are read. If it has none, the old source carries on. */
  async playUpload(id: string, reading: FileReading, speed = 1): Promise<void> {
    requireSpeed(speed);
    const upload = this.uploads.hold(id);
    try {
      const setup = await openUpload(upload, this.readingOf(reading), this.#stop.signal);
      this.pastDay.cancel();
      await this.#change(() => this.#serve({ ...setup, speed, cleanUp: upload.release }));
    } catch (error) {
      await upload.release();
      throw error;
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
      const { symbols = [], markets = [] } = source.status();
      const joined = markets.slice(1).map(({ kind }) => kind as MarketName);
      requireRoomForSymbols(new Set([...symbols, ...symbolsOnTape(busiest, null, joined)]).size);
      await Promise.all(busiest.map((symbol) => source.addSymbol!(symbol)));
    });
  }

  removeSymbol(symbol: string): Promise<void> {
    return this.#editSymbols((source) => source.removeSymbol!(symbol));
  }

  async #editSymbols(edit: (source: TradeSource) => void | Promise<void>): Promise<void> {
    const served = this.requireSource();
    const { source, can, options } = served.setup;
    if (!can.subscribe) {
      const message = `${source.status().label} gives whatever ${nounsFor(options.events).symbols} it holds, so none can be added or removed.`;
      throw new TidemarkError("conflict", message, { field: "symbol" });
    }
    await this.#host.store.checkFiles();
    // Not queued with other changes: a slow check of a symbol must not hold up a switch of source.
    await edit(source);
    delete served.setup.overridden?.symbols;
    this.#host.announce("source");
    await this.#change(() => {
      const { symbols } = source.status();
      return served.remember({ symbols, pickedSymbols: symbols });
    });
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
    return this.#changes.take(async () => {
      await Promise.all([this.served?.close(), this.aside?.close()]);
      await this.uploads.clear();
    });
  }

  #change(task: () => Promise<void>): Promise<void> {
    return this.#changes.take(() => {
      this.#stop.signal.throwIfAborted();
      return task();
    });
  }

  async #serve(setup: SourceSetup): Promise<void> {
    if (setup.source.live) {
      await this.aside?.close();
      this.aside = null;
    }
    if (this.served) {
      if (!setup.source.live && this.served.canGoAside) {
        await this.served.goAside();
        this.aside = this.served;
      } else await this.served.close();
      this.#host.openTapes.serve(setup.options.events ? "events" : "trades");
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
