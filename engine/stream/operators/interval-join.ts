import { emitAll, type Key, type Untyped } from "../functions";
import { requireTimestamp, type Site, StatefulOperator, type Timestamp } from "../runtime/operator";
import { Queue } from "../runtime/queue";
import type { StateTable } from "../runtime/state-tables";
import { Context } from "./process";
import { Timers } from "./timers";

export interface IntervalJoinSettings {
  readonly keys: readonly Untyped<Key>[];
  /** Both inclusive: `left + lowerMs <= right <= left + upperMs`. */
  readonly lowerMs: number;
  readonly upperMs: number;
  readonly lateTagIds: readonly (string | undefined)[];
}

type HeldRecord = readonly [timestamp: number, value: unknown];

interface IntervalJoinState {
  watermark: number;
  /** Only a checkpoint of version 1 has records here. */
  sides: Map<Key, HeldRecord[]>[];
}

/** One input's records by key, in order of time, for as long as a partner may still come. */
class HeldRecords implements StateTable<[Key, ...HeldRecord]> {
  readonly byKey = new Map<Key, Queue<HeldRecord>>();
  readonly #keepMs: number;
  /** For each key, the expiry of its oldest record. */
  readonly #expiries = new Timers();

  constructor(keepMs: number) {
    this.#keepMs = keepMs;
  }

  add(key: Key, held: HeldRecord): void {
    let queue = this.byKey.get(key);
    if (!queue) this.byKey.set(key, (queue = new Queue()));
    const index = countBefore(queue, held[0] + 1);
    queue.insert(index, held);
    if (index === 0) this.#expiries.set(key, held[0] + this.#keepMs);
  }

  save(add: (key: Key, ...held: HeldRecord) => void): void {
    for (const [key, queue] of this.byKey)
      for (let index = 0; index < queue.length; index++) add(key, ...queue.at(index)!);
  }

  restore(key: Key, ...held: HeldRecord): void {
    this.add(key, held);
  }

  expire(watermark: number): void {
    for (let due; (due = this.#expiries.takeDue(watermark));) {
      const queue = this.byKey.get(due.key);
      if (!queue) continue;
      while (queue.length > 0 && queue.at(0)![0] + this.#keepMs <= watermark) queue.shift();
      if (queue.length === 0) this.byKey.delete(due.key);
      else this.#expiries.set(due.key, queue.at(0)![0] + this.#keepMs);
    }
  }
}

function countBefore(queue: Queue<HeldRecord>, time: number): number {
  let low = 0;
  let high = queue.length;
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (queue.at(middle)![0] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}

class PairContext extends Context {
  leftTimestamp = 0;
  rightTimestamp = 0;
}

export class IntervalJoinOperator extends StatefulOperator {
  readonly #settings: IntervalJoinSettings;
  readonly #call: Untyped;
  readonly #sides: HeldRecords[];
  readonly #context = new PairContext(this);

  constructor(site: Site, settings: IntervalJoinSettings, call: Untyped, owner: unknown) {
    super(site, owner);
    this.#settings = settings;
    this.#call = call;
    this.#sides = [settings.upperMs, -settings.lowerMs].map(
      (reachMs) => new HeldRecords(Math.max(reachMs, 0)),
    );
  }

  override record(value: unknown, timestamp: Timestamp): void {
    const { keys, lowerMs, upperMs, lateTagIds } = this.#settings;
    const { side } = this;
    try {
      const time = requireTimestamp(timestamp);
      // Strictly below, unlike a window's rule.
      if (time < this.#context.currentWatermark) {
        return this.divertLate(lateTagIds[side], value, time);
      }
      const key = keys[side]!(value);
      const own: HeldRecord = [time, value];
      this.#sides[side]!.add(key, own);
      const partners = this.#sides[1 - side]!.byKey.get(key);
      if (!partners) return;
      const first = countBefore(partners, side === 0 ? time + lowerMs : time - upperMs);
      const end = countBefore(partners, (side === 0 ? time + upperMs : time - lowerMs) + 1);
      for (let index = first; index < end; index++) {
        if (side === 0) this.#pair(own, partners.at(index)!);
        else this.#pair(partners.at(index)!, own);
      }
    } catch (error) {
      throw this.blame(error);
    }
  }

  #pair(left: HeldRecord, right: HeldRecord): void {
    const context = this.#context;
    context.leftTimestamp = left[0];
    context.rightTimestamp = right[0];
    const out = context.out.stamp(Math.max(left[0], right[0]));
    emitAll(this.#call(left[1], right[1], context, out), out);
  }

  override watermark(watermark: number): void {
    this.#context.currentWatermark = watermark;
    for (const side of this.#sides) side.expire(watermark);
    this.everyOutput.watermark(watermark);
  }

  override snapshot(): IntervalJoinState {
    return { watermark: this.#context.currentWatermark, sides: [] };
  }

  override tables(): StateTable[] {
    return this.#sides;
  }

  override restore(state: unknown): void {
    const { watermark, sides } = state as IntervalJoinState;
    this.#context.currentWatermark = watermark;
    sides.forEach((byKey, side) => {
      for (const [key, list] of byKey) for (const held of list) this.#sides[side]!.add(key, held);
    });
  }
}
