import { messageOf } from "../errors";
import { PumpedReader } from "../io/pumped-reader";
import type { Watcher } from "../io/retry";
import { withoutPassword } from "../io/server-url";
import type { InputStatus, ReaderOutput } from "../io/source-reader";
import { SteadyClock } from "../io/steady-clock";
import type { Delivery, SourceStatus, TradeSource } from "../io/trade-source";

/** What the socket's and Kafka's trade sources share: their status, and the stamping of arrivals. */
export abstract class RemoteTrades<Split = never>
  extends PumpedReader<Delivery, Split>
  implements TradeSource<Split>
{
  readonly live: boolean;
  readonly clock = new SteadyClock();
  protected readonly current: SourceStatus & { reconnects: number };
  protected readonly watcher: Watcher & { warn: (message: string) => void };

  constructor(kind: string, url: string, live: boolean) {
    super();
    this.live = live;
    const label = withoutPassword(url).replace(/\?.*/s, "");
    const state = "connecting";
    this.current = { kind, label, state, simulated: false, notices: [], reconnects: 0 };
    this.watcher = {
      // A live server that has answered once is retried for ever, as the exchange is.
      outageMs: live ? Infinity : undefined,
      onTrouble: (message) => (message === null ? this.#recover() : this.#report(message)),
      warn: (message) => this.interject((output) => output.collect({ kind: "warning", message })),
    };
  }

  status(): SourceStatus {
    const notices = [...this.current.notices, ...(this.live ? this.clock.notices() : [])];
    return { ...this.current, notices };
  }

  now(): number {
    return this.clock.tick();
  }

  override pollNext(output: ReaderOutput<Delivery>): InputStatus {
    try {
      const status = super.pollNext(output);
      if (status === "end") this.current.state = "ended";
      return status;
    } catch (error) {
      this.current.state = "failed";
      this.current.notices = [messageOf(error)];
      throw error;
    }
  }

  /** With `keepsArrivals`, a live trade's own arrival stands, unless that is still to come. */
  protected deliver(
    output: ReaderOutput<Delivery>,
    deliveries: Delivery[],
    keepsArrivals = false,
  ): void {
    for (const delivery of deliveries) {
      if (this.live && delivery.kind === "trades" && delivery.batch.length > 0) {
        const { time, arrival, length } = delivery.batch;
        this.clock.witness(time[length - 1]!);
        const now = this.clock.stamp();
        if (keepsArrivals) arrival.set(arrival.map((own) => Math.min(own, now)));
        else arrival.fill(now);
      }
      output.collect(delivery);
    }
  }

  #report(message: string): void {
    if (this.current.notices.length === 0) this.watcher.warn(message);
    this.current.notices = [message];
    if (this.current.state !== "connecting") this.current.state = "reconnecting";
  }

  #recover(): void {
    if (this.current.state === "reconnecting") this.current.reconnects++;
    if (this.current.state !== "catching-up") this.current.state = "live";
    this.current.notices = [];
  }
}
