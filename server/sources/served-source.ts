import { randomUUID } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import type { SourceOptions, SourceStatus, TradeSource } from "../../engine/io/trade-source";
import type { Store } from "../../engine/tape/store";
import { Tape, type TapeOptions } from "../../engine/tape/tape";
import type { WindowHost } from "../windows/live-window";
import { runAhead } from "../windows/scheduler";
import type { WindowSet } from "../windows/window-set";
import { NoticeLog } from "./notice-log";
import { RateMeter } from "./rate-meter";
import { Recorder } from "./recorder";
import { Saver } from "./saver";
import { remember, type SourceMemory, tapeOf } from "./tape-choice";

/** A source that won't close in this time is left behind, so that stopping stays quick. */
const CLOSE_WAIT_MS = 800;
const TRIM_RETRY_MS = 60_000;

export interface SourceHost extends WindowHost {
  readonly store: Store;
  readonly windows: WindowSet;
  readonly tapeOptions: Partial<TapeOptions>;
}

export interface SourceSetup {
  source: TradeSource;
  /** As it may be shown and stored. */
  name: string;
  options: SourceOptions;
  speed: number;
  /** Called once the source is closed. */
  cleanUp?(): Promise<void>;
}

/** One source, for as long as it is served: its tape, its feed, and their upkeep. */
export class ServedSource {
  readonly opening: SourceSetup;
  /** Null until the source has settled which trades it will give. */
  active: { tape: Tape; feed: Recorder; saver: Saver } | null = null;
  /** Changes with the tape. */
  id = randomUUID();
  /** Settles once there is a tape, or there never will be. */
  readonly begun: Promise<void>;

  readonly #host: SourceHost;
  readonly #stop = new AbortController();
  readonly #rate = new RateMeter();
  readonly #notices: NoticeLog;
  #failure: string | null = null;
  #shownEnd = -1;
  #trimAt = 0;

  constructor(host: SourceHost, opening: SourceSetup) {
    this.#host = host;
    this.opening = opening;
    this.#notices = new NoticeLog(opening.source, host.log);
    this.begun = this.#begin().catch((error: unknown) => {
      if (this.#stop.signal.aborted) return;
      this.#failure = messageOf(error);
      host.log("error", `The source failed: ${this.#failure}`);
      host.announce("source");
    });
  }

  sourceStatus(): SourceStatus {
    const status = this.opening.source.status();
    const { feed, tape } = this.active ?? {};
    const failure = this.#failure ?? feed?.failure;
    const notices = [...status.notices, ...(feed?.warnings ?? []), ...(failure ? [failure] : [])];
    const shown = { ...status, notices: [...new Set(notices)] };
    if (failure) return { ...shown, state: "failed" };
    if (tape?.ended) return { ...shown, state: "ended" };
    if (!feed?.pacer) return shown;
    // A recording is read well ahead of where it is being played.
    const { playing, progress } = feed.pacer.playback();
    return { ...shown, state: playing ? "live" : "paused", progress: progress ?? undefined };
  }

  eventsPerSecond(): number {
    return this.active?.tape.ended === false && !this.active.feed.failure
      ? this.#rate.perSecond()
      : 0;
  }

  remember(changes: SourceMemory): Promise<void> {
    const { source, options } = this.opening;
    return remember(this.#host.store, source.status().kind, options, changes);
  }

  async close(): Promise<void> {
    const { source } = this.opening;
    this.#stop.abort();
    this.#notices.stop();
    this.active?.feed.stop();
    // Before the source closes, while it can still say where it stands.
    await this.active?.saver.close();
    const closing = (async () => source.close())().catch((error: unknown) =>
      this.#host.log("warn", `The source did not close cleanly: ${messageOf(error)}`),
    );
    await Promise.race([closing, sleep(CLOSE_WAIT_MS, undefined, { ref: false })]);
    await this.opening.cleanUp?.();
  }

  async #begin(): Promise<void> {
    const { source, name, options, speed } = this.opening;
    const host = this.#host;
    await source.settle?.();
    if (this.#stop.signal.aborted) return;

    const tape = new Tape(host.store, tapeOf(source, name, options), host.tapeOptions);
    const choicesSaved = this.#rememberChoices();
    const feed: Recorder = new Recorder(source, tape, {
      speed,
      log: host.log,
      afterAppend: () => this.#afterAppend(tape, saver),
      onNotice: () => this.#notices.check(),
      onChange() {
        saver.touch();
        host.announce("events");
        host.announce("source");
      },
    });
    const saver = new Saver(tape, feed, source, host.log);
    this.active = { tape, feed, saver };
    this.id = randomUUID();
    host.windows.showTape(tape.view);
    host.announce("source");
    void feed.run();
    await choicesSaved;
  }

  /** The stream that the source chose by itself, and the symbols that it was told to take. */
  async #rememberChoices(): Promise<void> {
    const { source, options } = this.opening;
    const { stream, symbols } = source.status();
    const choices = {
      ...(stream && !options.stream && { stream }),
      ...(source.isExchange && options.symbols && { symbols }),
    };
    if (Object.keys(choices).length === 0) return;
    await this.remember(choices).catch((error: unknown) =>
      this.#host.log("warn", messageOf(error)),
    );
  }

  async #afterAppend(tape: Tape, saver: Saver): Promise<void> {
    const { windows } = this.#host;
    this.#rate.note(tape.end, performance.now());
    const moved = tape.end !== this.#shownEnd || tape.ended;
    if (!moved && !windows.list.some((window) => window.served?.settings.time === "processing"))
      return;
    this.#shownEnd = tape.end;
    await runAhead(windows.catchUp());
    this.#host.announce("events");
    void this.#trim(tape);
    await saver.keepUp();
  }

  async #trim(tape: Tape): Promise<void> {
    const { signal } = this.#stop;
    if (performance.now() < this.#trimAt || signal.aborted) return;
    this.#trimAt = Infinity;
    try {
      for (let next = tape.dueView(); next; next = tape.dueView()) {
        await this.#host.scheduler.run(this.#host.windows.trim(tape, next), signal);
        this.#host.announce("events");
      }
      this.#trimAt = 0;
    } catch (error) {
      if (!signal.aborted)
        this.#host.log("error", `Old trades could not be dropped: ${messageOf(error)}`);
      this.#trimAt = performance.now() + TRIM_RETRY_MS;
    }
  }
}
