import type { Receiver } from "./operator";

/**
 * What an idle input does when it comes back behind the others. In Flink, a source's splits and an
 * operator's two inputs stall the watermark, and the inputs of a union catch up with it.
 */
export type Rejoin = "stalls" | "catches-up";

export interface InputProgress {
  watermark: number;
  idle: boolean;
}

export interface LeastWatermarkState {
  output: InputProgress;
  inputs: Map<string, InputProgress>;
}

/** The watermark of several inputs: the least of those that are neither idle nor ended. */
export class LeastWatermark {
  readonly #rejoin: Rejoin;
  readonly #listener: Pick<Receiver, "watermark" | "idle">;
  readonly #output: InputProgress = { watermark: -Infinity, idle: false };
  readonly #inputs = new Map<string, InputProgress>();

  constructor(rejoin: Rejoin, listener: Pick<Receiver, "watermark" | "idle">) {
    this.#rejoin = rejoin;
    this.#listener = listener;
  }

  /** A new input holds the watermark where it is until it has one of its own. */
  input(id: string): InputProgress {
    let input = this.#inputs.get(id);
    if (!input) this.#inputs.set(id, (input = { watermark: -Infinity, idle: false }));
    return input;
  }

  receiverFor(id: string): Pick<Receiver, "watermark" | "idle"> {
    const input = this.input(id);
    return {
      watermark: (watermark) => this.advance(input, watermark),
      idle: (idle) => this.setIdle(input, idle),
    };
  }

  remove(id: string): void {
    this.#inputs.delete(id);
    this.#update();
  }

  advance(input: InputProgress, watermark: number): void {
    const wasAhead = !input.idle && input.watermark > this.#output.watermark;
    if (watermark > input.watermark) input.watermark = watermark;
    input.idle = false;
    if (this.#inputs.size === 1 && !this.#output.idle) this.#raise(input.watermark);
    else if (!wasAhead || watermark === Infinity) this.#update();
  }

  setIdle(input: InputProgress, idle: boolean): void {
    if (input.idle === idle) return;
    input.idle = idle;
    this.#update();
  }

  snapshot(): LeastWatermarkState {
    return { output: this.#output, inputs: this.#inputs };
  }

  restore({ output, inputs }: LeastWatermarkState): void {
    Object.assign(this.#output, output);
    for (const [id, progress] of inputs) Object.assign(this.input(id), progress);
  }

  #update(): void {
    if (this.#inputs.size === 0) return;
    let least = Infinity;
    let most = -Infinity;
    let open = 0;
    let active = 0;
    for (const { watermark, idle } of this.#inputs.values()) {
      // An ended input is left out, or it would end time for the idle ones too.
      if (watermark === Infinity) continue;
      open++;
      most = Math.max(most, watermark);
      if (idle) continue;
      active++;
      const counts = this.#rejoin === "stalls" || watermark >= this.#output.watermark;
      if (counts) least = Math.min(least, watermark);
    }
    if (open > 0 && active === 0) {
      this.#raise(most);
      this.#report(true);
    } else {
      this.#report(false);
      if (open === 0 || least < Infinity) this.#raise(least);
    }
  }

  #raise(watermark: number): void {
    if (watermark <= this.#output.watermark) return;
    this.#output.watermark = watermark;
    this.#listener.watermark(watermark);
  }

  #report(idle: boolean): void {
    if (this.#output.idle === idle) return;
    this.#output.idle = idle;
    this.#listener.idle(idle);
  }
}
