import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import { Budget } from "./budget";
import type { Settings } from "./definition";
import { MemoryTape } from "./memory-tape";
import { BYTES, Meter } from "./meter";
import { Pipeline } from "./pipeline/pipeline";
import { DelayStudy, NeededDelays } from "./replay/delay-study";
import type { Advice } from "./rows";
import { runSteps } from "./tape-view";

/** Advises a delay for a stream of batches. Sessions need replays, so their events are kept. */
export class Advisor {
  readonly #settings: Settings;
  readonly #budget: Budget;
  readonly #meter: Meter;
  readonly #needed: NeededDelays;
  readonly #receiver: MemoryTape | Pipeline;

  constructor(settings: Settings, symbols: SymbolTable, budget = new Budget()) {
    this.#settings = settings;
    this.#budget = budget;
    this.#meter = new Meter(budget.open("definition"));
    this.#needed = new NeededDelays(this.#meter.account);
    this.#receiver =
      settings.shape.kind === "session"
        ? new MemoryTape(symbols)
        : new Pipeline({ ...settings, delayMs: 0 }, symbols, this.#needed, this.#meter);
  }

  push(batch: TradeBatch): void {
    if (this.#receiver instanceof Pipeline) return void this.#receiver.push(batch);
    this.#meter.account.add(batch.length * BYTES.columns);
    this.#receiver.append(batch);
  }

  finish(): Advice {
    const receiver = this.#receiver;
    receiver.finish();
    if (receiver instanceof Pipeline)
      return runSteps(this.#needed.advice(receiver.counts().events));
    const subject = { settings: this.#settings, tape: receiver, base: null, budget: this.#budget };
    return runSteps(new DelayStudy(subject, undefined, this.#meter.account).advice());
  }
}
