import type { TradeBatch } from "../../trades/batch";
import type { SymbolTable } from "../../trades/symbols";
import type { Settings } from "../definition";
import { BYTES, type Meter } from "../meter";
import type { Observer } from "../pipeline/observer";
import { Pipeline } from "../pipeline/pipeline";
import type { LateCounts } from "../rows";
import type { Steps } from "../tape-view";
import type { PartialSum } from "./partial-sum";
import { type ScratchFile, SortedRuns } from "./sorted-runs";
import { SumWindows } from "./sum-windows";

export interface ExternalOptions {
  /** Windows that take no more than this never move to disk. */
  heldBytesMax: number;
  /** Once they have, they move again each time they have grown by this much. */
  moveBytes: number;
  /** The most runs that are merged at once. */
  fanIn: number;
  openFile: () => ScratchFile;
  /** The first file couldn't be opened, so all windows stay in memory. */
  onNoFile: (error: unknown) => void;
}

/**
 * A pipeline whose memory doesn't follow the input's length, even with `delay inf`. Nothing then
 * fires or is late before the end, so the open windows can move to disk as partial sums at any
 * time, and a new pipeline can start with none. At the end the sums are read back in order of time.
 */
export class ExternalQuery {
  readonly #observer: Observer;
  readonly #options: ExternalOptions;
  #pipeline: Pipeline;
  #runs: SortedRuns | null = null;
  #moves = 0;
  #movedEvents = 0;
  #nextMoveBytes: number;
  /** Each symbol's place in the order of first sight, which settles the order of rows. */
  readonly #ranks = new Map<number, number>();

  constructor(
    settings: Settings,
    symbols: SymbolTable,
    observer: Observer,
    meter: Meter,
    options: ExternalOptions,
  ) {
    this.#observer = observer;
    this.#options = options;
    this.#pipeline = new Pipeline(settings, symbols, observer, meter);
    const holdsAll = settings.delayMs === Infinity && this.#pipeline.windows !== null;
    this.#nextMoveBytes = holdsAll ? options.heldBytesMax : Infinity;
  }

  *push(batch: TradeBatch): Steps<void> {
    yield* this.#pipeline.pushInSteps(batch);
    if (this.#pipeline.meter.account.bytes <= this.#nextMoveBytes) return;
    try {
      this.#runs ??= new SortedRuns(this.#options.openFile, this.#options.fanIn);
    } catch (error) {
      this.#nextMoveBytes = Infinity;
      return this.#options.onNoFile(error);
    }
    this.#moveToDisk(this.#runs);
  }

  *tick(clock: number): Steps<void> {
    this.#pipeline.tick(clock);
    yield* this.#pipeline.settle();
  }

  *finish(): Steps<void> {
    const runs = this.#runs;
    if (runs) this.#pipeline.drain();
    else this.#pipeline.finish();
    yield* this.#pipeline.settle();
    if (!runs) return;

    this.#moveToDisk(runs);
    const { windows, meter, symbols } = this.#pipeline;
    meter.account.add(this.#ranks.size * BYTES.symbol);
    this.#observer.moments?.byEndOfInput();
    const whole = new SumWindows(windows!.assigner, this.#ranks.keys(), this.#observer, meter);
    yield* whole.fire(yield* runs.sorted(), symbols);
  }

  counts(): LateCounts {
    const counts = this.#pipeline.counts();
    return { ...counts, events: counts.events + this.#movedEvents };
  }

  /** Gives up the room on disk. */
  close(): void {
    this.#runs?.close();
  }

  #moveToDisk(runs: SortedRuns): void {
    const full = this.#pipeline;
    const { settings, symbols, meter } = full;
    this.#movedEvents += full.counts().events;
    meter.account.resize(0);
    this.#pipeline = new Pipeline(settings, symbols, this.#observer, meter);
    const move = this.#moves++;
    const sums: PartialSum[] = [];
    for (const { held, lanes } of full.takePieces()) {
      this.#pipeline.restorePiece({ held, lanes: [] });
      for (const { key: symbol, panes, slices } of lanes) {
        if (!this.#ranks.has(symbol)) this.#ranks.set(symbol, this.#ranks.size);
        const group = settings.watermark === "symbol" ? this.#ranks.get(symbol)! : 0;
        for (const { start, end, accumulator } of [...panes, ...slices]) {
          const { members } = accumulator;
          if (!members)
            sums.push({ group, symbol, member: -1, start, end, move, summary: accumulator });
          for (const { symbol: name, summary } of members ?? [])
            sums.push({ group, symbol, member: symbols.intern(name), start, end, move, summary });
        }
      }
    }
    runs.add(sums);
    // Symbols and the events that `disorder` holds must not bring on the next move by themselves.
    const lastingBytes = meter.account.bytes + this.#ranks.size * BYTES.symbol;
    this.#nextMoveBytes = 2 * lastingBytes + this.#options.moveBytes;
  }
}
