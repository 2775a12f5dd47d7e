import { DAY_MS } from "../../time/duration";
import { alignDown } from "../../time/periods";
import { countWhile } from "../../time/search";
import { BUY, SELL, type TradeBatch } from "../../trades/batch";
import { POWERS_OF_TEN } from "../../trades/decimal";
import { type Grid, tumbling } from "../../windows/assigners";
import type { Account } from "../budget";
import type { Settings } from "../definition";
import { BYTES } from "../meter";
import { assignerOf } from "../pipeline/assigner";
import type { DayPoint } from "../rows";
import type { Steps, TapeView } from "../tape-view";
import type { Selection } from "./read-history";

const STEP_MS_MIN = 1000;
/** An interval that comes out of order moves all later ones. This many moves take about a millisecond. */
const MOVES_MAX = 1_000_000;

/** One interval's sums. Prices are relative to the first seen, so their squares stay precise. */
interface DayLineStep {
  readonly start: number;
  readonly end: number;
  firstTime: number;
  volume: number;
  prices: number;
  squares: number;
  delta: number;
}

/** One symbol's running figures for each UTC day, over all of its trades, at a definition's window ends. */
export class DayLine {
  readonly #tape: TapeView;
  readonly #symbol: number;
  readonly #grid: Grid;
  readonly #steps: DayLineStep[] = [];
  readonly #account: Account;
  #position = 0;
  #moves = 0;
  #basePrice = NaN;

  constructor(settings: Settings, tape: TapeView, symbol: number, account: Account) {
    this.#account = account;
    const assigner = assignerOf(settings);
    const isCoarse =
      assigner?.kind === "grid" && assigner.endAfter(0) - assigner.endAtOrBefore(0) >= STEP_MS_MIN;
    this.#grid = isCoarse ? assigner : tumbling(STEP_MS_MIN);
    this.#tape = tape;
    this.#symbol = symbol;
  }

  *points({ from, to, limit }: Selection, reply: Account): Steps<DayPoint[]> {
    yield* this.#catchUp();
    const steps = this.#steps;
    const last = countWhile(steps.length, (at) => steps[at]!.end <= to);
    const first = Math.max(
      last - limit,
      countWhile(steps.length, (at) => steps[at]!.end <= from),
    );
    if (first >= last) return [];

    reply.resize((last - first) * BYTES.cell);
    const points: DayPoint[] = [];
    const dayOf = (step: DayLineStep): number => alignDown(step.start, DAY_MS);
    let [day, volume, prices, squares, volumeDelta] = [NaN, 0, 0, 0, 0];
    for (
      let at = countWhile(first, (index) => dayOf(steps[index]!) < dayOf(steps[first]!));
      at < last;
      at++
    ) {
      const step = steps[at]!;
      if (dayOf(step) !== day)
        [day, volume, prices, squares, volumeDelta] = [dayOf(step), 0, 0, 0, 0];
      volume += step.volume;
      prices += step.prices;
      squares += step.squares;
      volumeDelta += step.delta;
      if (at < first) continue;
      const mean = prices / volume;
      const deviation = Math.sqrt(Math.max(0, squares / volume - mean * mean));
      points.push({
        time: step.end,
        vwap: this.#basePrice + mean,
        deviation,
        volumeDelta,
        since: Math.max(day, steps[0]!.firstTime),
      });
    }
    return points;
  }

  *#catchUp(): Steps<void> {
    const tape = this.#tape;
    const { end } = tape;
    while ((this.#position = Math.max(this.#position, tape.start)) < end) {
      this.#account.check();
      const chunk = tape.chunkAt(this.#position);
      const batch = chunk.events();
      let row = this.#position - chunk.start;
      for (this.#moves = 0; row < batch.length && this.#moves < MOVES_MAX; row++) {
        if (batch.symbol[row] === this.#symbol) this.#add(batch, row);
      }
      this.#position = chunk.start + (row < batch.length ? row : chunk.length);
      if (this.#position < end) yield (this.#position - tape.start) / (end - tape.start);
    }
  }

  #add(batch: TradeBatch, row: number): void {
    const [time, flags] = [batch.time[row]!, batch.flags[row]!];
    const price = Number(batch.priceUnits(row)) / POWERS_OF_TEN[batch.priceScale[row]!]!;
    const quantity = Number(batch.quantityUnits(row)) / POWERS_OF_TEN[batch.quantityScale[row]!]!;
    if (Number.isNaN(this.#basePrice)) this.#basePrice = price;
    const step = this.#stepAt(time);
    step.firstTime = Math.min(step.firstTime, time);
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
    const midnight = alignDown(time, DAY_MS);
    const start = Math.max(midnight, this.#grid.endAtOrBefore(time));
    const end = Math.min(midnight + DAY_MS, this.#grid.endAfter(time));
    this.#account.add(BYTES.cell);
    this.#moves += steps.length - at;
    steps.splice(at, 0, {
      start,
      end,
      firstTime: time,
      volume: 0,
      prices: 0,
      squares: 0,
      delta: 0,
    });
    return steps[at]!;
  }
}
