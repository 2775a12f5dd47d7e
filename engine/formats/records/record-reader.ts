import { isUtf8 } from "node:buffer";
import { PLAIN_EVENT, type StreamKind, type TradeInput } from "../../trades/trade";
import { Ambiguous, lacks } from "../faults";
import type { FileOptions } from "../file-options";
import { keyInName, UNKNOWN_SYMBOL } from "../file-symbol";
import { roughly } from "../values/numbers";
import { isMissing, readBoolean, withoutGuard } from "../values/words";
import { countOf, RecordStreams } from "./aggregates";
import type { RecordCollector } from "./collector";
import type { ColumnChoice } from "./column-choice";
import { DataWarnings } from "./data-warnings";
import { type RecordCells, recordCells, type RecordLayout, settles } from "./layout";
import { missedKeyNote, SymbolSearch } from "./missed-symbols";
import type { ReadRows } from "./read-rows";
import { RecordAmounts } from "./record-amounts";
import { RecordIds } from "./record-ids";
import { RecordSides } from "./record-sides";
import { RecordTimes } from "./record-times";
import { RowKinds } from "./row-kinds";

const TRADE_EVENT = /^((agg)?_?trades?|match|fill|execution)$/i;
/** What a column named `market` or `product` may hold instead of a symbol. */
const KIND_OF_MARKET =
  /^(spot|margin|futures?|perp(etual)?s?|swap|linear|inverse|options?|crypto)$/i;
const ON_THE_MARKET = /^(MARKET|RPI)$/i;

/** What the line or wrapper around a record says about it. */
export interface Envelope {
  symbol?: string;
  arrival?: number;
}

export interface RecordOptions extends FileOptions {
  /** The symbol of records that name none. */
  symbol: string;
  /** The `columns` option, parsed. */
  choice: ColumnChoice | undefined;
  /** Take the dot in `1.234` for a decimal point if in doubt. False for semicolon tables. */
  pointIsUsual?: boolean;
  /** Called before a trade is added, with Binance's `E` if any. It may change it, or throw. */
  inspect?: (trade: TradeInput, sent: number | undefined) => void;
}

/** Makes trades of cells. Every form of file comes through here, so all read values alike. */
export class RecordReader {
  readonly options: RecordOptions;
  readonly collector: RecordCollector;
  /** The input's first rows hold both trades and aggregate trades. */
  mixesStreams = false;
  readonly #warnings: DataWarnings;
  readonly #amounts: RecordAmounts;
  readonly #times: RecordTimes;
  readonly #sides: RecordSides;
  readonly #kinds: RowKinds;
  readonly #ids: RecordIds;
  readonly #streams: RecordStreams;
  /** Layouts whose first record has been checked. */
  readonly #checked = new WeakSet<RecordLayout>();
  readonly #folderKey: string | undefined;
  /** A table's first rows, if they were studied. */
  #sample: { layout: RecordLayout; rows: readonly (readonly string[])[] } | undefined;
  /** The line being read is not UTF-8, and was taken for Windows-1252. */
  #guessedEncoding = false;
  #hasSoughtKey = false;
  #symbolSearch: SymbolSearch | undefined;

  constructor(collector: RecordCollector, options: RecordOptions) {
    const { decimalMark, pointIsUsual = true } = options;
    this.options = options;
    this.collector = collector;
    this.#warnings = new DataWarnings(collector, options.choice);
    this.#ids = new RecordIds(collector, options);
    this.#amounts = new RecordAmounts(collector, decimalMark, pointIsUsual);
    this.#times = new RecordTimes(collector, options);
    this.#sides = new RecordSides(collector, options.choice);
    this.#kinds = new RowKinds(collector, options.where, options.choice);
    this.#streams = new RecordStreams(collector, options.stream);
    this.#folderKey = keyInName(collector.name);
  }

  get readsPoints(): boolean {
    return this.#amounts.readsPoints;
  }

  /** Its records name no symbol, and their other cells are searched for one. */
  get seeksSymbol(): boolean {
    return this.#symbolSearch !== undefined;
  }

