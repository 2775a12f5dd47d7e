import { quote, TidemarkError } from "../../errors";
import { KLINES, NotTrades } from "../faults";
import type { RecordCollector } from "../records/collector";
import { chosenLayout } from "../records/column-choice";
import { knownLayout } from "../records/known-layouts";
import { holdsTrades, missingRoles, type RecordLayout } from "../records/layout";
import type { Envelope, RecordReader } from "../records/record-reader";
import { JsonObject, JsonParser, type JsonValue } from "./json-value";

/** Keys under which a logger, a combined stream or pandas puts the records. */
const WRAPPER =
  /^(data|log|msg|message|payload|raw|event|trades?|results?|rows|records|events|items|\d+)$/i;
const LAYOUTS_KEPT = 256;
/** Each level of JSON inside a string doubles its backslashes, and needs another parse. */
const STRING_LEVELS_MAX = 2;

/** Finds the trades in JSON values of any known form. */
export class JsonRecords {
  readonly #collector: RecordCollector;
  readonly #records: RecordReader;
  readonly #layouts = new Map<string, RecordLayout>();
  #text = "";
  #stringLevel = 0;
  #sawKlines = false;
  #firstOther: string | undefined;

  constructor(records: RecordReader) {
    this.#collector = records.collector;
    this.#records = records;
  }

  /** Reads the value that starts at `at`, and returns its end, or the text's if it is bad. */
  read(text: string, at: number, around: Envelope): number {
    this.#text = text;
    const parser = new JsonParser(text, at);
    try {
      this.#value(parser.value(), around);
      return parser.at;
    } catch (error) {
      this.#collector.rejectFor(error, text);
      return text.length;
    }
  }

  /** Counts a message that is not a trade as ignored. */
  ignore(text: string): void {
    this.#firstOther ??= text;
    this.#sawKlines ||= text.includes("kline");
    this.#collector.ignore();
  }

  /** Throws, with the reason, if there were messages and none was a trade. */
  end(): void {
    const { name, foundTrades } = this.#collector;
    if (foundTrades || this.#firstOther === undefined) return;
    if (this.#sawKlines) throw new NotTrades(name, KLINES);
    const first = `The first is ${quote(this.#firstOther, 200)}`;
    const remedy = "If that is a trade, name its keys: --columns time=KEY,price=KEY,quantity=KEY";
    throw new NotTrades(name, `none of its records is a trade. ${first}. ${remedy}`);
  }

  #value(value: JsonValue, around: Envelope, layout?: RecordLayout): void {
    if (value instanceof JsonObject) return this.#object(value, around);
    if (typeof value === "string") throw new TidemarkError("input", "it is not a trade");
    if (typeof value[0] === "string") return this.#row(value.map(cellOf), around, layout);
    for (const element of value) this.#part(() => this.#value(element, around, layout));
  }

  /** Reads one element. A bad one is rejected alone, and the others are still read. */
  #part(read: () => void): void {
    try {
      read();
    } catch (error) {
      this.#collector.rejectFor(error, this.#text);
    }
  }

