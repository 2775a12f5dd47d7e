import { type Backoff, backoffMs } from "../io/backoff";
import type { InputStatus, ReaderOutput } from "../io/source-reader";
import type { SteadyClock } from "../io/steady-clock";
import type { Delivery, SourceStatus, TradeSource } from "../io/trade-source";
import type { KlineFeed } from "../queries/klines/kline-feed";
import { type BinanceOptions, BinanceSource } from "./binance/binance-source";
import type { BinanceSplit } from "./binance/ledger";
import { Alarm } from "./binance/platform";
import { Simulator, type SimulatorSplit } from "./simulator/simulator-source";

const RETRY: Backoff = { firstMs: 15_000, maxMs: 120_000 };
/** While Binance answers, how often that is checked, so that the offer stays true. */
const RECHECK_MS = 30_000;

type AutoSplit = BinanceSplit | SimulatorSplit;

/**
 * Binance, or the simulator if no host answers within 5 s. It never changes its choice, as made-up
 * and real trades must not mix: when Binance answers later, it only offers the switch.
 */
export class AutoSource implements TradeSource<AutoSplit> {
  readonly live = true;
  readonly #options: BinanceOptions;
  readonly #binance: BinanceSource;
  readonly #nextProbe: Alarm;
  #simulator: Simulator | null = null;
  #settling: Promise<void> | null = null;
  #binanceAnswers = false;
  /** Of the probes in a row, with the one that led to the simulator. */
  #failures = 1;
  #isProbing = false;
  /** `retryNow` came during a probe, which has left out the hosts that it had to wait for. */
  #isAskedAgain = false;
  #closed = false;

  constructor(options: BinanceOptions) {
    this.#options = options;
    this.#binance = new BinanceSource("binance", options);
    this.#nextProbe = new Alarm(this.#binance.platform, () => void this.#probe());
  }

  get #chosen(): BinanceSource | Simulator {
    return this.#simulator ?? this.#binance;
  }

  /** The simulator's arrivals go by its own made-up time. */
  get clock(): SteadyClock | undefined {
    return this.#simulator ? undefined : this.#binance.clock;
  }

  get standing(): BinanceSource["standing"] {
    return this.#binance.standing;
  }

  get klines(): KlineFeed {
    return this.#chosen.klines;
  }

  settle(): Promise<void> {
    return (this.#settling ??= (async () => {
      if (!(await this.#binance.answers()) && !this.#closed) this.#fallBack();
    })());
  }

  async start(): Promise<void> {
    await this.settle();
    this.#chosen.start();
  }

  now(): number {
    return this.#chosen.now();
  }

  pollNext(output: ReaderOutput<Delivery>): InputStatus {
    return this.#chosen.pollNext(output);
  }

  isAvailable(): Promise<void> {
    return this.#chosen.isAvailable();
  }

  snapshotState(): AutoSplit[] {
    return this.#chosen.snapshotState();
  }

  /** A restored job carries on with the source that it had. */
  addSplits(splits: AutoSplit[]): void {
    const madeUp = splits.filter((split) => "dice" in split);
    const real = splits.filter((split) => "lastId" in split);
    if (splits.length > 0 && !this.#settling) {
      this.#settling = Promise.resolve();
      if (madeUp.length > 0) this.#fallBack();
    }
    if (this.#simulator) this.#simulator.addSplits(madeUp);
    else this.#binance.addSplits(real);
  }

  close(): void {
    this.#closed = true;
    this.#binance.close();
    this.#simulator?.close();
  }

  status(): SourceStatus {
    if (!this.#simulator) return this.#binance.status();
    const offer = this.#binanceAnswers && { offer: "binance" as const };
    const retry = this.#canProbe && { canRetry: true };
    const status = this.#simulator.status();
    return { ...status, notices: [...this.#notices(), ...status.notices], ...offer, ...retry };
  }

  addSymbol(symbol: string): Promise<void> {
    return this.#chosen.addSymbol(symbol);
  }

  removeSymbol(symbol: string): void {
    this.#chosen.removeSymbol(symbol);
  }

  searchSymbols(text: string): Promise<string[]> {
    return this.#chosen.searchSymbols(text);
  }

  busiestSymbols(count: number): Promise<string[]> {
    return this.#chosen.busiestSymbols(count);
  }

  /** On the simulator, it asks at once whether Binance answers. */
  retryNow(): void {
    if (!this.#simulator) return this.#binance.retryNow();
    if (!this.#canProbe) return;
    this.#binance.pool.endWaits();
    if (this.#isProbing) this.#isAskedAgain = true;
    else void this.#probe();
  }

  get #canProbe(): boolean {
    return !this.#binanceAnswers && !this.#closed && this.#binance.pool.canRetry;
  }

  #fallBack(): void {
    this.#simulator = new Simulator({ ...this.#options, clock: this.#binance.clock });
    this.#probeLater();
  }

  #notices(): string[] {
    if (this.#binanceAnswers) {
      return ["These trades are made up. Binance answers now: switch to it for real ones."];
    }
    return [
      [
        "These trades are made up, because Binance could not be reached.",
        ...this.#binance.pool.troubles(),
        "Check the network, and set HTTPS_PROXY if it needs a proxy.",
        "Tidemark keeps trying, and will say when Binance answers.",
      ].join(" "),
    ];
  }

  async #probe(): Promise<void> {
    this.#nextProbe.clear();
    this.#isProbing = true;
    this.#binanceAnswers = await this.#binance.answers();
    this.#isProbing = false;
    this.#failures = this.#binanceAnswers ? 0 : this.#failures + 1;
    this.#probeLater();
    const wasAskedAgain = this.#isAskedAgain;
    this.#isAskedAgain = false;
    if (wasAskedAgain) this.retryNow();
  }

  #probeLater(): void {
    this.#nextProbe.set(this.#binanceAnswers ? RECHECK_MS : backoffMs(RETRY, this.#failures));
  }
}
