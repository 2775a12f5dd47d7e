import { setMaxListeners } from "node:events";
import { TidemarkError, usageError } from "../../errors";
import { defaultStream, MARKETS } from "../../exchange/binance/markets";
import { ensureDump } from "../../exchange/dumps/download";
import {
  dateOf,
  type DumpedMarket,
  dumpsUrlOf,
  type FoundDump,
  requireDumpSymbol,
} from "../../exchange/dumps/dump";
import { DumpCache } from "../../exchange/dumps/dump-cache";
import { DumpServer, type DumpServerOptions } from "../../exchange/dumps/dump-server";
import { type DayRange, DumpFinder } from "../../exchange/dumps/find-dumps";
import { isRecent, missingDays, nameDays } from "../../exchange/dumps/missing-days";
import { optionsForMarket } from "../../exchange/markets/market-urls";
import { EXCHANGE_SYMBOLS } from "../../exchange/symbol-list";
import type { Delivery, DownloadProgress, SourceOptions } from "../../io/trade-source";
import { formatSize } from "../../size";
import { DAY_MS } from "../../time/duration";
import { normalizeSymbol } from "../../trades/symbols";

const FILES_MAX = 20_000;
const PUBLISHING = "A day's dump appears during the next day, by UTC.";

export type DumpOptions = SourceOptions & Pick<DumpServerOptions, "stallMs" | "retryFor">;

/** Brings the dumps of some symbols and days into the cache, and names the days that have none. */
export class DumpFetch {
  readonly symbols: string[];
  readonly cache: DumpCache;
  readonly progress: DownloadProgress = { file: 0, files: 0, bytes: 0, size: null, share: 0 };
  /** Why it is trying again, if it is. */
  trouble: string | null = null;

  readonly #market: DumpedMarket;
  readonly #options: DumpOptions;
  readonly #today = Math.floor(Date.now() / DAY_MS);
  readonly #days: DayRange;
  readonly #server: DumpServer;
  readonly #tell: (delivery: Delivery) => void;
  readonly #stop = new AbortController();
  #lastSaid = "";

  constructor(market: DumpedMarket, given: DumpOptions, tell: (delivery: Delivery) => void) {
    const options = optionsForMarket(given, market);
    const {
      from,
      to = this.#today * DAY_MS,
      symbols = EXCHANGE_SYMBOLS,
      stallMs,
      retryFor,
    } = options;
    if (from === undefined) {
      throw usageError("--to needs a --from here, to say which days to download.", "from");
    }
    const first = Math.floor(from / DAY_MS);
    this.#days = { first, last: Math.max(first, Math.ceil(to / DAY_MS) - 1) };
    this.symbols = [...new Set(symbols.map(normalizeSymbol))].map(requireDumpSymbol);
    this.#market = market;
    this.#options = options;
    this.#tell = tell;
    const { signal } = this.#stop;
    setMaxListeners(0, signal);
    const onTrouble = (message: string | null): void => void (this.trouble = message);
    this.#server = new DumpServer(dumpsUrlOf(market, options), {
      signal,
      onTrouble,
      stallMs,
      retryFor,
    });
    this.cache = new DumpCache(this.#server.url, options);
  }

  /** Refuses before anything large is downloaded. */
  async find(): Promise<FoundDump[]> {
    const market = this.#market;
    const { stream = defaultStream(MARKETS[market].hosts[0]!) } = this.#options;
    const finder = new DumpFinder(this.#server, this.cache, this.#warn);
    const dumps: FoundDump[] = [];
    for (const symbol of this.symbols) {
      const found = await finder.find({ market, stream, symbol }, this.#days, this.#today);
      this.#nameMissing(
        symbol,
        found.flatMap(({ days }) => days),
      );
      if (dumps.push(...found) > FILES_MAX) {
        const message = `That is more than the limit of ${FILES_MAX.toLocaleString("en")} dumps. Ask for fewer symbols or days.`;
        throw new TidemarkError("limit", message);
      }
    }
    return dumps;
  }

  async download(dumps: readonly FoundDump[]): Promise<void> {
    const { progress } = this;
    const files = dumps.length;
    await this.cache.markUsed(dumps);
    for (const [done, dump] of dumps.entries()) {
      Object.assign(progress, { file: done + 1, files, bytes: 0, size: null, share: done / files });
      const onProgress = (bytes: number): void => {
        progress.bytes = bytes;
        progress.share = (done + (progress.size ? Math.min(1, bytes / progress.size) : 0)) / files;
      };
      let isAnnounced = false;
      const onStart = (offset: number, size: number | null): void => {
        progress.size = size;
        onProgress(offset);
        if (isAnnounced) return;
        isAnnounced = true;
        const facts = [
          `${done + 1} of ${files}`,
          size && formatSize(size, 1),
          offset && `resumed at ${formatSize(offset, 1)}`,
        ];
        this.#say(`Downloading ${dump.name} (${facts.filter(Boolean).join(", ")})`);
      };
      const [server, cache, signal] = [this.#server, this.cache, this.#stop.signal];
      await ensureDump(dump, { server, cache, signal, onStart, onProgress, say: this.#say });
    }
  }

  close(): void {
    this.#stop.abort();
    this.#server.close();
    this.trouble = null;
  }

  readonly #warn = (message: string): void => this.#tell({ kind: "warning", message });

  readonly #say = (message: string): void => {
    if (message !== this.#lastSaid) this.#tell({ kind: "download", message });
    this.#lastSaid = message;
  };

  /** Waiting mends a day that is not published yet, so only that is refused, or having no day at all. */
  #nameMissing(symbol: string, had: number[]): void {
    const { before, holes, after } = missingDays(this.#days, had);
    const lacks = (...ranges: DayRange[]): string =>
      `${this.#server.host} has no dump of ${symbol} for ${nameDays(...ranges)}`;
    if (after && had.length === 0)
      throw new TidemarkError("not-found", this.#noneMessage(lacks(after)));
    if (before)
      this.#warn(
        `${lacks(before)}, which may be before its listing. It begins on ${dateOf(before.last + 1)}.`,
      );
    if (holes.length > 0) this.#warn(`${lacks(...holes)}, though it has days before and after.`);
    for (const { first, last } of holes) {
      this.#tell({ kind: "outage", from: first * DAY_MS, to: (last + 1) * DAY_MS - 1 });
    }
    if (!after) return;
    const ending = `It ends with ${dateOf(after.first - 1)}.`;
    if (!isRecent(after, this.#today)) {
      return this.#warn(`${lacks(after)}: not published, or after its delisting. ${ending}`);
    }
    const fault = `${lacks(after)}: not published yet.`;
    if (this.#options.to === undefined) return this.#warn(`${fault} ${ending}`);
    const message = `${fault} ${PUBLISHING} For the days that are there, give --to ${dateOf(after.first)}.`;
    throw new TidemarkError("not-found", message, { field: "to" });
  }

  #noneMessage(lacks: string): string {
    if (this.#days.first >= this.#today) return `${lacks}: not published yet. ${PUBLISHING}`;
    const causes = `the symbol is misspelled, or was not listed on ${MARKETS[this.#market].label} then`;
    if (isRecent(this.#days, this.#today))
      return `${lacks}: not published yet, or ${causes}. ${PUBLISHING}`;
    const { dumpsUrl, restUrl, wsUrl } = this.#options;
    const isBorrowed = dumpsUrl === undefined && (restUrl ?? wsUrl) !== undefined;
    return `${lacks}. Perhaps ${causes}.${isBorrowed ? " If dumps are on another server, give --dumps-url." : ""}`;
  }
}
