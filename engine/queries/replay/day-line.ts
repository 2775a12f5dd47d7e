import { DAY_MS } from "../../time/duration";
import { alignDown, type Period } from "../../time/periods";
import { countWhile } from "../../time/search";
import { BUY, SELL, type TradeBatch } from "../../trades/batch";
import { POWERS_OF_TEN } from "../../trades/decimal";
import { type Grid, tumbling, unevenTumbling } from "../../windows/assigners";
import type { Account } from "../budget";
import type { Settings } from "../definition";
import { BYTES } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import { keysOf, symbolsBehind } from "../row-keys";
import type { DayPoint } from "../rows";
import { type Steps, type TapeView, UNSEEN } from "../tape-view";
import type { Selection } from "./read-history";
import type { Subject } from "./replay";

const STEP_MS_MIN = 1000;
/** An interval that comes out of order moves all later ones. This many moves take about a millisecond. */
const MOVES_MAX = 1_000_000;

/** Prices are relative to `basePrice`, so that their squares stay precise. */
export interface DaySums {
  basePrice: number;
  volume: number;
  prices: number;
  squares: number;
  delta: number;
}

export type DayTotal = DaySums & Pick<DayPoint, "time" | "since">;

export interface DaySelection extends Selection {
  everyMs?: number;
}

interface DayLineStep extends Omit<DaySums, "basePrice">, Period {}

/** The steps of a day line: a definition's window ends, or else seconds, and every midnight. */
export function dayLineGrid(settings: Settings): Grid {
  const assigner = assignerOf(settings);
  const isCoarse =
    assigner?.kind === "grid" && assigner.endAfter(0) - assigner.endAtOrBefore(0) >= STEP_MS_MIN;
  const grid = isCoarse ? assigner : tumbling(STEP_MS_MIN);
  const at = (time: number): Period => {
    const midnight = alignDown(time, DAY_MS);
    return {
      start: Math.max(midnight, grid.endAtOrBefore(time)),
      end: Math.min(midnight + DAY_MS, grid.endAfter(time)),
    };
  };
  const [usualMs, longestMs] = [Math.min(DAY_MS, grid.usualStepMs), Math.min(DAY_MS, grid.stepMs)];
  return unevenTumbling({ at, usualMs, longestMs });
}

/** Where the figures that are given at `time` run from. */
export function originOf(time: number, anchor: number | undefined): number {
  return anchor ?? alignDown(time - 1, DAY_MS);
}

export function pointOf(time: number, since: number, sums: DaySums): DayPoint {
  const mean = sums.prices / sums.volume;
  const deviation = Math.sqrt(Math.max(0, sums.squares / sums.volume - mean * mean));
  return { time, vwap: sums.basePrice + mean, deviation, volumeDelta: sums.delta, since };
}

/** One symbol's or group's running figures over all of its trades: for each UTC day, or from an anchor on. */
export class DayLine {
  readonly #tape: TapeView;
  readonly #names: readonly string[];
  readonly #anchor: number | undefined;
  readonly #grid: Grid;
  readonly #isOffGrid: boolean;
  readonly #steps: DayLineStep[] = [];
  readonly #account: Account;
  #position = 0;
  #moves = 0;
  #basePrice = NaN;
  #firstTime = Infinity;

  constructor(
    { settings, tape }: Pick<Subject, "settings" | "tape">,
    key: number,
    anchor: number | undefined,
    account: Account,
  ) {
    this.#account = account;
    this.#grid = dayLineGrid(settings);
    this.#isOffGrid = assignerOf(settings)?.kind !== "grid";
    this.#tape = tape;
    this.#names =
      key === UNSEEN ? [] : symbolsBehind(settings, keysOf({ settings, tape }).name(key));
    this.#anchor = anchor;
  }

