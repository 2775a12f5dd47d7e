import type { RecordLayout } from "../records/layout";
import type { Envelope, RecordReader } from "../records/record-reader";
import type { JsonSpot } from "./json-path";
import type { JsonObject } from "./json-value";
import { MarketMix } from "./market-mix";
import { JsonFields } from "./json-fields";
import type { MessageKind } from "./message-kinds";
import type { Surroundings } from "./surroundings";

/** Keys under which an exchange, a logger or pandas puts the records. */
export const WRAPPER =
  /^(data|d|log|msg|message|payload|raw|body|value|response|params|contents?|event|events|ticks?|trades?|deals|results?|rows|records|items|list|history|\d+)$/i;

/** Finds the records in a message: trades, or plain events. */
export interface RecordFinder {
  /** Its kinds of record are in doubt, so each must be looked at. */
  readonly isUnclear?: boolean;
  find(message: JsonSpot): void;
  /** Throws if what was found so far, or in all, can't be trusted. */
  check(ended: boolean): void;
}

/** A record that was read by the usual names of its own keys. */
export interface FoundTrade {
  record: JsonObject;
  layout: RecordLayout;
  around: Surroundings;
  kind: MessageKind;
}

/** The message being read, and what became of its records. */
export class JsonReading {
  readonly records: RecordReader;
  readonly fields: JsonFields;
  readonly markets: MarketMix;
  text = "";
  /** What the text in front of the message says. */
  around: Envelope = {};
  /** How many records have been read, ignored or rejected. */
  settled = 0;
  /** These two explain an input with no trades. */
  firstIgnored: string | undefined;
  sawKlines = false;
  /** How many records `--where` left out, and let through. */
  readonly tested = { failed: 0, passed: 0 };
  lastTrade: FoundTrade | undefined;
  #isStopping = false;

  constructor(records: RecordReader) {
    this.records = records;
    this.fields = new JsonFields(records);
    this.markets = new MarketMix(records);
  }

  /** Reads one record. A bad one is rejected alone, and the others are still read. */
  attempt(read: () => void): void {
    this.#isStopping = false;
    try {
      read();
    } catch (error) {
      // A fault that stops the reading passes through every attempt around this one.
      if (this.#isStopping) throw error;
      this.settled++;
      this.#isStopping = true;
      this.records.collector.rejectFor(error, this.text);
      this.#isStopping = false;
    }
  }

  /** Ignores a record that fails `--where`. */
  passes(record: JsonSpot, facts?: Record<string, string>): boolean {
    if (this.fields.tests.length === 0) return true;
    const passes = this.fields.passes(record, facts);
    this.tested[passes ? "passed" : "failed"]++;
    if (!passes) this.ignore();
    return passes;
  }

  /** A record that no label calls a trade is checked as a table's row is, for signs of a book or a ticker. */
  add(cells: string[], layout: RecordLayout, around: Envelope, isUnclear = false): void {
    this.settled++;
    if (isUnclear) this.records.readRow(cells, layout, around);
    else this.records.read(cells, layout, around);
  }

  ignore(): void {
    this.settled++;
    if (!this.records.collector.foundTrades) {
      this.firstIgnored ??= this.text;
      this.sawKlines ||= this.text.includes("kline");
    }
    this.records.collector.ignore();
  }
}
