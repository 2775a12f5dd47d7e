import { MARKETS } from "../../exchange/binance/markets";
import type { DumpedMarket, FoundDump } from "../../exchange/dumps/dump";
import { type ByteSplit, openByteSource } from "../../formats/byte-source";
import { zipEntries } from "../../formats/bytes/zip";
import type { FileOptions } from "../../formats/file-options";
import { describePeriod, formatMoment, periodOf } from "../../ingest/period";
import { type InputStatus, type ReaderOutput, recordsOnly } from "../../io/source-reader";
import type { Delivery, SourceStatus, TradeSource } from "../../io/trade-source";
import { DAY_MS } from "../../time/duration";
import type { Span } from "../../time/spans";
import { listInputs } from "../file/file-source";
import { DumpFetch, type DumpOptions } from "./dump-fetch";
import { TradedDays } from "./traded-days";

const SYMBOLS_NAMED_MAX = 3;

interface DumpSourceOptions extends FileOptions, DumpOptions {
  /** It ends after the download, with no trade: another program reads its `paths`. */
  onlyDownloads?: boolean;
}

/** A market's past days. Their dumps are downloaded first, and then read as any files are. */
export class DumpSource implements TradeSource<ByteSplit> {
  readonly live = false;
  /** With `onlyDownloads`: where its dumps are kept, once they all are. */
  paths: string[] | undefined;
  readonly #label: string;
  readonly #options: DumpSourceOptions;
  readonly #fetch: DumpFetch;
  /** What the download has to tell, until the next poll. */
  readonly #notes: Delivery[] = [];
  #finding: Promise<FoundDump[]> | undefined;
  #downloading: Promise<void> | undefined;
  #files: TradeSource<ByteSplit> | undefined;
  #tradedDays: TradedDays | undefined;
  #splits: ByteSplit[] = [];
  #failure: { error: unknown } | undefined;
  #isClosed = false;

  constructor(market: DumpedMarket, options: DumpSourceOptions) {
    this.#options = options;
    this.#fetch = new DumpFetch(market, options, (delivery) => this.#notes.push(delivery));
    this.#label = labelOf(market, this.#fetch.symbols, periodOf(options)!);
  }

  /** Settles once it is known that there are dumps to download. */
  find(): Promise<FoundDump[]> {
    return (this.#finding ??= this.#fetch.find());
  }

  /** Settles once they are all in the cache. `start` does it in the background. */
  download(): Promise<void> {
    return (this.#downloading ??= this.#download());
  }

  async #download(): Promise<void> {
    try {
      const dumps = await this.find();
      await this.#fetch.download(dumps);
      // To the reader of files an empty one is a mistake. Here it is a day with no trades.
      const traded: FoundDump[] = [];
      for (const dump of dumps) {
        const entries = await zipEntries(dump.name, this.#fetch.cache.pathOf(dump));
        if (entries.some(({ size }) => size !== 0)) traded.push(dump);
      }
      const paths = traded.map((dump) => this.#fetch.cache.pathOf(dump));
      if (this.#options.onlyDownloads) return void (this.paths = paths);
      const found = await listInputs(paths);
      // They have just been checked. Flags for reading other files don't apply to them.
      const inputs = found.map((input, at) => {
        const { name, symbol } = traded[at]!;
        return { ...input, name, symbol, verify: undefined };
      });
      const { borrowsBatches, unpackedBytesMax } = this.#options;
      this.#files = openByteSource(inputs, { borrowsBatches, unpackedBytesMax });
      this.#files.addSplits(this.#splits);
      // After a restore the earlier trades are skipped unseen.
      if (this.#splits.length === 0) this.#tradedDays = new TradedDays(dumps);
    } catch (error) {
      if (!this.#isClosed) this.#failure = { error };
      throw error;
    } finally {
      this.#fetch.close();
    }
  }

  start(): void {
    // The poll throws its failure.
    this.download().catch(() => {});
  }

  status(): SourceStatus {
    const named = { kind: "dumps", label: this.#label, simulated: false };
    if (this.#files) return { ...this.#files.status(), ...named };
    if (this.#failure) return { ...named, state: "failed", notices: [] };
    const { trouble, progress } = this.#fetch;
    return {
      ...named,
      state: "connecting",
      notices: trouble ? [trouble] : [],
      download: { ...progress },
    };
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    for (const note of this.#notes.splice(0)) output.collect(note);
    if (this.#failure) throw this.#failure.error;
    if (!this.#files) return this.#isClosed || this.paths ? "end" : "nothing";
    const status = this.#files.pollNext(
      recordsOnly((delivery) => {
        if (delivery.kind === "trades") this.#tradedDays?.see(delivery.batch);
        output.collect(delivery);
      }),
    );
    if (status !== "end" || this.#isClosed) return status;
    for (const message of this.#tradedDays?.warnings() ?? [])
      output.collect({ kind: "warning", message });
    this.#tradedDays = undefined;
    return status;
  }

  async isAvailable(): Promise<void> {
    await (this.#files?.isAvailable() ?? this.#downloading?.catch(() => {}));
  }

  snapshotState(): ByteSplit[] {
    return this.#files?.snapshotState() ?? this.#splits;
  }

  addSplits(splits: ByteSplit[]): void {
    this.#splits = splits;
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    this.#fetch.close();
    await this.#downloading?.catch(() => {});
    await this.#files?.close();
  }
}

function labelOf(market: DumpedMarket, symbols: string[], period: Span): string {
  const { from, to } = period;
  const what =
    symbols.length > SYMBOLS_NAMED_MAX ? `${symbols.length} symbols` : symbols.join(", ");
  const isOneDay = from % DAY_MS === 0 && to - from === DAY_MS;
  return `${what} ${isOneDay ? `on ${formatMoment(from)}` : describePeriod(period)} (${MARKETS[market].label})`;
}
