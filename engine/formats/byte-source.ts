import { setMaxListeners } from "node:events";
import { availableParallelism } from "node:os";
import type { InputStatus, ReaderOutput } from "../io/source-reader";
import type { Delivery, SourceState, SourceStatus, TradeSource } from "../io/trade-source";
import { checkEncoding } from "./bytes/encodings";
import type { FileOptions } from "./file-options";
import type { Input, ReadContext } from "./input";
import { tableFor } from "./key-table";
import { readInputs } from "./read-input";
import { deliveriesOf, type Piece } from "./records/collector";
import { parseColumnChoice } from "./records/column-choice";
import { Repeats } from "./rows/repeats";
import { parseZone } from "./values/zones";

/** More worker threads than this would read rows faster than the main thread can window them. */
const THREADS_MAX = 3;

export interface ByteSourceOptions extends FileOptions {
  kind?: string;
  label?: string;
}

/** The merged inputs are one split. A restore reads from the start and skips this many trades, duplicates included. */
export interface ByteSplit {
  trades: number;
}

/** Reads trades in any known form from streams of bytes. */
export function openByteSource(
  inputs: readonly Input[],
  options: ByteSourceOptions = {},
): TradeSource<ByteSplit> {
  return new ByteSource(inputs, options);
}

/** Has no queue: a piece is read only when the one before has been polled. */
class ByteSource implements TradeSource<ByteSplit> {
  readonly live = false;
  readonly #options: ByteSourceOptions;
  readonly #label: string;
  readonly #stop = new AbortController();
  readonly #pieces: AsyncGenerator<Piece>;
  readonly #repeats = new Repeats();
  #ready: Delivery[] = [];
  #fetching: Promise<void> | null = null;
  #state: SourceState = "live";
  #failure: unknown;
  #progress: number | undefined;
  #trades = 0;
  #tradesToSkip = 0;

  constructor(inputs: readonly Input[], options: ByteSourceOptions) {
    // A wrong zone is a usage error, before anything is read.
    parseZone(options.assumeZone);
    this.#options = options;
    this.#label =
      options.label ?? (inputs.length === 1 ? inputs[0]!.name : `${inputs.length} files`);
    const reading: ReadContext = {
      options,
      choice: parseColumnChoice(options),
      symbols: tableFor(options, "refuse"),
      signal: this.#stop.signal,
      unpackedBytes: 0,
      threadsFree: Math.min(THREADS_MAX, availableParallelism() - 1),
    };
    setMaxListeners(0, reading.signal);
    const isSized = inputs.every((input) => input.size !== undefined);
    this.#progress = isSized ? 0 : undefined;
    this.#pieces = readInputs(inputs, reading, (share) => {
      if (isSized) this.#progress = share;
    });
  }

  async start(): Promise<void> {
    if (this.#options.encoding !== undefined) await checkEncoding(this.#options.encoding);
  }

  status(): SourceStatus {
    return {
      kind: this.#options.kind ?? "file",
      state: this.#state,
      label: this.#label,
      simulated: false,
      notices: [],
      progress: this.#progress,
    };
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    if (this.#ready.length > 0) {
      for (const delivery of this.#ready.splice(0)) {
        if (delivery.kind === "trades") this.#trades += delivery.batch.length;
        output.collect(delivery);
      }
      return "more";
    }
    if (this.#state === "failed") throw this.#failure;
    if (this.#state === "ended") return "end";
    this.#fetching ??= this.#fetch();
    return "nothing";
  }

  async isAvailable(): Promise<void> {
    if (this.#ready.length === 0 && this.#state === "live")
      await (this.#fetching ??= this.#fetch());
  }

  async #fetch(): Promise<void> {
    try {
      const next = await this.#pieces.next();
      if (next.done) this.#state = "ended";
      else if (this.#state === "live")
        this.#ready = this.#deliveries(this.#repeats.flag(next.value));
    } catch (error) {
      if (this.#state === "live") [this.#state, this.#failure] = ["failed", error];
    }
    this.#fetching = null;
  }

  #deliveries(piece: Piece): Delivery[] {
    const skipped = Math.min(this.#tradesToSkip, piece.batch.length);
    if (this.#tradesToSkip === 0) return deliveriesOf(piece, this.#options.borrowsBatches);
    this.#tradesToSkip -= skipped;
    const { batch, placeOf } = piece;
    for (let row = skipped; row < batch.length; row++) batch.setRow(row - skipped, batch, row);
    batch.length -= skipped;
    return deliveriesOf({ ...piece, notes: [], placeOf: (row) => placeOf(row + skipped) });
  }

  snapshotState(): ByteSplit[] {
    return [{ trades: this.#trades }];
  }

  addSplits(splits: ByteSplit[]): void {
    this.#trades = this.#tradesToSkip = splits[0]?.trades ?? this.#trades;
  }

  async close(): Promise<void> {
    if (this.#state === "live") this.#state = "ended";
    this.#ready = [];
    this.#stop.abort();
    await this.#fetching;
    await this.#pieces.return(undefined);
  }
}
