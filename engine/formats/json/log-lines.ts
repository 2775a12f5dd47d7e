import type { RecordCollector } from "../records/collector";
import type { RecordReader, Surroundings } from "../records/record-reader";
import type { JsonRecords } from "./json-records";

const MESSAGE = /\{\s*([u\\]?["']|\}|\w+: )|\[\s*[{[]|^\[\s*(\]$|["']?[\d.]+["']?\s*,)/;
const ISO_TIME = /\d{4}-\d\d-\d\d[T ]\d\d:\d\d:\d\d([.,]\d+)?(Z|[+-]\d\d:?\d\d)?/;
const EPOCH_TIME = /(?<![\w.=/])\d{10,19}(\.\d+)?(?![\w.])/;
const TRADE_REMAINS = /["'][pq]["']\s*:|price/;

/** Where the JSON in a line begins, or -1. */
export function messageStart(line: string): number {
  return line.search(MESSAGE);
}

/** A message that was saved as a CSV cell, or as a JSON string, has its quotes escaped. */
function unquoted(line: string): string {
  const at = line.indexOf("{");
  const escaped = line.slice(at + 1, at + 3);
  const isQuoted = line[at - 1] === '"' && (escaped === '""' || escaped === '\\"');
  return isQuoted ? line.replaceAll(escaped, '"') : line;
}

/** Lines that each hold a message, perhaps after a receive time, among lines of other kinds. */
export class LogLines {
  readonly #collector: RecordCollector;
  readonly #records: RecordReader;
  readonly #json: JsonRecords;
  readonly #hasRemarks: boolean;

  /** In a log `withRemarks`, a line with no message is normal. Elsewhere it is rejected. */
  constructor(
    collector: RecordCollector,
    records: RecordReader,
    json: JsonRecords,
    withRemarks = false,
  ) {
    this.#collector = collector;
    this.#records = records;
    this.#json = json;
    this.#hasRemarks = withRemarks;
  }

  read(text: string): void {
    const line = unquoted(text.trim());
    if (line === "") return;
    let at = messageStart(line);
    if (at < 0) return this.#readOther(line);
    if (/^(#|\/\/)/.test(line)) return this.#collector.ignore();
    // Most of a capture is depth messages, which aren't worth parsing.
    if (line.includes('{"stream":"') && /"stream":"[^"@]*@/.test(line) && !/trade/i.test(line)) {
      return this.#json.ignore(line);
    }
    const around = at === 0 ? {} : this.#surroundings(line.slice(0, at));
    for (;;) {
      at = this.#json.read(line, at, around);
      const gap = at < line.length ? messageStart(line.slice(at)) : -1;
      if (gap < 0) return;
      at += gap;
    }
  }

  #readOther(line: string): void {
    const isRemark = this.#hasRemarks && !/[{}]/.test(line) && !TRADE_REMAINS.test(line);
    if (isRemark || /^(#|\/\/|```)/.test(line)) this.#collector.ignore();
    else this.#collector.reject(`it is ${line.includes("{") ? "not valid" : "not"} JSON`, line);
  }

  #surroundings(prefix: string): Surroundings {
    const time = (ISO_TIME.exec(prefix) ?? EPOCH_TIME.exec(prefix))?.[0];
    return {
      arrival: time === undefined ? undefined : this.#records.timeIn(time),
      // A logged REST reply names its symbol only in the URL before it.
      symbol: /[?&]symbol=(\w+)/.exec(prefix)?.[1],
    };
  }
}
