import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import { Budget } from "./budget";
import type { Settings } from "./definition";
import { MemoryTape } from "./memory-tape";
import { BYTES, Meter } from "./meter";
import { Pipeline } from "./pipeline/pipeline";
import { DelayStudy, NeededDelays } from "./replay/delay-study";
import type { Subject } from "./replay/replay";
import type { Advice } from "./rows";
import type { Score, WaitClock } from "./scores";
import { ArrivalSample } from "./scoring/arrival-sample";
import { withDelayAndLateness } from "./scoring/bargain-search";
import { ScoreReads } from "./scoring/score-reads";
import { Scorer } from "./scoring/scorer";
import { runSteps } from "./tape-view";

/** Advises a delay for a stream of batches. It keeps them only for what needs replays. */
export class Advisor {
  readonly arrivals = new ArrivalSample();
  readonly #meter: Meter;
  readonly #needed: NeededDelays;
  readonly #scorer: Scorer;
  readonly #undelayed: Pipeline;
  readonly #kept: (Subject & { tape: MemoryTape }) | null;

  /** Sessions always need replays, and so does `replays`. */
  constructor(settings: Settings, symbols: SymbolTable, budget = new Budget(), replays = false) {
    const meter = (this.#meter = new Meter(budget.open("definition")));
    const needed = (this.#needed = new NeededDelays(meter.account));
    const undelayed = withDelayAndLateness(settings, 0, 0);
    this.#scorer = new Scorer(undelayed, meter);
    const observer = Object.assign(this.#scorer, { late: needed.late.bind(needed) });
    this.#undelayed = new Pipeline(undelayed, symbols, observer, meter);
    const keeps = replays || settings.shape.kind === "session";
    this.#kept = keeps ? { settings, tape: new MemoryTape(symbols), base: null, budget } : null;
  }

  push(batch: TradeBatch): void {
    this.arrivals.add(batch);
    this.#undelayed.push(batch);
    if (!this.#kept) return;
    this.#meter.account.add(batch.length * BYTES.columns);
    this.#kept.tape.append(batch);
  }

  /** `clock` is the input's last arrival, if that was of an event that was not pushed. */
  finish(clock = -Infinity): Advice {
    const [undelayed, kept] = [this.#undelayed, this.#kept];
    undelayed.tick(clock);
    undelayed.drain();
    kept?.tape.finish(clock);
    if (kept?.settings.shape.kind !== "session")
      return runSteps(this.#needed.advice(undelayed.counts().events));
    return runSteps(new DelayStudy(kept, undefined, this.#meter.account).advice());
  }

  /** After `finish`: the score with no delay and no lateness, whose waits no setting can shorten. */
  undelayedScore(clock: WaitClock): Score {
    return this.#scorer.score(this.#undelayed.counts(), clock);
  }

  /** After `finish`, and only with `replays`. */
  scoreReads(): ScoreReads {
    return new ScoreReads(this.#kept!);
  }
}
