import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import type { Ingest } from "../../engine/ingest/ingest";
import type { Tape } from "../../engine/tape/tape";
import type { TradeBatch } from "../../engine/trades/batch";
import { SLICE_MS, SLICE_ROWS_MAX } from "../windows/scheduler";
import { Pacer } from "./pacer";

/** Live trades gather for this long, so that every definition takes many in one pass. */
const GATHER_MS = 5;
/** The longest wait between two ticks of the tape's clock. */
const TICK_MS = 100;

/** Puts an ingest's events on a tape, in slices of time that leave the server free to answer. */
export class Recorder {
  /** Null for a live source. */
  readonly pacer: Pacer | null;
  readonly #ingest: Ingest;
  readonly #tape: Tape;
  #started = false;
  #stopped = false;

  constructor(ingest: Ingest, tape: Tape, speed: number) {
    this.#ingest = ingest;
    this.#tape = tape;
    this.pacer = ingest.source.live ? null : new Pacer(tape, speed);
  }

  /** Until the source ends or fails, or `stop`. The source waits for each `afterAppend` to settle. */
  async run(afterAppend: () => Promise<void>): Promise<void> {
    const [ingest, tape] = [this.#ingest, this.#tape];
    try {
      ingest.resume(tape.storedSplits, tape);
      await ingest.start();
      this.#started = true;
      while (!this.#stopped && !tape.ended) {
        const waitMs = this.#recordSlice();
        await afterAppend();
        await this.#rest(waitMs);
      }
    } catch (error) {
      if (this.#stopped) return;
      if (!ingest.source.live) {
        // A recording that breaks off is over. Its last windows must still close, and are short.
        tape.ended = true;
        for (const { symbol, newestTime } of tape.extents().list())
          tape.completeness.historyEnds.set(symbol, newestTime);
      }
      throw error;
    }
  }

  /** Where the source stands, which is just after the tape's last event. */
  splits(): unknown[] {
    if (this.#tape.identity.fresh) return [];
    return this.#started ? this.#ingest.source.snapshotState() : this.#tape.storedSplits;
  }

  /** Nothing is polled or appended after this. */
  stop(): void {
    this.#stopped = true;
  }

  readonly #take = (batch: TradeBatch): void => {
    const { source, order } = this.#ingest;
    if (!this.pacer) return this.#tape.append(batch);
    this.pacer.strayTime = order.strayTime;
    this.pacer.hold(batch, source.status().progress);
  };

  /** Returns how long there is nothing to do: Infinity until the source or the user acts. */
  #recordSlice(): number {
    const [ingest, tape] = [this.#ingest, this.#tape];
    const deadline = performance.now() + SLICE_MS;
    const firstEnd = tape.end;
    while (performance.now() < deadline && tape.end - firstEnd < SLICE_ROWS_MAX) {
      if (this.pacer?.holding) {
        const waitMs = this.pacer.release();
        if (waitMs > 0) return waitMs;
        continue;
      }
      const status = ingest.poll(this.#take);
      if (status === "more" || this.pacer?.holding) continue;
      tape.ended = status === "end";
      if (tape.ended) return 0;
      if (ingest.source.live) tape.tick(tape.admission.clock);
      return Infinity;
    }
    return 0;
  }

  #rest(waitMs: number): Promise<unknown> {
    if (waitMs === 0 || this.#stopped) return nextTurn();
    if (this.pacer?.holding) return sleep(Math.min(TICK_MS, Math.max(GATHER_MS, waitMs)));
    return Promise.all([this.#ingest.wait(TICK_MS), this.pacer ? nextTurn() : sleep(GATHER_MS)]);
  }
}
