import { TidemarkError } from "../../errors";
import {
  NOWHERE,
  type QueuingOperator,
  type Receiver,
  StatefulOperator,
  type Timestamp,
} from "../runtime/operator";
import { Queue } from "../runtime/queue";

/** The most records that may be waiting to re-enter a loop. Above it the job fails. */
const FEEDBACK_MAX = 1_000_000;

type Item = { value: unknown; timestamp: Timestamp } | { watermark: number } | { idle: boolean };

/**
 * The entry to a loop. Fed-back records go before new input, and the sources wait meanwhile. So no
 * watermark overtakes a record in the loop, and the final one enters only when it is empty.
 */
export class IterationHead extends StatefulOperator implements QueuingOperator {
  #entering = new Queue<Item>();
  #returning = new Queue<Item>();

  readonly feedback: Receiver = {
    ...NOWHERE,
    record: (value, timestamp) => {
      if (this.#returning.length >= FEEDBACK_MAX) {
        const message = `more than the limit of ${FEEDBACK_MAX} records are in the loop at once`;
        throw this.blame(new TidemarkError("limit", message));
      }
      this.#returning.push({ value, timestamp });
    },
  };

  get hasWork(): boolean {
    return this.#returning.length > 0 || this.#entering.length > 0;
  }

  override record(value: unknown, timestamp: Timestamp): void {
    this.#entering.push({ value, timestamp });
  }

  override watermark(watermark: number): void {
    this.#entering.push({ watermark });
  }

  override idle(idle: boolean): void {
    this.#entering.push({ idle });
  }

  /** Sends one record, watermark or idle mark into the loop. `hasWork` must be true. */
  step(): void {
    const item = (this.#returning.length > 0 ? this.#returning : this.#entering).shift();
    if ("watermark" in item) this.everyOutput.watermark(item.watermark);
    else if ("idle" in item) this.everyOutput.idle(item.idle);
    else this.out.record(item.value, item.timestamp);
  }

  override snapshot(): Item[][] {
    return [this.#entering.toArray(), this.#returning.toArray()];
  }

  override restore(state: unknown): void {
    const [entering, returning] = state as Item[][];
    this.#entering = new Queue(entering);
    this.#returning = new Queue(returning);
  }
}
