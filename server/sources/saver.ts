import { isTidemarkError, messageOf } from "../../engine/errors";
import type { TradeSource } from "../../engine/io/trade-source";
import type { Tape } from "../../engine/tape/tape";
import { nounsFor } from "../../engine/trades/nouns";
import type { Log } from "../log";
import type { Recorder } from "./recorder";

/** A trade is on disk within a second: half of that to gather, and half for the disk. */
const COMMIT_EVERY_MS = 500;
const RETRY_EVERY_MS = 5000;
/** Past this the source waits for the disk, unless the disk is failing. */
const BACKLOG_BYTES_MAX = 32 * 2 ** 20;

/** Commits a tape while it changes. When the disk fails, the feed goes on and this keeps trying. */
export class Saver {
  readonly #tape: Tape;
  readonly #recorder: Recorder;
  readonly #source: TradeSource;
  readonly #log: Log;
  readonly #timer = setInterval(() => void this.#commitIfDue(), COMMIT_EVERY_MS);
  #diskFailure: string | null = null;
  #filesFailure: string | null = null;
  #saved = "";
  #touches = 0;
  #retryAt = 0;
  #running: Promise<void> | null = null;

  constructor(tape: Tape, recorder: Recorder, source: TradeSource, log: Log) {
    this.#tape = tape;
    this.#recorder = recorder;
    this.#source = source;
    this.#log = log;
    void this.#commitIfDue();
  }

  /** Why nothing is being saved. */
  get failure(): string | null {
    return this.#filesFailure ?? this.#diskFailure;
  }

  /** Takes the store's word on its files, which a quiet feed would never ask for by a commit. */
  noteFiles(fault: string | null): void {
    const before = this.failure;
    this.#filesFailure =
      fault &&
      `Nothing is being saved: ${fault} The charts go on, but a restart loses new ${this.#nouns.trades}.`;
    this.#logChange(before);
  }

  /** Something has changed that the tape's counters don't show. */
  touch(): void {
    this.#touches++;
  }

  async keepUp(): Promise<void> {
    if (!this.failure && this.#tape.unsavedBytes > BACKLOG_BYTES_MAX) await this.#commitIfDue();
  }

  async close(): Promise<void> {
    clearInterval(this.#timer);
    await this.#running;
    await this.#commit();
    if (this.failure)
      this.#log.error(`The newest ${this.#nouns.trades} could not be saved before stopping.`);
  }

  get #nouns(): ReturnType<typeof nounsFor> {
    return nounsFor(this.#tape.identity.events);
  }

  #fingerprint(): string {
    const { view, end, admission, ignored, rejected, snapshots, klines } = this.#tape;
    const counts = [end, admission.duplicates, ignored, rejected];
    return [view.start, ...counts, snapshots.revision, klines.revision, this.#touches].join();
  }

  async #commitIfDue(): Promise<void> {
    if (
      !this.#running &&
      !this.#filesFailure &&
      this.#fingerprint() !== this.#saved &&
      performance.now() >= this.#retryAt
    ) {
      this.#running = this.#commit().finally(() => (this.#running = null));
    }
    await this.#running;
  }

  async #commit(): Promise<void> {
    const fingerprint = this.#fingerprint();
    let splits: unknown[] = [];
    try {
      await this.#tape.commit(() => (splits = this.#recorder.splits()));
    } catch (error) {
      if (isTidemarkError(error) && error.field === "data") this.noteFiles(error.message);
      else this.#noteDisk((isTidemarkError(error) && error.cause) || error);
      return;
    }
    const before = this.failure;
    this.#diskFailure = this.#filesFailure = null;
    this.#logChange(before);
    this.#saved = fingerprint;
    if (splits.length > 0) void this.#tellSource(splits);
  }

  #noteDisk(cause: unknown): void {
    const before = this.failure;
    this.#diskFailure =
      `Nothing is being saved: ${messageOf(cause)}. The charts go on, but new ${this.#nouns.trades} ` +
      "would be lost in a restart. Free some space for the data folder, or restart with a lower --max-size, and saving resumes.";
    this.#retryAt = performance.now() + RETRY_EVERY_MS;
    if (before === null) this.#logChange(before);
  }

  #logChange(before: string | null): void {
    if (this.failure === before) return;
    if (this.failure) this.#log.error(this.failure);
    else this.#log.info(`${this.#nouns.Trades} are being saved again.`);
  }

  async #tellSource(splits: unknown[]): Promise<void> {
    try {
      await this.#source.notifyCheckpointComplete?.(splits);
    } catch (error) {
      this.#log.warn(`The source could not record its position: ${messageOf(error)}`);
    }
  }
}
