import { setTimeout as sleep } from "node:timers/promises";
import { readsStandardInput } from "../../engine/connectors/file/market-files";
import {
  DUMPED_MARKETS,
  openSource,
  sourceKind,
  SOURCES,
} from "../../engine/connectors/source-registry";
import { messageOf, quote, TidemarkError, usageError } from "../../engine/errors";
import {
  type MarketList,
  marketsIn,
  symbolsOnTape,
} from "../../engine/exchange/markets/market-list";
import { requireRoomForSymbols } from "../../engine/exchange/symbol-list";
import { formatMoment } from "../../engine/ingest/period";
import type { SourceOptions, TradeSource } from "../../engine/io/trade-source";
import { Turns } from "../../engine/tape/turns";
import { type MarketName, splitSymbol } from "../../engine/trades/market-symbols";
import type { PastDay, Status } from "../../lib/api/status";
import { type FirstSource, firstSource, rememberPick, symbolsNotice } from "./first-source";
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
  /** No flag named it, so the source that was last picked on the page is served in its place. */
  isDefaultSource?: boolean;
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
  #first: FirstSource = { name: "" };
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
    if (source !== "auto" && !readsStandardInput([source]))
      this.choices.set(shownName(source), source);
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
    await this.#change(() => this.#serveFirst(source));
    // The first answers must not show an empty tape that is about to fill.
    if (this.served?.isLoading) await this.served.begun;
    this.#fileCheck = setInterval(() => void this.#checkFiles(), CHECK_FILES_EVERY_MS).unref();
  }

  async #serveFirst(source: string): Promise<void> {
    const { isDefaultSource: isDefault = false, sourceOptions: options = {} } = this.#options;
    const { store } = this.#host;
    const first = (this.#first = await firstSource(store, { source, isDefault, options }));
    const { pickedSymbols } = recall(store, sourceKind(first.name), options);
    const setup = await this.#open(first.name);
    await this.#serve(setup);
    const { overridden } = this.served!;
    overridden.source = first.notice;
    if (pickedSymbols && options.symbols && setup.can.subscribe) {
      const picked = symbolsFor(first.name, pickedSymbols)!;
      overridden.symbols = symbolsNotice(picked, setup.source.status().symbols ?? []);
    }
  }

  async #checkFiles(): Promise<void> {
    const fault = await this.#host.store.checkFiles().then(() => null, messageOf);
    if (!this.#stop.signal.aborted) this.served?.active?.saver.noteFiles(fault);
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
      if (!(markets && (await this.#changeMarkets(markets)))) await this.#switch(name);
      await rememberPick(this.#host.store, SOURCES[sourceKind(name)].can.bePicked ? name : null);
    });
  }

  /** Has markets join or leave the tape that is served, if that is all the change. */
  async #changeMarkets([own, ...joining]: MarketList): Promise<boolean> {
    const { served } = this;
    if (!served?.active || !served.setup.source.join) return false;
    const { kind, markets = [], state } = served.sourceStatus();
    const isSame =
      markets
        .slice(1)
        .map((market) => market.kind)
        .join() === joining.join();
    if (kind !== own || isSame || state === "failed") return false;
    await this.#host.store.checkFiles();
    await served.setup.source.join(joining);
    this.pastDay.cancel();
    this.#lastLive = [own, ...joining].join();
    served.overridden.source = undefined;
    served.announceChange();
    await served.remember({ symbols: served.setup.source.status().symbols });
    return true;
  }

  backToLive(): Promise<void> {
    return this.#change(() => {
      const market = this.served?.setup.pastOf;
      if (!market) throw new TidemarkError("conflict", "No past day is being served.");
      return this.#switch(this.#lastLive ?? market);
    });
  }

  async #switch(name: string): Promise<void> {
    // Leaving a source gives up the trades that wait to be saved.
    await this.#host.store.checkFiles();
    const setup = await this.#open(name);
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
    const { source, can } = served.setup;
    if (!can.subscribe) {
      const message = `${source.status().label} gives whatever symbols it holds, so none can be added or removed.`;
      throw new TidemarkError("conflict", message, { field: "symbol" });
    }
    await this.#host.store.checkFiles();
    // Not queued with other changes: a slow check of a symbol must not hold up a switch of source.
    await edit(source);
    served.overridden.symbols = undefined;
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
    return this.#changes.take(() => this.served?.close());
  }

  #change(task: () => Promise<void>): Promise<void> {
    return this.#changes.take(() => {
      this.#stop.signal.throwIfAborted();
      return task();
    });
  }

  async #open(name: string): Promise<SourceSetup> {
    const { sourceOptions: given = {}, speed = given.speed ?? 1 } = this.#options;
    const isFirst = ownSourceOf(name) === ownSourceOf(this.#first.name);
    const stored = recall(this.#host.store, sourceKind(name), given);
    const storedSymbols = symbolsFor(
      name,
      (!this.served && stored.pickedSymbols) || stored.symbols,
    );
    const options: SourceOptions = {
      ...given,
      // They cut the source given at start. An exchange that a user picks is live.
      ...(this.served &&
        SOURCES[sourceKind(name)].can.subscribe && { from: undefined, to: undefined }),
      dataFolder: this.#host.store.folder,
      // Flags outrank what is stored, until a user has had the chance to change it.
      symbols: this.served
        ? (storedSymbols ?? symbolsFor(name, given.symbols))
        : (given.symbols ?? storedSymbols),
      stream: isFirst ? given.stream : undefined,
      storedStream: stored.stream ?? (isFirst ? this.#first.stream : undefined),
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

/** The source whose tape it is. */
function ownSourceOf(name: string): string {
  return name === "auto" ? "binance" : (marketsIn(name)?.[0] ?? name);
}

/** Less those of markets that this source doesn't have. */
function symbolsFor(name: string, symbols: string[] | undefined): string[] | undefined {
  const markets = marketsIn(name === "auto" ? "binance" : name);
  if (!markets) return symbols;
  return symbols?.filter((symbol) => markets.includes(splitSymbol(symbol).market ?? markets[0]));
}

function requireSpeed(speed: number | undefined): void {
  if (speed === undefined || speed > 0) return;
  throw usageError(`speed ${speed} is not above zero. Example: 10`, "speed");
}
