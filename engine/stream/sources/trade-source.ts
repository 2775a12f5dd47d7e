import { openSource, sourceKind } from "../../connectors/source-registry";
import { usageError } from "../../errors";
import type { FileOptions } from "../../formats/file-options";
import { Ingest, newIngestState } from "../../ingest/ingest";
import { isWorthLogging } from "../../ingest/listener";
import { isUrl, withoutPassword } from "../../io/server-url";
import type { ReaderContext, Source } from "../../io/source";
import type { InputStatus, ReaderOutput, SourceReader } from "../../io/source-reader";
import type { OpenedSource, Rejection } from "../../io/trade-source";
import type { AdmissionSnapshot } from "../../tape/admission";
import type { Trade } from "../../trades/trade";
import { isDateReplaced } from "../runtime/processing-clock";

export interface TradeSourceOptions extends Omit<
  FileOptions,
  | "borrowsBatches"
  | "events"
  | "dataFolder"
  | "storedStream"
  | "onTypedLines"
  | "onHead"
  | "unpackedBytesMax"
  | "from"
  | "to"
  | "dumpsUrl"
  | "dumpsCache"
  | "dumpsMaxSize"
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
  if (names.length === 0) throw usageError("tradeSource needs a source to read.");
  if ("events" in options && options.events) {
    const message =
      "tradeSource gives only trades. Read other events with textFileSource, or a source of your own.";
    throw usageError(message, "events");
  }
  // An unknown scheme is refused now, and not when the job starts.
  for (const name of names) sourceKind(name);
  return {
    name: names.map((name) => (isUrl(name) ? withoutPassword(name) : name)).join(", "),
    createReader: async (context) => {
      // Under fake timers, the simulator keeps pace with them.
      const timed = isDateReplaced() ? { ...options, now: () => Date.now() } : options;
      return new TradeReader(await openSource(names, timed), options, context);
    },
  };
}

/** Trade sources put their splits in order themselves, so one watermark serves them all. */
class TradeReader implements SourceReader<Trade, TradeReaderSplit> {
  readonly #ingest: Ingest;
  readonly #options: TradeSourceOptions;
  readonly #context: ReaderContext;

  constructor(opened: OpenedSource, options: TradeSourceOptions, context: ReaderContext) {
    const { symbols, keepDuplicates, onRejected } = options;
    this.#options = options;
    this.#context = context;
    this.#ingest = new Ingest(
      opened,
      { symbols, keepDuplicates },
      {
        warn(message, kind) {
          // That a live stream begins somewhere is no news to a program that subscribes to one.
          if (kind !== "history") context.warn(message);
        },
        rejected(rejection, count) {
          if (onRejected) return onRejected(rejection);
          if (!isWorthLogging(count)) return;
          context.warn(`skipped ${rejection.place}: ${rejection.cause} (${count} rejected so far)`);
        },
      },
    );
  }

  addSplits([split]: TradeReaderSplit[]): void {
    if (!split) return;
    const { keepDuplicates } = this.#options;
    this.#ingest.resume(
      split.splits,
      newIngestState({ keepDuplicates, snapshot: split.admission }),
    );
  }

  notifyNoMoreSplits(): void {}

  start(): Promise<void> {
    return this.#ingest.start();
  }

  pollNext(output: ReaderOutput<Trade>): InputStatus {
    return this.#ingest.poll((batch) => {
      for (let row = 0; row < batch.length; row++) output.collect(batch.at(row), batch.time[row]);
    });
  }

  isAvailable(): Promise<void> {
    return this.#ingest.source.isAvailable();
  }

  snapshotState(): TradeReaderSplit[] {
    const { source, state } = this.#ingest;
    return [{ splits: source.snapshotState(), admission: state.admission.snapshot() }];
  }

  async notifyCheckpointComplete([split]: TradeReaderSplit[]): Promise<void> {
    await this.#ingest.source.notifyCheckpointComplete?.(split!.splits);
  }

  close(): Promise<void> {
    const { rejected } = this.#ingest.state;
    if (!this.#options.onRejected && !isWorthLogging(rejected)) {
      this.#context.warn(`${rejected} records were rejected in all.`);
    }
    return this.#ingest.close();
  }
}
