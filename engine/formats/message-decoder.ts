import { messageOf, TidemarkError } from "../errors";
import type { Delivery } from "../io/trade-source";
import { formatDuration } from "../time/duration";
import type { SymbolTable } from "../trades/symbols";
import type { TradeInput } from "../trades/trade";
import { joinLines } from "./bytes/joined-lines";
import {
  type FileOptions,
  MAX_AHEAD_MS,
  RECORD_BYTES_MAX,
  RECORD_TOO_LONG,
  SENT_AHEAD_MS_MAX,
} from "./file-options";
import { UNKNOWN_SYMBOL } from "./file-symbol";
import { LogLines, messageStart } from "./json/log-lines";
import { tableFor } from "./key-table";
import { RecordCollector } from "./records/collector";
import { parseColumnChoice } from "./records/column-choice";
import { type RecordOptions, RecordReader } from "./records/record-reader";
import { MessageRows } from "./rows/message-rows";
import { tableBegunBy, tableFault } from "./table/find-table";
import { TableReader } from "./table/table-reader";

/** What a message's carrier says of it, which outranks the message's own words. */
export type GivenFields = Partial<Pick<TradeInput, "symbol" | "arrival">>;

/** Messages that have come together. */
export interface MessageRun {
  /** Null where `decodeOne` must see it. */
  values: readonly (Buffer | null)[];
  live?: { now: number };
  placeOf(index: number): string;
  /** What its carrier gives as its arrival. */
  arrivalOf(index: number): number | undefined;
  /** Called for each that isn't read fast. It is to call `decode`, or else account for the message. */
  decodeOne(index: number): void;
}

/** Decodes messages or lines that come one by one, in any form that a file may have. */
export class MessageDecoder {
  readonly #collector: RecordCollector;
  readonly #records: RecordReader;
  readonly #log: LogLines;
  readonly #rows = new MessageRows();
  readonly #maxAheadMs: number;
  #table: TableReader | null = null;
  #now: number | undefined;
  #given: GivenFields = {};
  #newest = -Infinity;

  constructor(options: FileOptions = {}) {
    this.#collector = new RecordCollector("The source", tableFor(options));
    this.#maxAheadMs = options.maxAheadMs ?? MAX_AHEAD_MS;
    const recordOptions: RecordOptions = {
      ...options,
      symbol: options.assumeSymbol ?? UNKNOWN_SYMBOL,
      choice: parseColumnChoice(options),
      inspect: (trade, sent) => this.#inspect(trade, sent),
    };
    this.#records = new RecordReader(this.#collector, recordOptions);
    // One stray comma must not settle the decimal mark for all the messages that follow.
    const decimalMark = options.decimalMark ?? "point";
    this.#log = new LogLines(new RecordReader(this.#collector, { ...recordOptions, decimalMark }));
  }

  /**
   * A bad message is counted, never thrown. A `live` trade arrives `now`, and is rejected if it is
   * from the future. Without `live`, a trade keeps the arrival time in its message.
   */
  decode(text: string, place: string, live?: { now: number }, given: GivenFields = {}): void {
    const collector = this.#collector;
    collector.place = () => place;
    this.#now = live?.now;
    this.#given = given;
    if (text.length * 3 > RECORD_BYTES_MAX && Buffer.byteLength(text) > RECORD_BYTES_MAX) {
      const isBook = this.#log.passesOver(text.slice(0, 400));
      return isBook ? collector.ignore() : collector.reject(RECORD_TOO_LONG, text);
    }
    try {
      const start = messageStart(text);
      if (start === 0 || (start > 0 && !this.#table)) this.#log.read(text);
      else for (const line of text.split("\n")) this.#readRow(line);
    } catch (error) {
      collector.reject(messageOf(error).replace(`${place}: `, ""), text);
    }
  }

  /** As `decode` for each, but many times faster for JSON trades. Answers each new trade's message. */
  decodeAll(messages: MessageRun): number[] {
    const collector = this.#collector;
    const { values } = messages;
    const origins: number[] = [];
    const before = this.trades;
    const place = (position: number): string => messages.placeOf(position - 1);
    let joined: ReturnType<typeof joinLines> | undefined;
    for (let next = 0; next < values.length; next++) {
      if (this.#log.plan && !this.#table) {
        const { bytes, starts } = (joined ??= joinLines(values));
        collector.place = place;
        collector.position = next;
        this.#log.readMany(bytes, starts[next]!, (first) =>
          this.#inspectAll(first, messages, next),
        );
        while (before + origins.length < this.trades) origins.push(next++);
        if (next === values.length) break;
      }
      messages.decodeOne(next);
      while (before + origins.length < this.trades) origins.push(next);
    }
    return origins;
  }

  get symbols(): SymbolTable {
    return this.#collector.symbols;
  }

  /** How many trades `take` would give. */
  get trades(): number {
    return this.#collector.batch.length;
  }

  /** All that was decoded since the last call. */
  take(): Delivery[] {
    const deliveries = this.#rows.deliveriesOf(this.#collector.take());
    this.#collector.clear();
    return deliveries;
  }

  #readRow(line: string): void {
    if (!this.#table) {
      const start = tableBegunBy(line, this.#records.options.choice);
      if (!start) {
        if (line.trim() === "") return;
        const forms = "it is not JSON, a header or a row of a known layout";
        return this.#collector.reject(`${forms}. --columns names a table's columns`, line);
      }
      const fault = tableFault(start);
      if (fault) return this.#collector.reject(fault, line);
      this.#table = new TableReader(this.#records, start);
      if (start.isHeader) return;
    }
    this.#table.read(line);
    this.#table.end();
  }

  /** As `#inspect` for the rows from `first` on, which end before any that it would reject. */
  #inspectAll(first: number, messages: MessageRun, firstIndex: number): void {
    const { batch } = this.#collector;
    const { live } = messages;
    for (let row = first; row < batch.length; row++) {
      const [time, given] = [batch.time[row]!, messages.arrivalOf(firstIndex + row - first)];
      if (!live) batch.arrival[row] = given ?? batch.arrival[row]!;
      else if (time > Math.max(live.now, this.#newest) + this.#maxAheadMs) batch.length = row;
      else {
        this.#newest = Math.max(this.#newest, time);
        batch.arrival[row] = Math.min(Math.floor(live.now), given ?? Infinity);
      }
    }
  }

  #inspect(trade: TradeInput, sent: number | undefined): void {
    const [now, { symbol, arrival }] = [this.#now, this.#given];
    trade.symbol = symbol ?? trade.symbol;
    if (now === undefined) {
      trade.arrival = arrival ?? trade.arrival;
      return;
    }
    if (sent !== undefined && trade.time > sent + SENT_AHEAD_MS_MAX) {
      throw fromTheFuture(trade.time - sent, "its own message's time");
    }
    const latest = Math.max(now, this.#newest);
    if (trade.time > latest + this.#maxAheadMs) {
      const limit = `--max-ahead is ${formatDuration(this.#maxAheadMs)}`;
      const noun = this.#collector.symbols.hasKeys ? "event" : "trade";
      throw fromTheFuture(trade.time - latest, `the clock and the newest ${noun} (${limit})`);
    }
    this.#newest = Math.max(this.#newest, trade.time);
    trade.arrival = Math.min(Math.floor(now), arrival ?? Infinity);
  }
}

function fromTheFuture(aheadMs: number, of: string): TidemarkError {
  const ahead = formatDuration(Math.ceil(aheadMs / 1000) * 1000);
  return new TidemarkError("input", `it is from the future: ${ahead} past ${of}`);
}
