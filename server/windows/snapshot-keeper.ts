import { messageOf } from "../../engine/errors";
import { OverBudget } from "../../engine/queries/budget";
import { takeSnapshot } from "../../engine/queries/past/take-snapshot";
import { type Steps, whileWanted } from "../../engine/queries/tape-view";
import { PackedSnapshot, SNAPSHOT_BYTES_MAX } from "../../engine/tape/stored-snapshots";
import type { Tape } from "../../engine/tape/tape";
import type { RunHolder, TapeRun } from "./tape-run";
import type { WindowHost } from "./window-host";

/** A step back replays up to this many events, or more where snapshots are large. */
const SNAPSHOT_SPACING = 2 ** 17;
/** So that a definition's snapshots take a few percent of what the trades do. */
const EVENTS_PER_BYTE_MIN = 2;
/** Open windows take about this many times as much in memory as in a snapshot. */
const PACKING = 8;
/** After a snapshot that didn't fit the memory or the disk, its run waits this many rounds. */
const REST_ROUNDS = 30;

/** Takes snapshots of the stored definitions as a tape grows, when nothing else needs the time. */
export class SnapshotKeeper {
  readonly #host: WindowHost;
  readonly #tape: Tape;
  readonly #spacing: number;
  /** The round from which each run may have snapshots. Not its first, as a slider may still be moving. */
  readonly #dueRounds = new WeakMap<TapeRun, number>();
  #round = 0;
  #lastEnd: number;

  constructor(host: WindowHost, tape: Tape, spacing = SNAPSHOT_SPACING) {
    this.#host = host;
    this.#tape = tape;
    this.#spacing = spacing;
    this.#lastEnd = tape.end;
  }

  /** Removes the snapshots that no window can use, and takes those that are due. */
  *round(windows: Iterable<RunHolder>): Steps<void> {
    const tape = this.#tape;
    const round = ++this.#round;
    const stored = [...windows].filter(({ isDraft }) => !isDraft);
    const runs = stored.flatMap((window) => window.runs());
    tape.snapshots.keepOnly(new Set(runs.map(({ text }) => tape.view.seriesOf(text))));
    // While a file is read at full speed, they would only slow it.
    const isRacing = tape.end - this.#lastEnd > SNAPSHOT_SPACING;
    for (const run of runs) {
      if (!this.#dueRounds.has(run)) this.#dueRounds.set(run, round + 1);
      if (isRacing || round < this.#dueRounds.get(run)!) continue;
      const { view } = tape;
      const done = yield* whileWanted(
        () => !run.isClosed && tape.view === view,
        this.#catchUp(run),
      );
      if (done?.result === false) this.#dueRounds.set(run, round + REST_ROUNDS);
    }
    this.#lastEnd = tape.end;
  }

  /** False if one didn't fit. */
  *#catchUp(run: TapeRun): Steps<boolean> {
    const tape = this.#tape;
    const series = tape.view.seriesOf(run.text);
    while (!tape.snapshots.isBackedUp) {
      const { end = tape.view.start, bytes = 0 } = tape.snapshots.of(series).at(-1) ?? {};
      const least = end + Math.max(this.#spacing, EVENTS_PER_BYTE_MIN * bytes);
      const chunk = least <= tape.end ? tape.chunkAt(least - 1) : null;
      // A run that has not come so far has yet to show that its windows fit.
      if (!chunk?.sealed || (run.standing?.position ?? 0) < chunk.end) break;
      if (run.account.bytes > PACKING * SNAPSHOT_BYTES_MAX || tape.roomBytes <= bytes) return false;
      const packed = yield* this.#take(run, chunk.end);
      const moment = { end: chunk.end, clock: chunk.lastArrival };
      if (!packed || !tape.snapshots.add(series, moment, packed, tape.roomBytes)) return false;
    }
    return true;
  }

  *#take(run: TapeRun, position: number): Steps<PackedSnapshot | null> {
    const { budget, log } = this.#host;
    const { lostEvents } = this.#tape;
    // The weakest claim, so that it never costs a viewer anything.
    const account = budget.open("cache");
    const packed = new PackedSnapshot();
    const steps = takeSnapshot(run.subject, account, position, (part, piece) =>
      packed.add(part, piece),
    );
    try {
      const isWanted = (): boolean =>
        packed.bytes <= SNAPSHOT_BYTES_MAX && this.#tape.lostEvents === lostEvents;
      return (yield* whileWanted(isWanted, steps)) && packed;
    } catch (error) {
      if (!(error instanceof OverBudget)) log.warn(`A snapshot was not taken: ${messageOf(error)}`);
      return null;
    } finally {
      account.close();
    }
  }
}
