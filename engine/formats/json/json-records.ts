import { quote } from "../../errors";
import { NotTrades } from "../faults";
import type { Envelope, RecordReader } from "../records/record-reader";
import { EventFinder } from "./event-finder";
import { spotIn, topSpot } from "./json-path";
import { type FoundTrade, JsonReading, type RecordFinder } from "./json-reading";
import { JsonParser, type JsonValue } from "./json-value";
import { TradeFinder } from "./trade-finder";

export interface LoneTrade extends FoundTrade {
  message: JsonValue;
}

/** Reads the trades, or the plain events, in JSON values of any known form. */
export class JsonRecords {
  readonly #reading: JsonReading;
  readonly #finder: RecordFinder;
  readonly #last = { message: "" as JsonValue, settledBefore: 0 };

  /** An input that `isLive` may never end, so what would refuse a file only rejects its records. */
  constructor(records: RecordReader, isLive: boolean) {
    const reading = (this.#reading = new JsonReading(records));
    const { choice } = records.options;
    this.#finder = choice?.events ? new EventFinder(reading) : new TradeFinder(reading, isLive);
  }

  get isUnclear(): boolean {
    return this.#finder.isUnclear === true;
  }

  /** The last value that was read, if all that it held was one trade. */
  get loneTrade(): LoneTrade | undefined {
    const { lastTrade, settled } = this.#reading;
    const { message, settledBefore } = this.#last;
    return lastTrade && settled === settledBefore + 1 ? { ...lastTrade, message } : undefined;
  }

  /** Reads the value that starts at `at`, and returns its end, or the text's if it is bad. */
  read(text: string, at: number, around: Envelope): number {
    const parser = new JsonParser(text, at);
    let value: JsonValue;
    try {
      value = parser.value();
    } catch (error) {
      this.#reading.records.collector.rejectFor(error, text);
      return text.length;
    }
    this.readValue(value, text, around);
    return parser.at;
  }

  /** `text` is shown if the message is rejected. */
  readValue(value: JsonValue, text: string, around: Envelope = {}): void {
    const reading = this.#reading;
    reading.text = text;
    reading.around = around;
    reading.lastTrade = undefined;
    this.#last.message = value;
    this.#last.settledBefore = reading.settled;
    const top = topSpot(value);
    const isList = Array.isArray(value) && typeof value[0] !== "string";
    for (const message of isList ? value.map((one) => spotIn(top, "*", one)) : [top]) {
      const { settled } = reading;
      reading.attempt(() => this.#finder.find(message));
      if (reading.settled === settled) this.ignore(text);
    }
    this.#finder.check(false);
  }

  /** Counts a message that holds no record as ignored. */
  ignore(text: string): void {
    this.#reading.text = text;
    this.#reading.ignore();
  }

  /** Throws, with the reason, if there were messages and none could be used. */
  end(): void {
    const { records, tested, firstIgnored } = this.#reading;
    if (tested.failed > 0 && tested.passed === 0) {
      const first = `The first is ${quote(firstIgnored!, 200)}`;
      throw new NotTrades(records.collector.name, `none of its records passes --where. ${first}`);
    }
    this.#finder.check(true);
  }
}
