import { openTradeSource, sourceKind } from "../../connectors/source-registry";
import { TidemarkError } from "../../errors";
import type { FileOptions } from "../../formats/file-options";
import { withoutPassword } from "../../io/server-url";
import type { ReaderContext, Source } from "../../io/source";
import type { InputStatus, ReaderOutput, SourceReader } from "../../io/source-reader";
import type { Delivery, Rejection, TradeSource } from "../../io/trade-source";
import { Admission, type AdmissionSnapshot } from "../../tape/admission";
import type { Trade } from "../../trades/trade";

const REJECTIONS_SHOWN_MAX = 10;
const STATUS_EVERY_MS = 250;

export interface TradeSourceOptions extends Omit<
  FileOptions,
  "borrowsBatches" | "dataFolder" | "unpackedBytesMax"
> {
  /** What to follow on an exchange or to simulate. Of any other source, what to keep. */
  symbols?: string[];
  keepDuplicates?: boolean;
  /** Gets each record that is no valid trade, in place of a warning. Throw to fail the job. */
  onRejected?: (rejection: Rejection) => void;
}

interface TradeReaderSplit {
  splits: unknown[];
  admission: AdmissionSnapshot;
}

/**
 * Trades from any source that the command takes: `binance`, `simulator`, files and folders, or a
 * `tcp://`, `kafka://` or `webhdfs://` URL. Each is stamped with its `time`. Duplicates are skipped.
 */
export function tradeSource(
  source: string | readonly string[],
  options: TradeSourceOptions = {},
): Source<Trade> {
  const names = typeof source === "string" ? [source] : source;
  if (names.length === 0) throw new TidemarkError("usage", "tradeSource needs a source to read.");
  const isUrl = (name: string): boolean => sourceKind(name) !== "file" && name.includes("://");
  const unfiltered = ["file", "tcp", "kafka", "webhdfs"].includes(sourceKind(names[0]!));
  const kept = unfiltered ? options.symbols?.map((symbol) => symbol.toUpperCase()) : undefined;
  return {
    name: names.map((name) => (isUrl(name) ? withoutPassword(name) : name)).join(", "),
    createReader: async (context) =>
      new TradeReader(await openTradeSource(names, options), options, kept, context),
  };
}

class TradeReader implements SourceReader<Trade, TradeReaderSplit> {
  readonly #source: TradeSource;
  readonly #options: TradeSourceOptions;
  readonly #kept: Set<string> | undefined;
  readonly #context: ReaderContext;
  #admission: Admission;
  #restoredSplits: unknown[] | undefined;
  #rejected = 0;
  #told = new Set<string>();
  #statusTimer: NodeJS.Timeout | undefined;

  constructor(
    source: TradeSource,
    options: TradeSourceOptions,
    kept: string[] | undefined,
    context: ReaderContext,
  ) {
    this.#kept = kept && new Set(kept);
    this.#source = source;
    this.#options = options;
    this.#context = context;
    this.#admission = new Admission({ keepDuplicates: options.keepDuplicates });
  }

  addSplits([split]: TradeReaderSplit[]): void {
    if (!split) return;
    const { keepDuplicates } = this.#options;
    this.#admission = new Admission({ keepDuplicates, snapshot: split.admission });
    this.#restoredSplits = split.splits;
  }

  notifyNoMoreSplits(): void {}

  async start(): Promise<void> {
    this.#statusTimer = setInterval(() => this.#tellStatus(), STATUS_EVERY_MS).unref();
    await this.#source.settle?.();
    if (this.#restoredSplits) this.#source.addSplits(this.#restoredSplits);
    this.#source.notifyNoMoreSplits();
    await this.#source.start();
    this.#tellStatus();
  }

  /** Each notice once, for as long as it lasts. */
  #tellStatus(): void {
    const { notices, simulated } = this.#source.status();
    const current = new Set(simulated ? ["These trades are made up.", ...notices] : notices);
    for (const notice of current) if (!this.#told.has(notice)) this.#context.warn(notice);
    this.#told = current;
  }

  pollNext(output: ReaderOutput<Trade>): InputStatus {
    // Trade sources put their splits in order themselves, so one watermark serves them all.
    const deliveries: ReaderOutput<Delivery> = {
      collect: (delivery) => this.#take(delivery, output),
      emitWatermark() {},
      markIdle() {},
      forSplit: () => deliveries,
      releaseSplit() {},
    };
    return this.#source.pollNext(deliveries);
  }

  #take(delivery: Delivery, output: ReaderOutput<Trade>): void {
    if (delivery.kind === "trades") {
      const batch = this.#admission.admit(delivery.batch);
      for (let row = 0; row < batch.length; row++) {
        if (this.#kept?.has(batch.symbols.name(batch.symbol[row]!).toUpperCase()) === false)
          continue;
        output.collect(batch.at(row), batch.time[row]);
      }
    } else if (delivery.kind === "rejected") {
      this.#reject(delivery);
    } else if (delivery.kind === "warning") {
      this.#context.warn(delivery.message);
    } else if (delivery.kind === "gaps") {
      const ranges = delivery.gaps.map(({ fromId, toId }) => `${fromId} to ${toId}`).join(", ");
      if (ranges) this.#context.warn(`${delivery.symbol} is missing the trades ${ranges} so far.`);
    }
  }

  #reject({ place, cause, text }: Rejection): void {
    if (this.#options.onRejected) return this.#options.onRejected({ place, cause, text });
    if (++this.#rejected <= REJECTIONS_SHOWN_MAX || Number.isInteger(Math.log10(this.#rejected))) {
      this.#context.warn(`skipped ${place}: ${cause} (${this.#rejected} rejected so far)`);
    }
  }

  isAvailable(): Promise<void> {
    return this.#source.isAvailable();
  }

  snapshotState(): TradeReaderSplit[] {
    return [{ splits: this.#source.snapshotState(), admission: this.#admission.snapshot() }];
  }

  async notifyCheckpointComplete([split]: TradeReaderSplit[]): Promise<void> {
    await this.#source.notifyCheckpointComplete?.(split!.splits);
  }

  async close(): Promise<void> {
    clearInterval(this.#statusTimer);
    if (this.#rejected > REJECTIONS_SHOWN_MAX) {
      this.#context.warn(`${this.#rejected} records were rejected in all.`);
    }
    await this.#source.close();
  }
}
