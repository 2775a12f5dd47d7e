import { TidemarkError } from "../../errors";
import { HeldBytes } from "../bytes/held-bytes";
import { cutShort } from "../faults";
import { RECORD_TOO_LONG } from "../file-options";
import type { RecordCollector } from "../records/collector";
import type { RecordReader } from "../records/record-reader";
import { JsonRecords } from "./json-records";
import { DEPTH_MAX, TOO_DEEP } from "./json-value";

const [QUOTE, APOSTROPHE, BACKSLASH, COMMA, NEWLINE] = Buffer.from("\"'\\,\n");
/** Between records, each of these starts a comment or a code fence. */
const COMMENT_MARKS = Buffer.from("/#`");
const [OPEN_OBJECT, CLOSE_OBJECT, OPEN_ARRAY, CLOSE_ARRAY] = Buffer.from("{}[]");

/** Cuts arrays of any length, and objects that span lines, into records as the bytes come. */
export class JsonDocument {
  readonly #collector: RecordCollector;
  readonly #json: JsonRecords;
  readonly #records: RecordReader;
  readonly #byLine: boolean;
  readonly #record = new HeldBytes();
  #inArray = false;
  #inRecord = false;
  #inComment = false;
  #depth = 0;
  #quote = 0;
  #escaped = false;
  #line = 1;

  /** Faults are reported by line number if `byLine`, and otherwise by record number. */
  constructor(records: RecordReader, byLine: boolean) {
    const collector = (this.#collector = records.collector);
    this.#json = new JsonRecords(records, false);
    this.#records = records;
    this.#byLine = byLine;
    if (!byLine) collector.place = (position) => `${collector.name} record ${position}`;
  }

  push(bytes: Buffer): void {
    let start = 0;
    for (let at = 0; at < bytes.length; at++) {
      const byte = bytes[at]!;
      if (byte === NEWLINE) this.#line++;
      if (!this.#inRecord) {
        if (!this.#begins(byte)) continue;
        start = at;
      }
      const end = this.#ends(byte);
      if (end === null) continue;
      this.#hold(bytes.subarray(start, end === "with" ? at + 1 : at));
      this.#finishRecord();
      if (end === "before" && byte === CLOSE_ARRAY) this.#inArray = false;
    }
    if (this.#inRecord) this.#hold(bytes.subarray(start));
  }

  end(): void {
    if (this.#inArray || this.#depth > 0) {
      throw cutShort(this.#collector.name, "its JSON ends before its last bracket");
    }
    if (this.#inRecord) this.#finishRecord();
    this.#json.end();
  }

  /** Whether this byte begins a record. Space, commas, comments and the outer brackets do not. */
  #begins(byte: number): boolean {
    if (byte === NEWLINE) this.#inComment = false;
    if (this.#inComment || byte <= 32 || byte === COMMA) return false;
    if (byte !== OPEN_OBJECT && (this.#inComment = COMMENT_MARKS.includes(byte))) return false;
    if (byte === (this.#inArray ? CLOSE_ARRAY : OPEN_ARRAY)) {
      this.#inArray = !this.#inArray;
      return false;
    }
    this.#collector.position = this.#byLine ? this.#line : this.#collector.position + 1;
    return (this.#inRecord = true);
  }

  /** Whether the record ends with this byte, or before it. */
  #ends(byte: number): "with" | "before" | null {
    if (this.#quote !== 0 && byte !== NEWLINE) {
      if (byte === this.#quote && !this.#escaped) this.#quote = 0;
      this.#escaped = byte === BACKSLASH && !this.#escaped;
      return null;
    }
    this.#quote = byte === QUOTE || byte === APOSTROPHE ? byte : 0;
    if (byte === OPEN_OBJECT || byte === OPEN_ARRAY) {
      if (++this.#depth > DEPTH_MAX) this.#refuse(TOO_DEEP);
    } else if (this.#depth === 0) {
      const parts = this.#inArray && (byte === COMMA || byte === CLOSE_ARRAY);
      if (parts || byte === NEWLINE) return "before";
    } else if (byte === CLOSE_OBJECT || byte === CLOSE_ARRAY) {
      if (--this.#depth === 0) return "with";
    }
    return null;
  }

  #hold(bytes: Buffer): void {
    if (this.#record.add(bytes)) return;
    const remedy = 'Write the trades as one array or one a line (in pandas, orient="records")';
    this.#refuse(`${RECORD_TOO_LONG}. ${remedy}`);
  }

  #finishRecord(): void {
    this.#inRecord = false;
    const text = this.#records.decode(this.#record.take());
    if (/^[{[]/.test(text)) this.#json.read(text, 0, {});
    else if (text.trim() !== "") this.#collector.reject("it is not a JSON object or list", text);
  }

  #refuse(cause: string): never {
    const { place, position } = this.#collector;
    throw new TidemarkError("limit", `${place(position)}: ${cause}.`);
  }
}
