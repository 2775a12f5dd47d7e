import { isBefore } from "../../trades/exact-sums";
import { createSummary, type TradeSummary } from "../../trades/summary";
import type { SymbolTable } from "../../trades/symbols";
import type { Assigner } from "../../windows/assigners";
import { WindowOperator } from "../../windows/operator";
import { type Meter, WORK } from "../meter";
import type { Observer } from "../pipeline/observer";
import { rowAggregator, RowCursor } from "../pipeline/row-aggregator";
import type { Steps } from "../tape-view";
import type { PartialSum } from "./partial-sum";

/** Where a sum's last trade sorts. */
type CloseRank = { time: number; id: number; move: number };

/** Makes whole windows of sorted partial sums. Each window fires as the sums pass its end. */
export class SumWindows {
  readonly #assigner: Assigner;
  readonly #listener: Observer;
  readonly #meter: Meter;
  /** Of the present group. */
  #operator: WindowOperator<number, RowCursor, TradeSummary>;
  readonly #cursor = new RowCursor();
  readonly #noTrades = createSummary();
  /** For sessions: each symbol's last trade so far. */
  readonly #closes = new Map<number, CloseRank>();

  /** Under one watermark, windows that end together fire in the order of `symbols`. */
  constructor(assigner: Assigner, symbols: Iterable<number>, listener: Observer, meter: Meter) {
    this.#assigner = assigner;
    this.#listener = listener;
    this.#meter = meter;
    this.#operator = this.#makeOperator();
    for (const symbol of symbols) this.#operator.lane(symbol);
  }

  *fire(sums: Iterable<PartialSum>, symbols: SymbolTable): Steps<void> {
    const [assigner, meter] = [this.#assigner, this.#meter];
    let group = 0;
    for (const sum of sums) {
      if (sum.group !== group) {
        yield* this.#fireAll();
        this.#operator = this.#makeOperator();
        this.#operator.lane(sum.symbol);
        group = sum.group;
      }
      // Just short of it, as a session that ends there is still to be joined.
      this.#operator.advance(sum.start - 1);
      if (meter.isSpent) yield* this.#settle();
      this.#cursor.member = sum.member < 0 ? null : symbols.name(sum.member);
      if (assigner.kind === "sessions") this.#addSession(sum, assigner.gapMs);
      else this.#add(sum.symbol, sum.start, sum.summary);
      meter.workLeft -= WORK.unusualRow;
    }
    yield* this.#fireAll();
  }

  #makeOperator(): WindowOperator<number, RowCursor, TradeSummary> {
    const [assigner, listener, meter] = [this.#assigner, this.#listener, this.#meter];
    return new WindowOperator({ assigner, aggregator: rowAggregator, listener, meter });
  }

  *#fireAll(): Steps<void> {
    this.#operator.advance(Infinity);
    yield* this.#settle();
  }

  *#settle(): Steps<void> {
    while (this.#meter.isSpent) {
      yield 0;
      this.#meter.startStep();
      this.#operator.resume();
    }
  }

  #add(symbol: number, time: number, summary: TradeSummary): void {
    this.#cursor.sum = summary;
    this.#operator.add(symbol, time, this.#cursor);
  }

  /** The sum goes in at its start. Empty ones, no more than it had trades, stretch it to its end. */
  #addSession(sum: PartialSum, gapMs: number): void {
    const { symbol, start, end, summary } = sum;
    this.#settleTie(sum);
    this.#add(symbol, start, summary);
    for (let time = start; time < end - gapMs;) {
      time = Math.min(time + gapMs, end - gapMs);
      this.#add(symbol, time, this.#noTrades);
    }
  }

  /**
   * Of trades with the same time and id, the last to arrive is the close. A merge takes that to be
   * in the sum that it is given last, but a session's parts come by their start.
   */
  #settleTie({ symbol: key, member, move, summary }: PartialSum): void {
    const symbol = member < 0 ? key : member;
    const close = closeRankOf(summary, move);
    const last = this.#closes.get(symbol);
    if (last && isBefore(close.time, close.id, last.time, last.id)) return;
    if (last?.time === close.time && last.id === close.id && move < last.move) dropClose(summary);
    else this.#closes.set(symbol, close);
  }
}

function closeRankOf({ closeTime, closeId, spilled }: TradeSummary, move: number): CloseRank {
  return spilled && isBefore(closeTime, closeId, spilled.close.time, spilled.close.id)
    ? { time: spilled.close.time, id: spilled.close.id, move }
    : { time: closeTime, id: closeId, move };
}

function dropClose(summary: TradeSummary): void {
  const { spilled } = summary;
  summary.closeTime = -Infinity;
  summary.spilled = spilled && { ...spilled, close: { ...spilled.close, time: -Infinity } };
}
