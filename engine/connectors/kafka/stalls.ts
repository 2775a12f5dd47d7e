import { backoffMs } from "../../io/backoff";
import type { Cluster } from "./cluster";
import { judgeKafkaError } from "./faults";
import { type Partition, partitionName, type ReadSettings } from "./kafka-options";
import { offsetsAt } from "./offsets";

/** An ordinary change of leader is over by then, so it makes nothing late and gets no warning. */
const GRACE_MS = 5000;
const PAUSE = { firstMs: 100, maxMs: 2000 };

interface Stall {
  sinceMs: number;
  failures: number;
  reason: string;
  probeAtMs: number;
  /** It has answered a probe since it last failed, so it is worth a fetch. */
  isBack: boolean;
  /** Set once it has outlasted the grace. */
  notice?: string;
}

/** The partitions that can't be read just now, while others can. */
export class Stalls {
  readonly #stalls = new Map<string, Stall>();
  readonly #warn: (message: string) => void;
  readonly #ask: (partitions: Partition[]) => Promise<boolean[]>;
  #isProbing = false;

  /** `ask` says which of some partitions answer. */
  constructor(
    warn: (message: string) => void,
    ask: (partitions: Partition[]) => Promise<boolean[]>,
  ) {
    this.#warn = warn;
    this.#ask = ask;
  }

  has(partition: Partition): boolean {
    return this.#stalls.has(partitionName(partition));
  }

  isResting(partition: Partition): boolean {
    return this.#stalls.get(partitionName(partition))?.isBack === false;
  }

  /** The others no longer wait for it. */
  isLasting(partition: Partition): boolean {
    return this.#stalls.get(partitionName(partition))?.notice !== undefined;
  }

  notices(): string[] {
    return [...this.#stalls.values()].flatMap(({ notice }) => notice ?? []);
  }

  failed(partition: Partition, fault: Error): void {
    const name = partitionName(partition);
    const reason = judgeKafkaError(fault).reason.replace(name, "it").replace(/\.$/, "");
    const known = this.#stalls.get(name) ?? {
      sinceMs: performance.now(),
      failures: 0,
      probeAtMs: 0,
    };
    this.#stalls.set(name, rested({ ...known, reason, isBack: false }));
  }

  /** Warns of stalls that last, and asks in the background about those that have had their pause. */
  probe(partitions: readonly Partition[]): void {
    const nowMs = performance.now();
    for (const [name, stall] of this.#stalls) {
      if (stall.notice !== undefined || nowMs - stall.sinceMs < GRACE_MS) continue;
      stall.notice = `Kafka's ${name} can't be read (${stall.reason}). The others go on, and it is tried again.`;
      this.#warn(stall.notice);
    }
    if (this.#isProbing || this.#stalls.size === 0) return;
    const stallOf = (partition: Partition): Stall | undefined =>
      this.#stalls.get(partitionName(partition));
    const due = partitions.filter((it) => this.isResting(it) && stallOf(it)!.probeAtMs <= nowMs);
    if (due.length === 0) return;
    const stalls = due.map((partition) => stallOf(partition)!);
    this.#isProbing = true;
    void this.#ask(due).then((answers) => {
      this.#isProbing = false;
      stalls.forEach((stall, at) => (rested(stall).isBack = answers[at]!));
    });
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

function rested(stall: Stall): Stall {
  stall.probeAtMs = performance.now() + backoffMs(PAUSE, ++stall.failures);
  return stall;
}

/** It never rejects. One that is gone or refused counts as answering, so that a fetch finds that out. */
export async function answering(
  cluster: Cluster,
  settings: ReadSettings,
  partitions: Partition[],
): Promise<boolean[]> {
  try {
    await cluster.lookUp(partitions);
    const ends = await offsetsAt(cluster, settings, partitions, "latest", { lenient: true });
    return partitions.map((partition, at) => !Number.isNaN(ends[at]) || cluster.isGone(partition));
  } catch (error) {
    cluster.close();
    return partitions.map(() => judgeKafkaError(error).final);
  }
}
