import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import type { DumpedMarket } from "../../engine/exchange/dumps/dump";
import type { MarketList } from "../../engine/exchange/markets/market-list";
import { Ingest } from "../../engine/ingest/ingest";
import type { OpenedSource, SourceOptions, SourceStatus } from "../../engine/io/trade-source";
import { SYMBOLS_MAX } from "../../engine/queries/definition";
import { serveAgain } from "../../engine/tape/catalog";
import type { Store } from "../../engine/tape/store";
import { Tape, type TapeOptions } from "../../engine/tape/tape";
import type { OpenTape } from "../windows/open-tape";
import type { OpenTapes } from "../windows/open-tapes";
import type { WindowHost } from "../windows/window-host";
import { KlineLoader } from "./kline-loader";
import { RateMeter } from "./rate-meter";
import { Recorder } from "./recorder";
import { Saver } from "./saver";
import { SourceLog } from "./source-log";
import { recall, remember, type SourceMemory, tapeOf } from "./tape-choice";

/** A source that won't close in this time is left behind, so that stopping stays quick. */
const CLOSE_WAIT_MS = 800;

export interface SourceHost extends WindowHost {
  readonly store: Store;
  readonly openTapes: OpenTapes;
  readonly tapeOptions: Partial<TapeOptions>;
}

export interface SourceSetup extends OpenedSource {
  /** As it may be shown and stored. */
  name: string;
  options: SourceOptions;
  speed: number;
  /** The market whose past days it gives. */
  pastOf?: DumpedMarket;
  /** Notices of what the flags have set aside of a user's picks. Each lasts until the user picks again. */
  overridden?: { source?: string; symbols?: string };
  /** Called once the source is closed. */
  cleanUp?(): Promise<void>;
}

/** One source, for as long as it is served: its ingest, its tape, and their upkeep. */
export class ServedSource {
  readonly setup: SourceSetup;
  readonly ingest: Ingest;
  /** Null until the source has settled which trades it will give. */
  active: { tape: Tape; recorder: Recorder; saver: Saver; klines?: KlineLoader } | null = null;
  /** The source has settled, and its tape is being read from the store. */
  isLoading = false;
  /** Changes with the tape. */
  id = randomUUID();
  /** Settles once there is a tape, or there never will be. */
  readonly begun: Promise<void>;

  readonly #host: SourceHost;
  readonly #stop = new AbortController();
  readonly #rate = new RateMeter();
  readonly #log: SourceLog;
  /** Through which its tape is trimmed, and followed by the windows while it is served. */
  #open: OpenTape | undefined;
  #failure: string | null = null;
  #shownEnd = -1;

