import { BACKFILL, type TradeBatch } from "../../trades/batch";
import { totalsOf, type TradeSummary } from "../../trades/summary";
import { BYTES, type Meter, WORK } from "../meter";
import type { Story, StoryEvent, StoryStep, WindowTally } from "./story";

/** Of revisions, of misses, and of all other steps. */
export const STEPS_MAX = 200;
/** Room beyond that for the events that the request names. */
const NAMED_STEPS_MAX = 10;

type StepGroup = keyof Story["omitted"];

/** A story's steps: the first so many of each group, and a count of the rest. */
export class StepList {
  readonly steps: StoryStep[] = [];
  readonly omitted = { revised: 0, missed: 0, other: 0 };
  readonly #listed = { revised: 0, missed: 0, other: 0 };
  readonly #meter: Meter;
  /** The newest firing that came past the limit. It gives way to the next. */
  #spareFiring: StoryStep | null = null;

  constructor(meter: Meter) {
    this.#meter = meter;
  }

  /** Answers whether the next step of a group is to be listed, and otherwise counts it. */
  admits(group: StepGroup, isNamed = false): boolean {
    const hasRoom = this.#listed[group] < STEPS_MAX + (isNamed ? NAMED_STEPS_MAX : 0);
    (hasRoom ? this.#listed : this.omitted)[group]++;
    return hasRoom;
  }

  add(step: StoryStep): void {
    this.#meter.account.add(2 * BYTES.row);
    this.#meter.workLeft -= WORK.rowBuilt;
    this.steps.push(step);
  }

  /** However often a session fires, its story has the last time. */
  addFiring(step: StoryStep): void {
    if (this.admits("other")) return this.add(step);
    if (this.#spareFiring) {
      this.steps.splice(this.steps.lastIndexOf(this.#spareFiring), 1);
      this.#meter.account.add(-2 * BYTES.row);
    } else this.omitted.other--;
    this.add((this.#spareFiring = step));
  }
}

export function storyEventOf(batch: TradeBatch, row: number): StoryEvent {
  const { symbol, id, time, price, quantity, arrival } = batch.at(row);
  return { symbol, id, time, price, quantity, arrival };
}

export function waitFor({ arrival, flags }: TradeBatch, row: number, end: number): number | null {
  return flags[row]! & BACKFILL ? null : arrival[row]! - end;
}

export function tallyOf(
  { start, end }: { start: number; end: number },
  summary: TradeSummary | null,
): WindowTally {
  if (!summary) return { start, end, vwap: null, volume: "0", trades: 0 };
  const { vwap, volume, trades } = totalsOf(summary);
  return { start, end, vwap, volume, trades };
}
