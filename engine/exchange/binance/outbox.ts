import { Handover } from "../../io/handover";
import type { InputStatus, ReaderOutput } from "../../io/source-reader";
import type { Delivery } from "../../io/trade-source";
import type { Gap } from "../../tape/completeness";
import { TradeBatch } from "../../trades/batch";
import type { BinanceSplit } from "./ledger";
import type { Track } from "./track";

/** At this many waiting deliveries, the socket is no longer read until the reader catches up. */
const DELIVERIES_MAX = 1024;

interface QueuedDelivery {
  delivery: Delivery | null;
  /** The splits that have changed, as they stand once the delivery has been polled. */
  splits?: BinanceSplit[];
}

/** Deliveries that wait to be polled, and the splits as of the last one that was. */
export class Outbox {
  readonly queue = new Handover<QueuedDelivery>(DELIVERIES_MAX);
  readonly #taken = new Map<string, BinanceSplit>();
  readonly #sent = new Map<string, BinanceSplit>();
  readonly #historyEnds = new Map<string, number | null>();
  /** The arrivals of the batches that are waiting. */
  readonly #stamps: number[] = [];
  readonly #onFull: () => void;

  constructor(onFull: () => void) {
    this.#onFull = onFull;
  }

  get oldestArrival(): number {
    return this.#stamps[0] ?? Infinity;
  }

  send(delivery: Delivery): void {
    this.#put({ delivery });
  }

  /** Hands over trades, with the history starts before them and what is now missing after them. */
  sendTrades(batch: TradeBatch | null, changed: Track[] = []): void {
    const splits: BinanceSplit[] = [];
    const afterwards: Delivery[] = [];
    for (const track of changed) {
      const split = track.split();
      if (!split) continue;
      const { symbol } = split;
      const before = this.#sent.get(symbol);
      if (!before) {
        this.send({ kind: "history-start", symbol, time: track.wholeFrom ?? track.firstTime });
      }
      if (differ(before?.gaps, split.gaps) || differ(before?.lostGaps, split.lostGaps)) {
        afterwards.push(gapList(split));
      }
      const time = track.wholeUntil;
      if (time !== (this.#historyEnds.get(symbol) ?? null)) {
        this.#historyEnds.set(symbol, time);
        afterwards.push({ kind: "history-end", symbol, time });
      }
      this.#sent.set(symbol, split);
      splits.push(split);
    }
    if (batch) this.#stamps.push(batch.arrival[0]!);
    if (batch || splits.length > 0)
      this.#put({ delivery: batch && { kind: "trades", batch }, splits });
    for (const delivery of afterwards) this.send(delivery);
  }

  /** Its gaps are told again: the last run may have ended between its trades and its gaps. */
  restore(split: BinanceSplit): void {
    this.#taken.set(split.symbol, split);
    this.#sent.set(split.symbol, split);
    this.send(gapList(split));
  }

  poll(output: ReaderOutput<Delivery>): InputStatus {
    return this.queue.poll(({ delivery, splits = [] }) => {
      for (const split of splits) this.#taken.set(split.symbol, split);
      if (delivery?.kind === "trades") this.#stamps.shift();
      if (delivery) output.collect(delivery);
    });
  }

  splits(): BinanceSplit[] {
    return structuredClone([...this.#taken.values()]);
  }

  #put(item: QueuedDelivery): void {
    if (this.queue.ended) return;
    this.queue.put(item);
    if (this.queue.full) this.#onFull();
  }
}

function differ(before: Gap[] = [], after: Gap[]): boolean {
  return before !== after && before.length + after.length > 0;
}

function gapList({ symbol, gaps, lostGaps }: BinanceSplit): Delivery {
  return { kind: "gaps", symbol, gaps: [...lostGaps, ...gaps].map((gap) => ({ ...gap })) };
}

/** A copy that is just large enough, stamped with its arrival. */
export function stampedCopy(batch: TradeBatch, arrival: number, inTimeOrder: boolean): TradeBatch {
  const copy = inTimeOrder ? sortedCopy(batch) : new TradeBatch(batch.symbols, batch.length);
  if (!inTimeOrder) copy.append(batch);
  copy.arrival.fill(arrival);
  return copy;
}

/** In time order. */
export function sortedCopy(batch: TradeBatch): TradeBatch {
  const copy = new TradeBatch(batch.symbols, batch.length);
  const { time, symbol, id } = batch;
  const rows = Array.from({ length: batch.length }, (_, row) => row);
  rows.sort((a, b) => time[a]! - time[b]! || symbol[a]! - symbol[b]! || id[a]! - id[b]! || 0);
  for (const row of rows) copy.pushRow(batch, row);
  return copy;
}
