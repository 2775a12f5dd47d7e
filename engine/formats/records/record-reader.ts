import { isUtf8 } from "node:buffer";
import { TidemarkError } from "../../errors";
import { PLAIN_EVENT, type Side, type StreamKind, type TradeInput } from "../../trades/trade";
import { Ambiguous, badValue } from "../faults";
import type { FileOptions } from "../file-options";
import { DateReader, orderShownBy } from "../values/dates";
import { AmountColumn, isNumber, markShownBy, readWhole, roughly } from "../values/numbers";
import { EPOCH_TIME_MIN, readTime, type TimeRules } from "../values/times";
import { isMissing, readBoolean, readSide, sideNamedBy } from "../values/words";
import type { RecordCollector } from "./collector";
import type { ColumnChoice } from "./column-choice";
import { DataWarnings } from "./data-warnings";
import { type CellOf, type RecordLayout, type Role, streamOf } from "./layout";
import { RecordIds } from "./record-ids";
import { bothStreamsWarning, StreamChoice } from "./stream-choice";

const ON_THE_MARKET = /^(MARKET|RPI)$/i;
/** An aggregate's first and last id, in the text of the exchange's own record. */
const ID_RANGE = /["']f["']: ?["']?(\d+)["']?, ?["']l["']: ?["']?(\d+)/;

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
  readonly #price: AmountColumn;
  readonly #quantity: AmountColumn;
  readonly #dates: DateReader;
  readonly #ids: RecordIds;
  readonly #streams = new StreamChoice();
  /** The line being read is not UTF-8, and was taken for Windows-1252. */
  #guessedEncoding = false;

  constructor(collector: RecordCollector, options: RecordOptions) {
    const { decimalMark, pointIsUsual = true } = options;
    this.options = options;
    this.collector = collector;
    this.#warnings = new DataWarnings(collector);
    this.#ids = new RecordIds(collector, options);
    this.#price = new AmountColumn("price", decimalMark, pointIsUsual);
    this.#quantity = new AmountColumn("quantity", decimalMark, pointIsUsual);
    this.#dates = new DateReader(options.dateOrder);
  }

  get readsPoints(): boolean {
    return this.#price.mark === "point" && this.#quantity.mark === "point";
  }

  /** Decodes the next line or record as UTF-8, or as Windows-1252 if it isn't valid UTF-8. */
  decode(bytes: Buffer): string {
    const text = bytes.toString();
    this.#guessedEncoding = text.includes("\ufffd") && !isUtf8(bytes);
    if (!this.#guessedEncoding) return text;
    // Of Windows-1252's own characters, only these two occur in numbers.
    return bytes.toString("latin1").replaceAll("\x80", "€").replaceAll("\x92", "’");
  }

  /** Learns the decimal mark and date order from the first rows, as one value may not show them. */
  study(rows: readonly (readonly string[])[], layout: RecordLayout): void {
    const { columns } = layout;
    const cells = (role: Role): string[] => rows.map((row) => row[columns[role] ?? -1] ?? "");
    const [price, quantity] = [cells("price"), cells("quantity")].map(
      (column) =>
        commonest(column.filter((cell) => /[.,]/.test(cell)).slice(0, 200), markShownBy) ??
        markShownBy(column.find(markShownBy) ?? ""),
    );
    this.#price.mark ??= price ?? quantity;
    this.#quantity.mark ??= quantity ?? price;
    this.#dates.order ??= commonest([...cells("time"), ...cells("date")], orderShownBy);
    const trades = rows.filter((row) => /^\W?\d/.test(row[columns.price!] ?? ""));
    this.mixesStreams = new Set(trades.map((row) => isMissing(row[columns.first!] ?? ""))).size > 1;
    this.#warnings.checkTimes(cells("time"));
    this.#ids.study(trades, layout);
  }

  /** Reads a receive or send time. Undefined if the text isn't a time. */
  timeIn(text: string): number | undefined {
    try {
      return readTime("arrival", text, {}, new DateReader(this.#dates.order));
    } catch {
      return undefined;
    }
  }

  /** Adds or ignores a record. Throws a TidemarkError that names any fault in it. */
  read(cells: readonly string[], layout: RecordLayout, around: Envelope = {}): void {
    const collector = this.collector;
    const cell: CellOf = (role) => {
      const text = cells[layout.columns[role] ?? cells.length];
      return text === undefined || isMissing(text) ? undefined : text;
    };
    collector.cellOf = cell;
    if (layout.events) return this.#readEvent(cell, layout, around);
    const kind = cell("kind");
    if (kind !== undefined && !/^(agg)?_?trades?$/i.test(kind)) return collector.ignore();
    if (!this.#warnings.hasChecked(layout) && roughly(cell("quantity") ?? "") > 0) {
      this.#warnings.checkLayout(layout, cells);
    }
    const quantity = this.#quantity.read(cell("quantity") ?? lacks("quantity"));
    const isPlaceholder = !/[1-9]/.test(quantity.replace(/e.*/i, ""));
    const market = cells[layout.columns.market ?? cells.length];
    if (isPlaceholder || (market && !ON_THE_MARKET.test(market))) {
      collector.foundTrades = true;
      return collector.ignore();
    }
    const price = this.#price.read(cell("price") ?? lacks("price"));
    const [arrival, backfill, sent] = [cell("arrival"), cell("backfill"), cell("sent")];
    const trade: TradeInput = {
      symbol: this.#symbol(cell("symbol") ?? around.symbol, layout),
      id: this.#ids.numberOf(cell, layout),
      time: this.#eventTime(cell, layout),
      price,
      quantity,
      side: sideOf(cell),
      count: countOf(cell),
      arrival: arrival ? this.#time("arrival", arrival, layout.timeRules) : around.arrival,
      backfill: backfill !== undefined && readBoolean("backfill", backfill),
    };
    this.options.inspect?.(trade, sent === undefined ? undefined : this.timeIn(sent));
    const { batch } = collector;
    batch.push(trade);
    const row = batch.length - 1;
    if (!this.#isOfChosenStream(trade, batch.symbol[row]!, cell, layout)) {
      batch.wide.delete(--batch.length);
      return collector.ignore();
    }
    if (!this.#ids.keepLast(cell, layout)) return;
    const hasContracts = layout.contracts || cell("margin") === "2";
    this.#warnings.checkContracts(trade.symbol, cell("symbol"), hasContracts);
  }

  #readEvent(cell: CellOf, layout: RecordLayout, around: Envelope): void {
    const arrival = cell("arrival");
    const event: TradeInput = {
      ...PLAIN_EVENT,
      symbol: cell("symbol") ?? around.symbol ?? "",
      id: this.#ids.numberOf(cell, layout),
      time: this.#eventTime(cell, layout),
      arrival: arrival ? this.#time("arrival", arrival, layout.timeRules) : around.arrival,
    };
    this.options.inspect?.(event, undefined);
    this.collector.batch.push(event);
    this.#ids.keepLast(cell, layout);
  }

  #symbol(text: string | undefined, { columns }: RecordLayout): string {
    if (text === undefined) {
      const assumed = this.options.assumeSymbol !== undefined;
      return columns.symbol === undefined || assumed ? this.options.symbol : lacks("symbol");
    }
    if (this.#guessedEncoding && /[^ -~\s]/.test(text)) {
      const remedy = "Name the file's code page, such as --encoding gbk or --encoding windows-1252";
      throw new Ambiguous("symbol", text, `is not UTF-8. ${remedy}`);
    }
    // Strips ccxt's settlement asset, and the apostrophe that a CSV writer puts before a formula.
    return text.replace(/^([^/]*\/[^:]*):[A-Z]+$/, "$1").replace(/^'(?='*[=+\-@])/, "");
  }

  #eventTime(cell: CellOf, layout: RecordLayout): number {
    const [text, date] = [cell("time") ?? lacks("time"), cell("date")];
    const joined = date !== undefined && /^\d\d?:\d\d/.test(text) ? `${date} ${text}` : text;
    const time = this.#time("time", joined, layout.timeRules);
    if (this.#dates.coarse) {
      this.collector.warnAbout(
        "has times with no seconds. If a spreadsheet rounded them, use the original file.",
      );
    }
    const assumed = layout.ownNames && !layout.timeRules.exported && !this.options.timeUnit;
    if (assumed && time < EPOCH_TIME_MIN && isNumber(text)) {
      this.collector.warnAbout(
        "has times too small to show their unit. They are read as milliseconds; --time-unit changes that.",
      );
    }
    return time;
  }

  #time(field: string, text: string, rules: TimeRules): number {
    const unit = field === "time" ? this.options.timeUnit : undefined;
    const smallUnit = this.options.timeUnit;
    return readTime(field, text, smallUnit ? { ...rules, unit, smallUnit } : rules, this.#dates);
  }

  #isOfChosenStream(
    trade: TradeInput,
    symbol: number,
    cell: CellOf,
    layout: RecordLayout,
  ): boolean {
    const first = cell("first");
    const stream: StreamKind | undefined = streamOf(layout) && (first ? "aggTrade" : "trade");
    if (!stream) return true;
    const wanted = this.options.stream;
    if (wanted && wanted !== stream) {
      this.collector.warn(`${stream} records are ignored, because of --stream ${wanted}.`);
      return false;
    }
    const firstId = first ? readWhole("first id", first) : (trade.id ?? 0);
    if (this.#streams.takes(symbol, stream, trade.time, firstId, firstId + trade.count! - 1)) {
      this.collector.streams[symbol] = stream;
      return true;
    }
    this.collector.warn(bothStreamsWarning(this.collector.symbols.name(symbol)));
    return false;
  }
}

