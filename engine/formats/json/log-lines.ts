import { RECORD_BYTES_MAX } from "../file-options";
import type { FastRows } from "../lines/fast-rows";
import { PlannedLines } from "../lines/planned-lines";
import type { ReadRows } from "../records/read-rows";
import type { Envelope, RecordReader } from "../records/record-reader";
import { JsonRecords } from "./json-records";
import { symbolInUrl } from "./labels";
import { LineLearner } from "./line-learner";
import type { LinePart } from "./message-plan";

const MESSAGE =
  /\{\s*([u\\]?["']|\}|\w+: )|\[\s*[{[]|(?<!\w)\[\s*\d+\s*,\s*[{["']|^\[\s*(\]$|([\d.]+|"[^"]*"|'[^']*')\s*,)/;
/** A quote, and then a message up to its first escaped quote. */
const QUOTED = /^(?:"\{|.?"\[\d+,[\s[{]*)(""|\\")/;
const ISO_TIME = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?/;
const EPOCH_TIME = /(?<![\w.=/])\d{10,19}(\.\d+)?(?![\w.])/;
/** How the messages begin that outgrow a line's limit: whole order books, and lists of products. */
const BULK = /l2_data|level[23]|book|depth|\W(bids|asks|products)\W|instruments|exchangeInfo/i;
const TRADE_REMAINS = /["'][pq]["']\s*:|price/;

/** Where the JSON in a line begins, or -1. */
export function messageStart(line: string): number {
  return line.search(MESSAGE);
}

/** A message that was saved as a CSV cell, or as a JSON string, has its quotes escaped. */
function unquoted(line: string): string {
  const [, mark] = QUOTED.exec(line.slice(Math.max(0, line.search(/\{|"\[/) - 1))) ?? [];
  return mark ? line.replaceAll(mark, '"') : line;
}

interface LogTraits {
  /** A line of plain text is ignored. Otherwise it is rejected. */
  hasRemarks?: boolean;
  /** The input may never end, so what would refuse a file only rejects records. */
  isLive?: boolean;
}

/** Lines that each hold a message, perhaps after a receive time, among lines of other kinds. */
export class LogLines extends PlannedLines {
  readonly #learner: LineLearner;
  readonly #json: JsonRecords;
  readonly #records: RecordReader;
  readonly #hasRemarks: boolean;
  /** A message that a logger has printed with indents, while its lines are being joined. */
  #open: { text: string; position: number; depth: number } | null = null;

  constructor(records: RecordReader, { hasRemarks = false, isLive = true }: LogTraits = {}) {
    super(records.collector);
    this.#learner = new LineLearner(records);
    this.#json = new JsonRecords(records, isLive);
    this.#records = records;
    this.#hasRemarks = hasRemarks;
  }

  protected get fastRows(): FastRows | null {
    const isSettled = !this.#open && !this.#json.isUnclear && this.#records.isSettled;
    return isSettled ? this.#learner.fastRows : null;
  }

  override countRows(batch: ReadRows, first: number): void {
    super.countRows(batch, first);
    this.#learner.countRows(batch, first);
  }

  line(bytes: Buffer): void {
    const text = this.#records.decode(bytes);
    const open = this.#open;
    if (open && /^[ \t}\]]/.test(text) && open.text.length < RECORD_BYTES_MAX) {
      open.text += `\n${text}`;
      open.depth += depthChange(text);
      if (open.depth <= 0) this.#readOpen();
      return;
    }
    this.#readOpen();
    const depth = /[{[,]$/.test(text.trimEnd()) ? depthChange(text) : 0;
    if (depth > 0) this.#open = { text, position: this.collector.position, depth };
    else this.read(text);
  }

  end(): void {
    this.#readOpen();
    this.#json.end();
  }

  /** Whether a message that is too long to read shows by its start that it holds no trades. */
  passesOver(start: string): boolean {
    const { choice } = this.#records.options;
    return !choice?.events && BULK.test(start) && !/trades?\b/i.test(start);
  }

  /** Reads the message joined so far. A fault in it is reported at the line where it began. */
  #readOpen(): void {
    if (!this.#open) return;
    const { text, position } = this.#open;
    const current = this.collector.position;
    this.#open = null;
    this.collector.position = position;
    this.read(text);
    this.collector.position = current;
  }

  read(text: string): void {
    const line = unquoted(text.trim());
    if (line === "") return;
    let at = messageStart(line);
    if (at < 0) return this.#readOther(line);
    if (/^(#|\/\/)/.test(line)) return this.collector.ignore();
    // Most of a capture is depth messages, which aren't worth parsing.
    const { choice, where } = this.#records.options;
    if (!choice?.events && !where?.length && isOtherStream(line)) return this.#json.ignore(line);
    const start = at;
    const received = receiveTimeIn(line.slice(0, start));
    const around = start === 0 ? {} : this.#envelopeIn(line.slice(0, start), received);
    const rows = this.collector.batch.length;
    at = this.#json.read(line, at, around);
    if (at === line.length && this.collector.batch.length === rows + 1 && this.#learner.isDue())
      this.#learner.learn(line, start, received, this.#json.loneTrade);
    while (at < line.length) {
      const gap = messageStart(line.slice(at));
      if (gap < 0) return;
      at = this.#json.read(line, at + gap, around);
    }
  }

  #readOther(line: string): void {
    const isRemark = this.#hasRemarks && !/[{}]/.test(line) && !TRADE_REMAINS.test(line);
    if (isRemark || /^(#|\/\/|```)/.test(line)) this.collector.ignore();
    else this.collector.reject(`it is ${line.includes("{") ? "not valid" : "not"} JSON`, line);
  }

  #envelopeIn(prefix: string, received: LinePart | undefined): Envelope {
    return {
      arrival: received && this.#records.timeIn(received.text),
      symbol: this.#records.options.choice?.events ? undefined : symbolInUrl(prefix),
    };
  }
}

function receiveTimeIn(prefix: string): LinePart | undefined {
  const match = prefix && (ISO_TIME.exec(prefix) ?? EPOCH_TIME.exec(prefix));
  return match ? { at: match.index, text: match[0] } : undefined;
}

function isOtherStream(line: string): boolean {
  return line.includes('{"stream":"') && /"stream":"[^"@]*@/.test(line) && !/trade/i.test(line);
}

function depthChange(line: string): number {
  let depth = 0;
  let quote = "";
  for (let at = 0; at < line.length; at++) {
    const character = line[at]!;
    if (quote !== "") {
      if (character === "\\") at++;
      else if (character === quote) quote = "";
    } else if (character === '"' || character === "'") quote = character;
    else depth += +"{[".includes(character) - +"}]".includes(character);
  }
  return depth;
}