  constructor(host: SourceHost, setup: SourceSetup) {
    this.#host = host;
    this.setup = setup;
    const { warn, rejected } = (this.#log = new SourceLog(setup.source, host.log));
    // A source that subscribes sends only what it is asked for, which a user may change as it runs.
    const symbols = setup.can.subscribe ? undefined : setup.options.symbols;
    this.ingest = new Ingest(
      setup,
      { symbols, events: setup.options.events, symbolsMax: SYMBOLS_MAX },
      {
        warn,
        rejected,
        // They never reach the tape, so they are none of its events.
        leftOut: (trades) => (this.ingest.state.ignored += trades),
        missingChanged: () => this.#announceChange(),
      },
    );
    this.begun = this.#begin().catch((error: unknown) => this.#fail(error));
  }

  sourceStatus(): SourceStatus {
    const status = this.setup.source.status();
    const { recorder, tape } = this.active ?? {};
    const failure = this.#failure;
    const notices = [
      status.notices,
      Object.values(this.setup.overridden ?? {}).filter(Boolean),
      this.#log.warnings,
      this.ingest.symbolFilter?.warning() ?? [],
      recorder?.pacer?.notices() ?? [],
      failure ?? [],
    ];
    const shown = { ...status, notices: [...new Set(notices.flat())] };
    if (failure) return { ...shown, state: "failed" };
    if (tape?.ended) return { ...shown, state: "ended" };
    if (!recorder?.pacer || status.download) return shown;
    // A recording is read well ahead of where it is being played.
    const { playing, progress } = recorder.pacer.playback();
    return { ...shown, state: playing ? "live" : "paused", progress: progress ?? undefined };
  }

  eventsPerSecond(): number {
    return this.active?.tape.ended === false && !this.#failure ? this.#rate.perSecond() : 0;
  }

  remember(changes: SourceMemory): Promise<void> {
    const { source, options } = this.setup;
    return remember(this.#host.store, source.status().kind, options, changes);
  }

  /** Has markets join or leave its tape. Answers false if this takes more, or if they are the same. */
  async changeMarkets([own, ...joining]: MarketList): Promise<boolean> {
    const { source, overridden } = this.setup;
    const { kind, markets = [] } = source.status();
    const joined = markets.slice(1).map((market) => market.kind);
    if (!this.active || this.#failure || !source.join) return false;
    if (kind !== own || joined.join() === joining.join()) return false;
    await source.join(joining);
    delete overridden?.source;
    this.#announceChange();
    const { symbols } = source.status();
    const werePicked = !overridden?.symbols && this.#recall().pickedSymbols;
    await this.remember({ symbols, ...(werePicked && { pickedSymbols: symbols }) });
    return true;
  }

  /** A live source that is recording can go on with that while another is served. */
  get canGoAside(): boolean {
    return this.setup.source.live && this.active?.tape.ended === false && !this.#failure;
  }

  async goAside(): Promise<void> {
    await this.#leave();
    this.#open = this.#host.openTapes.keepAside(this.active!.tape);
  }

  /** The windows turn to its tape. */
  async comeBack(): Promise<void> {
    const { store, log } = this.#host;
    await this.#leave();
    this.#show();
    await store
      .write(serveAgain(store, this.active!.tape.identity))
      .catch((error: unknown) =>
        log.warn(`The order of the tapes is not stored. ${messageOf(error)}`),
      );
  }

  /** A tape takes one trim at a time, so the one under way must have given up before another can start. */
  async #leave(): Promise<void> {
    this.#open!.close();
    await this.#open!.whenTrimEnds();
  }

  #show(): void {
    const { source, speed } = this.setup;
    const { tape, klines } = this.active!;
    this.id = randomUUID();
    // A simulator at full speed can wait for its windows, as a recording can.
    this.#open = this.#host.openTapes.serve(tape, source.live && speed !== Infinity, klines);
    this.#host.announce("source");
  }

  async close(): Promise<void> {
    this.#stop.abort();
    this.active?.recorder.stop();
    this.active?.klines?.close();
    this.#open?.close();
    // Before the source closes, while it can still say where it stands.
    await this.active?.saver.close();
    const closing = this.ingest
      .close()
      .catch((error: unknown) =>
        this.#host.log.warn(`The source did not close cleanly: ${messageOf(error)}`),
      );
    await Promise.race([closing, sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
    await this.setup.cleanUp?.();
  }

  async #begin(): Promise<void> {
    const { source, name, options, speed } = this.setup;
    const host = this.#host;
    await this.ingest.settle();
    if (this.#stop.signal.aborted) return;

    // A recording's age says nothing of its worth, so by default only its size bounds it.
    const { retainMs = source.live ? undefined : Infinity } = host.tapeOptions;
    const opening = Tape.open(host.store, tapeOf(source, name, options), {
      ...host.tapeOptions,
      retainMs,
    });
    this.isLoading = host.openTapes.served.isLoading = true;
    const tape = await host.scheduler.runFirst(opening, this.#stop.signal).finally(() => {
      this.isLoading = false;
      if (!this.#stop.signal.aborted) host.openTapes.served.isLoading = false;
    });
    if (this.#stop.signal.aborted) return;
    const choicesSaved = this.#rememberChoices();
    const recorder = new Recorder(this.ingest, tape, speed);
    const saver = new Saver(tape, recorder, source, host.log);
    const followed = (): string[] => source.status().symbols ?? [];
    const klines =
      source.klines &&
      new KlineLoader(source.klines, tape, followed, () => host.announce("events"));
    this.active = { tape, recorder, saver, klines };
    this.#show();
    void this.#record(recorder, () => this.#afterAppend(tape, this.#open!, saver));
    await choicesSaved;
  }

  /** Never rejects: a failure is kept for the status, and the tape still serves. */
  async #record(recorder: Recorder, afterAppend: () => Promise<void>): Promise<void> {
    try {
      await recorder.run(afterAppend);
    } catch (error) {
      this.#fail(error);
      await afterAppend();
    }
    if (!this.#stop.signal.aborted) this.#announceChange();
  }

  #fail(error: unknown): void {
    if (this.#stop.signal.aborted) return;
    this.#failure = messageOf(error);
    this.#host.log.error(`The source failed: ${this.#failure}`);
    this.#host.announce("source");
  }

  /** Something has changed that the tape's counts don't show. */
  #announceChange(): void {
    this.active?.saver.touch();
    this.#host.announce("events");
    this.#host.announce("source");
  }

  #recall(): SourceMemory {
    return recall(this.#host.store, this.setup.source.status().kind, this.setup.options);
  }

  /** The stream that the source chose by itself, and the symbols that it was told to take. */
  async #rememberChoices(): Promise<void> {
    const { source, can, options } = this.setup;
    const { stream, symbols } = source.status();
    const stored = this.#recall();
    const choices = {
      ...(stream && !options.stream && stream !== stored.stream && { stream }),
      ...(can.subscribe && options.symbols && { symbols }),
    };
    if (Object.keys(choices).length === 0) return;
    await this.remember(choices).catch((error: unknown) => this.#host.log.warn(messageOf(error)));
  }

  async #afterAppend(tape: Tape, open: OpenTape, saver: Saver): Promise<void> {
    this.#rate.note(tape.end, performance.now());
    if (tape.end === this.#shownEnd && !tape.ended && !open.followsClock) return;
    this.#shownEnd = tape.end;
    await open.follow();
    await saver.keepUp();
  }
}