function lacks(field: string): never {
  throw new TidemarkError("input", `it has no ${field}`, { field });
}

function sideOf(cell: CellOf): Side | null {
  const [maker, side] = [cell("maker"), cell("side")];
  if (maker !== undefined) return readBoolean("buyer-is-maker", maker) ? "sell" : "buy";
  if (side !== undefined) return readSide(side);
  const type = cell("type");
  return type !== undefined && type.length > 2 ? sideNamedBy(type) : null;
}

function countOf(cell: CellOf): number {
  const [, first = cell("first"), last = cell("last")] = ID_RANGE.exec(cell("info") ?? "") ?? [];
  const count = cell("count");
  if (first === undefined || last === undefined) return count ? readWhole("count", count) : 1;
  const span = readWhole("last id", last) - readWhole("first id", first);
  if (span < 0) throw badValue("last id", last, `is below the first id, ${first}`);
  return span + 1;
}

function commonest<Sign>(
  cells: readonly string[],
  signOf: (cell: string) => Sign | undefined,
): Sign | undefined {
  const votes = new Map<Sign, number>();
  for (const sign of cells.map(signOf)) {
    if (sign !== undefined) votes.set(sign, (votes.get(sign) ?? 0) + 1);
  }
  return [...votes].sort((one, other) => other[1] - one[1])[0]?.[0];
}
