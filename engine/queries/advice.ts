import type { TradeBatch } from "../trades/batch";
import type { SymbolTable } from "../trades/symbols";
import type { Settings } from "./definition";
import { MemoryTape } from "./memory-tape";
import { Pipeline } from "./pipeline/pipeline";
import { DelayStudy, NeededDelays } from "./replay/delay-study";
import type { Advice } from "./rows";
import { runSteps } from "./tape-view";

/** Advises a delay for a stream of batches. Sessions need replays, so their events are kept. */
export class Advisor {
  readonly #settings: Settings;
  readonly #needed = new NeededDelays();
  readonly #receiver: MemoryTape | Pipeline;

  constructor(settings: Settings, symbols: SymbolTable) {
    this.#settings = settings;
    this.#receiver =
      settings.shape.kind === "session"
        ? new MemoryTape(symbols)
        : new Pipeline({ ...settings, delayMs: 0 }, symbols, this.#needed);
  }

  push(batch: TradeBatch): void {
    if (this.#receiver instanceof Pipeline) this.#receiver.push(batch);
    else this.#receiver.append(batch);
  }

  finish(): Advice {
    const receiver = this.#receiver;
    receiver.finish();
    if (receiver instanceof Pipeline) return this.#needed.advice(receiver.counts().events);
    return runSteps(
      new DelayStudy({ settings: this.#settings, tape: receiver, base: null }, undefined).advice(),
    );
  }
}
