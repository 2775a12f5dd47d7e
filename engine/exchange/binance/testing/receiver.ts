import type { ReaderOutput } from "../../../io/source-reader";
import type { Delivery, Rejection, TradeSource } from "../../../io/trade-source";
import { Admission } from "../../../tape/admission";
import type { Gap } from "../../../tape/completeness";
import type { Trade } from "../../../trades/trade";

/** Reads a source as the server does, and keeps all that it is given. */
export class DeliveryLog {
  trades: Trade[] = [];
  gaps = new Map<string, Gap[]>();
  readonly historyStarts = new Map<string, number>();
  readonly historyEnds = new Map<string, number | null>();
  readonly warnings: string[] = [];
  readonly rejections: Rejection[] = [];
  ignored = 0;
  admission = new Admission();
  readonly #output = { collect: (delivery) => this.#take(delivery) } as ReaderOutput<Delivery>;

  drain(source: TradeSource) {
    let status;
    while ((status = source.pollNext(this.#output)) === "more");
    return status;
  }

  async readToEnd(source: TradeSource) {
    await source.start();
    while (this.drain(source) !== "end") await source.isAvailable();
  }

  /** Gives a function that goes back to this moment, as a restart after a crash does. */
  commit(source: TradeSource) {
    const splits = JSON.parse(JSON.stringify(source.snapshotState()));
    const [snapshot, length, gaps] = [
      this.admission.snapshot(),
      this.trades.length,
      [...this.gaps],
    ];
    return () => {
      this.admission = new Admission({ snapshot });
      this.trades.length = length;
      this.gaps = new Map(gaps);
      this.historyEnds.clear();
      return splits;
    };
  }

  ids(symbol = "BTCUSDT") {
    return this.trades.filter((trade) => trade.symbol === symbol).map((trade) => trade.id);
  }

  get allGaps() {
    return [...this.gaps.values()].flat();
  }

  /** The least delay at which no trade would have been late. */
  get disorderMs() {
    let [newest, most] = [-Infinity, 0];
    for (const { time } of this.trades) {
      newest = Math.max(newest, time);
      most = Math.max(most, newest - time);
    }
    return most;
  }

  #take(delivery: Delivery) {
    if (delivery.kind === "trades") {
      for (const trade of this.admission.admit(delivery.batch)) this.trades.push(trade);
    } else if (delivery.kind === "gaps") this.gaps.set(delivery.symbol, delivery.gaps);
    else if (delivery.kind === "ignored") this.ignored += delivery.records;
    else if (delivery.kind === "warning") this.warnings.push(delivery.message);
    else if (delivery.kind === "rejected") this.rejections.push(delivery);
    else if (delivery.kind === "history-end") this.historyEnds.set(delivery.symbol, delivery.time);
    else if (delivery.kind === "history-start")
      this.historyStarts.set(delivery.symbol, delivery.time);
  }
}
