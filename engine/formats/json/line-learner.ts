import { isDeepStrictEqual } from "node:util";
import { SymbolTable } from "../../trades/symbols";
import type { StreamKind } from "../../trades/trade";
import { FastRows } from "../lines/fast-rows";
import type { RowPlan } from "../lines/row-plan";
import { streamOf } from "../records/layout";
import { ReadRows } from "../records/read-rows";
import type { RecordReader } from "../records/record-reader";
import type { LoneTrade } from "./json-records";
import type { MessageKind } from "./message-kinds";
import { type LinePart, planMessages } from "./message-plan";

/** A try costs as much as some dozens of lines, so each waits for twice as many, up to this. */
const PAUSE_TRADES_MAX = 4096;

/** Makes a fast reader from a line that the plain one has read, and another when most lines have changed. */
export class LineLearner {
  readonly #records: RecordReader;
  #learnt: { rows: FastRows; kind: MessageKind; stream: StreamKind | undefined } | undefined;
  /** Trades since it last considered a try. */
  #plain = 0;
  #fast = 0;
  #pause = 2;

  constructor(records: RecordReader) {
    this.#records = records;
  }

  get fastRows(): FastRows | null {
    return this.#learnt?.rows ?? null;
  }

  /** Counts a trade that the plain reader has read, and says whether to learn from its line. */
  isDue(): boolean {
    if (++this.#plain < this.#pause) return false;
    const isDue = this.#plain > this.#fast;
    this.#plain = this.#fast = 0;
    this.#pause = Math.min(2 * this.#pause, PAUSE_TRADES_MAX);
    return isDue;
  }

  /** The line's trade is the collector's last row. */
  learn(line: string, start: number, received?: LinePart, trade?: LoneTrade): void {
    const plan = trade && planMessages(line, start, received, trade, this.#records);
    if (!plan || isDeepStrictEqual(plan, this.fastRows?.plan) || !this.#agrees(plan, line)) return;
    const rows = new FastRows(plan, this.#records.collector.symbols);
    const stream = streamOf(trade.layout) && (plan.steps.includes("first") ? "aggTrade" : "trade");
    this.#learnt = { rows, kind: trade.kind, stream };
  }

  /** Does for a batch's rows from `first` on what the plain reader does beside reading them. */
  countRows(batch: ReadRows, first: number): void {
    const { rows, kind, stream } = this.#learnt!;
    this.#fast += batch.length - first;
    kind.count += batch.length - first;
    this.#records.noteRows(batch, first, stream, rows.plan.steps.includes("side"));
  }

  /** It doesn't where a value is spelled unusually, or the layout gives it another meaning. */
  #agrees(plan: RowPlan, line: string): boolean {
    const { batch } = this.#records.collector;
    const row = batch.length - 1;
    const plain = batch.at(row);
    const fast = new ReadRows(new SymbolTable([plain.symbol]), 1);
    new FastRows(plan, fast.symbols).read(Buffer.from(`${line}\n${line}`), 0, fast);
    if (fast.length === 0 || fast.nanos[0] !== batch.nanos[row]) return false;
    // The carrier of a message may have set these two.
    const given = this.#records.options.inspect && { symbol: plain.symbol, arrival: plain.arrival };
    return isDeepStrictEqual({ ...fast.at(0), ...given }, plain);
  }
}
