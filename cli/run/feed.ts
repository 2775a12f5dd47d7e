import { setImmediate as nextTurn } from "node:timers/promises";
import { recordsOnly } from "../../engine/io/source-reader";
import type { Delivery, TradeSource } from "../../engine/io/trade-source";
import type { TradeBatch } from "../../engine/trades/batch";
import type { Intake } from "./intake";

/** How often the clock ticks and the progress bar is drawn. */
const TICK_MS = 100;

export interface Consumer {
  /** The batch is the source's again once this has settled. */
  push(batch: TradeBatch): void | Promise<void>;
  /** A live source is quiet, and no later event will arrive before `clock`. */
  tick?(clock: number): Promise<void>;
}

/** Reads a source until it ends or `signal` aborts. The caller closes it. */
export async function feed(
  source: TradeSource,
  intake: Intake,
  consumer: Consumer,
  signal: AbortSignal,
): Promise<"ended" | "interrupted"> {
  const deliveries: Delivery[] = [];
  const output = recordsOnly<Delivery>((delivery) => deliveries.push(delivery));
  const alarm = new Alarm();
  const startedAt = Date.now();
  let turnedAt = startedAt;
  try {
    alarm.watch(Promise.resolve(source.start()));
    while (alarm.isWatching && !signal.aborted) await alarm.ring();
    while (!signal.aborted) {
      const status = source.pollNext(output);
      const clock = status === "nothing" && source.live ? (source.now?.() ?? Date.now()) : null;
      intake.notice(source.status());
      for (const delivery of deliveries.splice(0)) {
        const batch = intake.take(delivery);
        if (batch) await consumer.push(batch);
      }
      if (status === "end") return "ended";
      if (clock !== null && consumer.tick) {
        intake.admission.raiseClock(Math.floor(clock));
        await consumer.tick(intake.admission.clock);
      }
      if (Date.now() - turnedAt >= TICK_MS) {
        turnedAt = Date.now();
        const share = source.live ? undefined : source.status().progress;
        intake.messages.showBar(intake.admission.events, turnedAt - startedAt, share);
        // A source that always has more would otherwise keep Ctrl-C out.
        await nextTurn();
      }
      if (status !== "nothing") continue;
      if (!alarm.isWatching) alarm.watch(source.isAvailable());
      await alarm.ring();
    }
    return "interrupted";
  } finally {
    alarm.stop();
    intake.messages.clearBar();
  }
}

/** Waits for a promise or the next tick. A race for each tick would pile up on a quiet source. */
class Alarm {
  isWatching = false;
  #failure: { error: unknown } | null = null;
  #wake = (): void => {};
  readonly #timer = setInterval(() => this.#wake(), TICK_MS);

  watch(promise: Promise<void>): void {
    this.isWatching = true;
    void promise
      .catch((error: unknown) => (this.#failure = { error }))
      .then(() => {
        this.isWatching = false;
        this.#wake();
      });
  }

  async ring(): Promise<void> {
    if (this.isWatching) await new Promise<void>((resolve) => (this.#wake = resolve));
    if (this.#failure) throw this.#failure.error;
  }

  stop(): void {
    clearInterval(this.#timer);
  }
}
