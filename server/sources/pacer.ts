import { FAR_AHEAD_MS } from "../../engine/ingest/order-watch";
import type { Tape } from "../../engine/tape/tape";
import type { TradeBatch } from "../../engine/trades/batch";
import { nounsFor } from "../../engine/trades/nouns";
import { SLICE_ROWS_MAX } from "../windows/scheduler";

/** A wait this long for the next trade would look like a stall, so it is explained. */
const LONG_WAIT_MS = 60_000;

export interface Playback {
  playing: boolean;
  /** Infinity is `max`. */
  speed: number;
  /** The share played, if the recording's size is known. */
  progress: number | null;
}

interface HeldBatch {
  batch: TradeBatch;
  row: number;
  /** The share of the recording read before this batch, and with it. */
  progress: [number, number] | null;
}

/** Lets a recording's trades onto the tape at the pace at which they arrived. */
export class Pacer {
  /** A time that is known to be wrong. From it on, no long silence is real, and none is waited out. */
  strayTime = Infinity;
  #playing = true;
  #speed: number;
  readonly #tape: Tape;
  readonly #now: () => number;
  /** What one poll gave. The source is not polled again until it is empty. */
  readonly #held: HeldBatch[] = [];
  #progress: number | null = null;
  /** An arrival, and the moment at which it was played. */
  #anchor: { arrival: number; moment: number } | null = null;

  constructor(tape: Tape, speed: number, now = (): number => performance.now()) {
    this.#tape = tape;
    this.#speed = speed;
    this.#now = now;
  }

  get holding(): boolean {
    return this.#held.length > 0;
  }

  /** Takes an admitted batch, and the share of the recording that has been read with it. */
  hold(batch: TradeBatch, read: number | undefined): void {
    if (batch.length === 0) return;
    const before = this.#held.at(-1)?.progress?.[1] ?? this.#progress ?? 0;
    this.#held.push({ batch, row: 0, progress: read === undefined ? null : [before, read] });
  }

  /** Appends trades that are due. Returns the milliseconds until the next is. */
  release(): number {
    const held = this.#held[0];
    if (!held) return 0;
    if (!this.#playing) return Infinity;
    const { batch, row, progress } = held;
    const next = batch.arrival[row]!;
    if (next >= this.strayTime && next - this.#tape.clock > FAR_AHEAD_MS) this.#anchor = null;
    this.#anchor ??= { arrival: next, moment: this.#now() };
    const playhead = this.#playhead();

    const last = Math.min(batch.length, row + SLICE_ROWS_MAX);
    while (held.row < last && batch.arrival[held.row]! <= playhead) held.row++;
    this.#tape.append(batch, row, held.row);
    if (progress) {
      this.#progress = progress[0] + ((progress[1] - progress[0]) * held.row) / batch.length;
    }
    if (held.row === batch.length) this.#held.shift();
    if (held.row === last) return 0;
    this.#tape.tick(Math.floor(playhead));
    return (batch.arrival[held.row]! - playhead) / this.#speed;
  }

  change({ playing = this.#playing, speed = this.#speed }: Partial<Playback>): void {
    // From the tape's clock, not the playhead, which runs ahead when the machine can't keep up.
    if (this.#anchor) this.#anchor = { arrival: this.#tape.clock, moment: this.#now() };
    this.#playing = playing;
    this.#speed = speed;
  }

  playback(): Playback {
    const progress = this.#tape.ended ? 1 : this.#progress;
    return { playing: this.#playing, speed: this.#speed, progress };
  }

  /** Why the recording seems to stand still, if it does. */
  notices(): string[] {
    const held = this.#held[0];
    if (!held || !this.#playing || !this.#anchor) return [];
    const next = held.batch.arrival[held.row]!;
    if (next >= this.strayTime || (next - this.#tape.clock) / this.#speed < LONG_WAIT_MS) return [];
    const time = new Date(next).toISOString();
    return [
      `Playback is waiting for the next ${nounsFor(this.#tape.identity.events).trade}, at ${time}. A higher speed gets there sooner.`,
    ];
  }

  #playhead(): number {
    const { arrival, moment } = this.#anchor!;
    return this.#speed === Infinity ? Infinity : arrival + (this.#now() - moment) * this.#speed;
  }
}