  #row(cells: string[], around: Envelope, named?: RecordLayout): void {
    const { choice } = this.#records.options;
    const layout = named ?? (choice ? chosenLayout(choice, [], cells.length) : knownLayout(cells));
    if (layout) return this.#record(cells, layout, around);
    const remedy = "Name its values, such as --columns time,price,quantity";
    throw new TidemarkError("input", `it is a list in no known layout. ${remedy}`);
  }

  #record(cells: string[], layout: RecordLayout, around: Envelope): void {
    if (layout.klines) {
      this.#sawKlines = true;
      return this.ignore(this.#text);
    }
    if (layout.fault) throw new TidemarkError("input", layout.fault);
    if (holdsTrades(layout)) return this.#records.read(cells, layout, around);
    throw new TidemarkError("input", `it has no ${missingRoles(layout).join(" or ")}`);
  }

  #object(object: JsonObject, around: Envelope): void {
    const [kind, stream] = [object.get("e"), object.get("stream")];
    const isOtherKind = typeof kind === "string" && !/^\s*((agg)?trade)?\s*$/i.test(kind);
    const isOtherStream = typeof stream === "string" && /[@!](?!(agg)?trade$)/i.test(stream);
    if (isOtherKind || isOtherStream) return this.ignore(this.#text);
    takeIdRange(object);
    const layout = this.#layout(object.keys);
    const { price, quantity } = layout.columns;
    if (holdsTrades(layout) && typeof object.values[price!] !== "string") {
      return this.#byColumn(object, layout, around);
    }
    if (!holdsTrades(layout) && this.#unwrap(object, layout, around)) return;
    const mayBeTrade = kind !== undefined || (price ?? quantity) !== undefined || layout.klines;
    if (mayBeTrade) this.#record(object.values.map(cellOf), layout, around);
    else this.ignore(this.#text);
  }

  #unwrap(object: JsonObject, { columns }: RecordLayout, outer: Envelope): boolean {
    const cell = (at = -1): string | undefined => cellOf(object.values[at] ?? "") || undefined;
    const [stream, names] = [object.get("stream"), object.get("columns")];
    const streamSymbol = typeof stream === "string" ? /^(.+)@/.exec(stream)?.[1] : undefined;
    const received = cell(columns.arrival ?? columns.time);
    const around = {
      symbol: cell(columns.symbol) ?? streamSymbol ?? outer.symbol,
      arrival:
        (received === undefined ? undefined : this.#records.timeIn(received)) ?? outer.arrival,
    };
    const layout = Array.isArray(names) ? this.#layout(names.map(cellOf)) : undefined;
    let found = false;
    for (const [at, inner] of object.values.entries()) {
      const isWordList = Array.isArray(inner) && typeof inner[0] === "string";
      if (isWordList || !WRAPPER.test(object.keys[at]!)) continue;
      if (typeof inner !== "string") this.#part(() => this.#value(inner, around, layout));
      else if (/^\{\s*["']/.test(inner)) this.#embedded(inner, around);
      else continue;
      found = true;
    }
    return found;
  }

  #embedded(text: string, around: Envelope): void {
    if (this.#stringLevel >= STRING_LEVELS_MAX) return this.ignore(this.#text);
    this.#stringLevel++;
    this.read(text, 0, around);
    this.#stringLevel--;
  }

  /** pandas writes a frame column by column unless told otherwise. */
  #byColumn(object: JsonObject, layout: RecordLayout, around: Envelope): void {
    const columns = object.values.map((value) =>
      value instanceof JsonObject ? value.values : value,
    );
    const { length } = columns[layout.columns.price!]!;
    const used = Object.values(layout.columns);
    if (used.some((at) => typeof columns[at] === "string" || columns[at]!.length !== length)) {
      throw new TidemarkError("input", "its price is not a number");
    }
    for (let row = 0; row < length; row++) {
      const cells: string[] = [];
      for (const at of used) cells[at] = cellOf(columns[at]![row]!);
      this.#part(() => this.#record(cells, layout, around));
    }
  }

  #layout(keys: readonly string[]): RecordLayout {
    const signature = keys.join("\0");
    let layout = this.#layouts.get(signature);
    if (!layout) {
      if (this.#layouts.size >= LAYOUTS_KEPT) this.#layouts.clear();
      layout = chosenLayout(this.#records.options.choice, keys);
      if (signature.length < 4096) this.#layouts.set(signature, layout);
    }
    return layout;
  }
}

function cellOf(value: JsonValue): string {
  if (typeof value === "string") return value.trim();
  return Array.isArray(value) ? "[…]" : "{…}";
}

/** ccxt keeps the exchange's own record under `info`. An aggregate's id range is only there. */
function takeIdRange(object: JsonObject): void {
  const info = object.get("info");
  if (!(info instanceof JsonObject)) return;
  const [first, last] = [info.get("f"), info.get("l")];
  if (first === undefined || last === undefined || info.get("a") === undefined) return;
  object.keys.push("f", "l");
  object.values.push(first, last);
}