  /** The sums so far at the end of each selected step that has trades, oldest first. */
  *totals({ from, to, limit, ...thinning }: DaySelection, reply: Account): Steps<DayTotal[]> {
    yield* this.#catchUp();
    const steps = this.#steps;
    const everyMs = (this.#isOffGrid && thinning.everyMs) || 0;
    const last = countWhile(steps.length, (at) => steps[at]!.end <= to);
    const first = Math.max(
      everyMs > 0 ? 0 : last - limit,
      countWhile(steps.length, (at) => steps[at]!.end <= from),
    );
    if (first >= last) return [];

    const isThinnedOut = (at: number): boolean => {
      const [{ end }, next] = [steps[at]!, steps[at + 1]?.end ?? Infinity];
      if (everyMs === 0 || at === first || at === last - 1) return false;
      return Math.ceil(end / everyMs) === Math.ceil(next / everyMs);
    };
    reply.resize(Math.min(limit, last - first) * BYTES.cell);
    const totals: DayTotal[] = [];
    const basePrice = this.#basePrice;
    const firstOrigin = originOf(steps[first]!.end, this.#anchor);
    let [origin, volume, prices, squares, delta] = [NaN, 0, 0, 0, 0];
    for (let at = countWhile(first, (index) => steps[index]!.end <= firstOrigin); at < last; at++) {
      const step = steps[at]!;
      if (originOf(step.end, this.#anchor) !== origin)
        [origin, volume, prices, squares, delta] = [originOf(step.end, this.#anchor), 0, 0, 0, 0];
      volume += step.volume;
      prices += step.prices;
      squares += step.squares;
      delta += step.delta;
      if (at < first || isThinnedOut(at)) continue;
      const since = Math.max(origin, this.#firstTime);
      totals.push({ time: step.end, since, basePrice, volume, prices, squares, delta });
      if (totals.length === 2 * limit) totals.splice(0, limit);
    }
    return totals.slice(-limit);
  }

  *#catchUp(): Steps<void> {
    const tape = this.#tape;
    const { end } = tape;
    while ((this.#position = Math.max(this.#position, tape.start)) < end) {
      this.#account.check();
      const chunk = tape.chunkAt(this.#position);
      const batch = chunk.events();
      const isOwn = new Uint8Array(tape.symbols.names.length);
      for (const symbol of this.#names.flatMap((name) => tape.symbols.find(name) ?? []))
        isOwn[symbol] = 1;
      let row = this.#position - chunk.start;
      for (this.#moves = 0; row < batch.length && this.#moves < MOVES_MAX; row++) {
        if (isOwn[batch.symbol[row]!] === 1) this.#add(batch, row);
      }
      this.#position = chunk.start + (row < batch.length ? row : chunk.length);
      if (this.#position < end) yield (this.#position - tape.start) / (end - tape.start);
    }
  }

  #add(batch: TradeBatch, row: number): void {
    const [time, flags] = [batch.time[row]!, batch.flags[row]!];
    const price = Number(batch.priceUnits(row)) / POWERS_OF_TEN[batch.priceScale[row]!]!;
    const quantity = Number(batch.quantityUnits(row)) / POWERS_OF_TEN[batch.quantityScale[row]!]!;
    this.#firstTime = Math.min(this.#firstTime, time);
    // A masked trade has no quantity.
    if (quantity === 0 || time < (this.#anchor ?? -Infinity)) return;
    if (Number.isNaN(this.#basePrice)) this.#basePrice = price;
    const step = this.#stepAt(time);
    step.volume += quantity;
    step.prices += quantity * (price - this.#basePrice);
    step.squares += quantity * (price - this.#basePrice) ** 2;
    step.delta += flags & BUY ? quantity : flags & SELL ? -quantity : 0;
  }

  #stepAt(time: number): DayLineStep {
    const steps = this.#steps;
    const newest = steps.at(-1);
    if (newest && time >= newest.start && time < newest.end) return newest;
    const at = countWhile(steps.length, (index) => steps[index]!.end <= time);
    if (steps[at] && steps[at].start <= time) return steps[at];
    const { start, end } = this.#grid.sliceAt(time);
    this.#account.add(BYTES.cell);
    this.#moves += steps.length - at;
    steps.splice(at, 0, { start, end, volume: 0, prices: 0, squares: 0, delta: 0 });
    return steps[at]!;
  }
}
