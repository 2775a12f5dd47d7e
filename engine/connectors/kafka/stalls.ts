import { backoffMs } from "../../io/backoff";
import { judgeKafkaError } from "./faults";
import { type Partition, partitionName } from "./kafka-options";

/** An ordinary change of leader is over by then, so it makes nothing late and gets no warning. */
const GRACE_MS = 5000;
const PAUSE = { firstMs: 100, maxMs: 2000 };

interface Stall {
  sinceMs: number;
  failures: number;
  retryAtMs: number;
  /** Set once it has outlasted the grace. */
  notice?: string;
}

/** The partitions that can't be read just now, while others can. */
export class Stalls {
  readonly #stalls = new Map<string, Stall>();
  readonly #warn: (message: string) => void;

  constructor(warn: (message: string) => void) {
    this.#warn = warn;
  }

  has(partition: Partition): boolean {
    return this.#stalls.has(partitionName(partition));
  }

  isResting(partition: Partition): boolean {
    return performance.now() < (this.#stalls.get(partitionName(partition))?.retryAtMs ?? 0);
  }

  /** The others no longer wait for it. */
  isLasting(partition: Partition): boolean {
    return this.#stalls.get(partitionName(partition))?.notice !== undefined;
  }

  notices(): string[] {
    return [...this.#stalls.values()].flatMap(({ notice }) => notice ?? []);
  }

  failed(partition: Partition, fault: Error): void {
    const [name, nowMs] = [partitionName(partition), performance.now()];
    const stall = this.#stalls.get(name) ?? { sinceMs: nowMs, failures: 0, retryAtMs: 0 };
    this.#stalls.set(name, stall);
    stall.retryAtMs = nowMs + backoffMs(PAUSE, ++stall.failures);
    if (stall.notice !== undefined || nowMs - stall.sinceMs < GRACE_MS) return;
    const reason = judgeKafkaError(fault).reason.replace(name, "it").replace(/\.$/, "");
    stall.notice = `Kafka's ${name} can't be read (${reason}). The others go on, and it is tried again.`;
    this.#warn(stall.notice);
  }

  answered(partition: Partition): void {
    if (this.isLasting(partition)) this.#warn(`Kafka's ${partitionName(partition)} is read again.`);
    this.forget(partition);
  }

  forget(partition: Partition): void {
    this.#stalls.delete(partitionName(partition));
  }

  /** When nothing can be read, the wait is for the cluster, and all are tried together. */
  clear(): void {
    this.#stalls.clear();
  }
}