  /** Whether the messages so far leave nothing to be decided for each further one. */
  get isSettled(): boolean {
    return this.#streams.seen.size < 2 && !this.#ids.areHexadecimal;
  }

  /** Takes note of records that were read fast, as later ones may be judged by them. */
  noteRows(rows: ReadRows, first: number, stream: StreamKind | undefined, hasSide: boolean): void {
    if (stream) this.#streams.takeAll(rows, first, stream);
    if (hasSide) this.#sides.noteWritten(rows, first);
  }

  /** Decodes the next line or record as UTF-8, or as Windows-1252 if it isn't valid UTF-8. */
  decode(bytes: Buffer): string {
    const text = bytes.toString();
    this.#guessedEncoding = text.includes("\ufffd") && !isUtf8(bytes);
    if (!this.#guessedEncoding) return text;
    // Of Windows-1252's own characters, only these two occur in numbers.
    return bytes.toString("latin1").replaceAll("\x80", "€").replaceAll("\x92", "’");
  }

  /** Learns from a table's first rows what one value may not show, such as the decimal mark. */
  study(rows: readonly (readonly string[])[], layout: RecordLayout): void {
    const { columns } = layout;
    this.#times.study(rows, layout);
    this.#warnings.checkTimes(rows.map((row) => row[columns.time!] ?? ""));
    const data = rows.filter((row) => /^\W?\d/.test(row[columns.price ?? columns.time!] ?? ""));
    this.#ids.study(data, layout);
    if (layout.events) return;
    this.#sample = { layout, rows: data };
    this.#amounts.study(rows, layout);
    this.#amounts.contracts.study(data, layout, this.options.symbol);
    this.#sides.study(data, layout);
    this.#kinds.study(rows, layout);
    this.mixesStreams = new Set(data.map((row) => isMissing(row[columns.first!] ?? ""))).size > 1;
  }

  /** Reads a receive or send time. Undefined if the text isn't a time. */
  timeIn(text: string): number | undefined {
    return this.#times.timeIn(text);
  }

  /** Like `read`, for a row of a table, which may be a quote or an order instead of a trade. */
  readRow(cells: readonly string[], layout: RecordLayout, around?: Envelope): void {
    if (layout.events || this.#kinds.isTrade(cells, layout))
      return this.read(cells, layout, around);
    this.collector.ignore();
  }

  /** Adds or ignores a record. Throws a TidemarkError that names any fault in it. */
  read(cells: readonly string[], layout: RecordLayout, around: Envelope = {}): void {
    const record = recordCells(cells, layout);
    this.collector.cellOf = record.cell;
    if (layout.events) this.#readEvent(record, around);
    else if (this.#isOtherEvent(record)) this.collector.ignore();
    else this.#readTrade(record, around);
  }

  #isOtherEvent({ cell, layout }: RecordCells): boolean {
    const kind = cell("kind");
    if (kind === undefined || TRADE_EVENT.test(kind)) return false;
    const test = `${layout.names?.[layout.columns.kind!]}=`.toLowerCase();
    return !this.options.where?.some((text) => text.toLowerCase().startsWith(test));
  }

  #readTrade(record: RecordCells, around: Envelope): void {
    const { collector } = this;
    const { cells, cell, layout } = record;
    const named = cell("symbol") ?? around.symbol;
    const spelling = named ?? this.options.symbol;
    const isFirst =
      !layout.positional && !this.#checked.has(layout) && roughly(cell("quantity") ?? "") !== 0;
    if (isFirst) this.#checkColumns(record, spelling);
    if (named === undefined) this.#symbolSearch?.see(cells, layout);
    const written = this.#amounts.quantityOf(record, spelling);
    const isPlaceholder = !/[1-9]/.test(written.size.replace(/e.*/i, ""));
    const market = cells[layout.columns.market ?? cells.length];
    if (isPlaceholder || (market && !ON_THE_MARKET.test(market))) {
      collector.foundTrades = true;
      return collector.ignore();
    }
    const amounts = this.#amounts.read(record, written, spelling);
    const [backfill, sent] = [cell("backfill"), cell("sent")];
    const trade: TradeInput = {
      symbol: this.#symbol(named, layout),
      id: this.#ids.numberOf(cell, layout),
      time: this.#times.eventTime(record),
      price: amounts.price,
      quantity: amounts.quantity,
      side: this.#sides.read(record, written.isNegative),
      count: countOf(cell),
      arrival: this.#times.arrival(record) ?? around.arrival,
      backfill: backfill !== undefined && readBoolean("backfill", backfill),
    };
    this.options.inspect?.(trade, sent === undefined ? undefined : this.timeIn(sent));
    const { batch } = collector;
    batch.push(trade);
    if (isFirst) {
      this.#checked.add(layout);
      this.#warnings.checkSide(record);
      this.#amounts.contracts.checkValue(record, amounts);
    }
    if (this.#streams.takes(trade, batch.symbol[batch.length - 1]!, record)) {
      this.#ids.keepLast(cell, layout);
    } else {
      batch.wide.delete(--batch.length);
      collector.ignore();
    }
  }

  #checkColumns(record: RecordCells, spelling: string): void {
    const { cells, layout, cell } = record;
    if (!(roughly(cell("price") ?? "") > 0)) return;
    this.#warnings.checkQuantity(record);
    this.#warnings.checkPrice(record);
    const { assumeSymbol, choice } = this.options;
    const isSettled = assumeSymbol !== undefined || settles(choice, "symbol");
    const isUnnamed = spelling === UNKNOWN_SYMBOL && layout.columns.symbol === undefined;
    if (isUnnamed ? isSettled : !KIND_OF_MARKET.test(spelling) || settles(choice, "symbol")) return;
    const sample = this.#sample?.layout === layout ? this.#sample.rows : [];
    const search = new SymbolSearch(layout);
    if (sample.length === 0 && isUnnamed && !this.#symbolSearch) this.#symbolSearch = search;
    else search.check(sample.length > 0 ? sample : [cells]);
  }

  #readEvent(record: RecordCells, around: Envelope): void {
    const { cells, cell, layout } = record;
    // A key such as NA or - is a key like any other.
    const key = cells[layout.columns.symbol ?? cells.length] ?? around.symbol ?? this.#folderKey;
    const event: TradeInput = {
      ...PLAIN_EVENT,
      symbol: this.#wellDecoded("key", key ?? ""),
      id: this.#ids.numberOf(cell, layout),
      time: this.#times.eventTime(record),
      arrival: this.#times.arrival(record) ?? around.arrival,
    };
    this.options.inspect?.(event, undefined);
    this.collector.batch.push(event);
    this.#ids.keepLast(cell, layout);
    const isKeyed =
      key !== undefined ||
      layout.columns.symbol !== undefined ||
      settles(this.options.choice, "symbol");
    if (isKeyed || this.#hasSoughtKey) return;
    this.#hasSoughtKey = true;
    const note = missedKeyNote(cells, layout);
    if (note) this.collector.warnAbout(note);
  }

  #symbol(text: string | undefined, { columns }: RecordLayout): string {
    if (text === undefined) {
      const assumed = this.options.assumeSymbol !== undefined;
      return columns.symbol === undefined || assumed ? this.options.symbol : lacks("symbol");
    }
    const symbol = withoutGuard(withoutSettlement(this.#wellDecoded("symbol", text)));
    // A stray full stop would give the trade a candle of its own.
    return symbol.length > 1 && symbol.endsWith(".") ? symbol.slice(0, -1) : symbol;
  }

  #wellDecoded(field: string, text: string): string {
    if (!this.#guessedEncoding || !/[^ -~\s]/.test(text)) return text;
    const remedy = "Name the file's code page, such as --encoding gbk or --encoding windows-1252";
    throw new Ambiguous(field, text, `is not UTF-8. ${remedy}`);
  }
}

/** ccxt follows a future's pair with the asset that it is settled in. */
function withoutSettlement(symbol: string): string {
  return symbol.includes(":") ? symbol.replace(/^([^/]*\/[^:]*):[A-Z]+$/, "$1") : symbol;
}
