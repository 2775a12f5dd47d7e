import type { StreamKind, TradeInput } from "../../trades/trade";
import { badValue } from "../faults";
import { readWhole } from "../values/numbers";
import type { RecordCollector } from "./collector";
import { type CellOf, type RecordCells, streamOf } from "./layout";
import type { ReadRows } from "./read-rows";
import { bothStreamsWarning, StreamChoice } from "./stream-choice";

/** An aggregate's first and last id, in the text of the exchange's own record. */
const ID_RANGE = /["']f["']: ?["']?(\d+)["']?, ?["']l["']: ?["']?(\d+)/;

/** How many trades a record stands for. */
export function countOf(cell: CellOf): number {
  const [, first = cell("first"), last = cell("last")] = ID_RANGE.exec(cell("info") ?? "") ?? [];
  const count = cell("count");
  if (first === undefined || last === undefined) return count ? readWhole("count", count) : 1;
  const span = readWhole("last id", last) - readWhole("first id", first);
  if (span < 0) throw badValue("last id", last, `is below the first id, ${first}`);
  return span + 1;
}

/** Keeps Binance's trades from counting again as aggregate trades. */
export class RecordStreams {
  /** The streams of which some record was wanted. */
  readonly seen = new Set<StreamKind>();
  readonly #collector: RecordCollector;
  readonly #wanted: StreamKind | undefined;
  readonly #choice = new StreamChoice();

  constructor(collector: RecordCollector, wanted: StreamKind | undefined) {
    this.#collector = collector;
    this.#wanted = wanted;
  }

  takes(trade: TradeInput, symbol: number, { cell, layout }: RecordCells): boolean {
    const first = cell("first");
    const stream: StreamKind | undefined = streamOf(layout) && (first ? "aggTrade" : "trade");
    if (!stream) return true;
    const wanted = this.#wanted;
    if (wanted && wanted !== stream) {
      this.#collector.warn(`${stream} records are ignored, because of --stream ${wanted}.`);
      return false;
    }
    this.seen.add(stream);
    const firstId = first ? readWhole("first id", first) : (trade.id ?? 0);
    if (this.#choice.takes(symbol, stream, trade.time, firstId, firstId + trade.count! - 1)) {
      this.#collector.streams[symbol] = stream;
      return true;
    }
    this.#collector.warn(bothStreamsWarning(this.#collector.symbols.name(symbol)));
    return false;
  }

  /** As `takes` for each row from `first` on, while theirs is the only stream that has been seen. */
  takeAll(rows: ReadRows, first: number, stream: StreamKind): void {
    const { symbol, time, count } = rows;
    const { streams } = this.#collector;
    const isAggregate = stream === "aggTrade";
    for (let row = first; row < rows.length; row++) {
      const lastId = isAggregate ? rows.lastTradeId[row]! : (rows.id[row]! || 0) + count[row]! - 1;
      this.#choice.takes(symbol[row]!, stream, time[row]!, lastId - count[row]! + 1, lastId);
      streams[symbol[row]!] = stream;
    }
  }
}
