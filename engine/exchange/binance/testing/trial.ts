import { streamPayload } from "../../../../testing/exchange/markets";
import { Rig } from "./rig";

const FAULTS_MS = 90_000;
/** The mean time between a symbol's orders. The last is quiet. */
const PACES = { BTCUSDT: 500, ETHUSDT: 1200, 币安人生USDT: 30_000 };
export const SYMBOLS = Object.keys(PACES);
export const FEEDS = [
  { market: "spot", stream: "trade" },
  { market: "spot", stream: "aggTrade" },
  { market: "futures", stream: "aggTrade" },
  { market: "us", stream: "aggTrade" },
  { market: "us", stream: "trade" },
] as const;
const GARBAGE = ["", "{", "null", "[1,2", '{"e":"trade"}', "\u0000\u00ff", '{"stream":1,"data":2}'];

/**
 * One exchange with seeded trading, in which faults can be set off. Several can share a simulation
 * and a `receiver`, each with its own `onTape`; whoever reads them as one overrides `crash`.
 */
export class Trial extends Rig {
  readonly random = this.simulation.random;
  /** What happens to the next trades, in place of being published. */
  readonly fates: ((trade: Rig["happened"][number]) => void)[] = [];
  /** The faults so far, to show with a failure. */
  readonly story: string[] = [];
  /** Trades of the quiet symbol that were missing with no mark, well after a busy one had gone past. */
  readonly unmarked = new Set<Rig["happened"][number]>();
  /** Trades that a silent symbol's stream left out. */
  readonly withheld = new Set<Rig["happened"][number]>();
  /** The longest that one of those, of a busy symbol and of the quiet one, was missing with no mark. */
  readonly unnoticedMs = { busy: 0, quiet: 0 };
  /** A symbol of this exchange, as the receiver has it. */
  onTape = (symbol: string) => symbol;
  trading = true;
  #crashing = false;

  between(least: number, most: number) {
    return least + Math.floor(this.random() * (most - least));
  }

  pick<T>(items: readonly T[]) {
    return items[this.between(0, items.length)];
  }

  async begin() {
    this.simulation.latencyMs = () => this.between(5, 60);
    this.simulation.clockErrorMs = this.between(-600_000, 600_000);
    await this.start().run(1000);
    this.tradeEach();
    await this.run(1000);
    this.startTrading();
  }

  tradeEach() {
    for (const symbol of SYMBOLS) this.trade(symbol);
  }

  startTrading() {
    for (const [symbol, paceMs] of Object.entries(PACES)) this.#keepTrading(symbol, paceMs);
  }

  /** Draws some of the faults, each to be set off within the next 90 s. */
  schedule(faults: typeof FAULTS) {
    for (let left = this.between(3, 12); left > 0; left--) {
      const name = this.pick(Object.keys(faults));
      this.simulation.after(this.between(0, FAULTS_MS), () => {
        this.story.push(`${name} at ${this.simulation.elapsed}`);
        faults[name](this);
      });
    }
  }

  /** Sets a fault, and takes it away after a while. */
  during(mostMs: number, set: (isOn: boolean) => void) {
    set(true);
    this.simulation.after(this.between(100, mostMs), () => set(false));
  }

  /** The process dies up to a second after its last commit, and starts again from that. */
  crash() {
    if (this.#crashing) return;
    this.#crashing = true;
    const recover = this.receiver.commit(this.source);
    this.simulation.after(this.between(0, 1000), () => {
      this.reading = false;
      this.source.close();
      const splits = recover();
      this.simulation.after(this.between(1, 20_000), () => {
        if (this.story.some((fault) => fault.startsWith("clockJump"))) this.venue.rest.forgetWait();
        this.start(splits).reading = true;
        this.#crashing = false;
      });
    });
  }

  noteUnmarkedLosses() {
    if (!this.reading) return;
    const { trades, historyEnds, gaps } = this.receiver;
    const quiet = SYMBOLS.at(-1)!;
    for (const symbol of this.withheld.size > 0 ? SYMBOLS : [quiet]) {
      const name = this.onTape(symbol);
      const came = new Set(this.receiver.ids(name));
      const newest = trades.at(-1)!.time;
      const passed = Math.min(newest - 1000, historyEnds.get(name) ?? Infinity);
      for (const trade of this.happened) {
        if (trade.symbol !== symbol || trade.time >= passed || came.has(trade.id)) continue;
        if (gaps.get(name)?.some((gap) => gap.fromId <= trade.id && trade.id <= gap.toId)) continue;
        const kind = symbol === quiet ? "quiet" : "busy";
        if (this.withheld.has(trade))
          this.unnoticedMs[kind] = Math.max(this.unnoticedMs[kind], newest - trade.time);
        else if (symbol === quiet) this.unmarked.add(trade);
      }
    }
  }

  sendChanged(trade: Rig["happened"][number], change: object) {
    const data = { ...streamPayload(trade, this.options.stream!, this.venue.market), ...change };
    this.venue.record([trade]);
    this.venue.sendRaw(JSON.stringify({ stream: `x@${this.options.stream}`, data }));
  }

  #keepTrading(symbol: string, paceMs: number) {
    this.simulation.after(-paceMs * Math.log(this.random()), () => {
      if (!this.trading) return;
      for (const trade of this.make(symbol, this.between(1, 4))) {
        const fate = symbol === "BTCUSDT" && this.fates.shift();
        if (this.venue.isSilent(symbol)) this.withheld.add(trade);
        if (fate) fate(trade);
        else this.venue.publish([trade]);
      }
      this.#keepTrading(symbol, paceMs);
    });
  }
}

/** Faults of the socket and of the process. With REST in order, none may make a trade late. */
export const OUTAGES: Record<string, (trial: Trial) => void> = {
  cut: (trial) => trial.venue.cut(),
  stall: (trial) => trial.venue.stall(trial.pick(["data", "all"] as const)),
  shutdown(trial) {
    const old = [...trial.venue.sessions];
    trial.venue.announceShutdown();
    trial.simulation.after(trial.between(0, 3000), () => old.forEach(({ wire }) => wire.close()));
  },
  refused(trial) {
    trial.during(20_000, (isOn) => (trial.venue.refusal = isOn ? { status: 502 } : null));
    trial.venue.cut();
  },
  crash: (trial) => trial.crash(),
  repeats(trial) {
    const recent = trial.happened.slice(-trial.between(20, 60), -15);
    // What is gone for good was never sent, so it can't be sent again.
    const seen = recent.filter((trade) => !("gone" in trade));
    for (const trade of seen) for (const session of trial.venue.sessions) session.publish(trade);
  },
  garbage: (trial) => trial.venue.sendRaw(trial.pick(GARBAGE)),
  clockJump: (trial) => (trial.simulation.clockErrorMs = trial.between(-600_000, 600_000)),
};

export const FAULTS: Record<string, (trial: Trial) => void> = {
  ...OUTAGES,
  silentSymbol(trial) {
    const { venue } = trial;
    const symbol = trial.pick(SYMBOLS);
    const until = trial.pick(["resubscribed", "reconnected", "later"] as const);
    if (until !== "later") return venue.silence(symbol, until);
    trial.during(40_000, (isOn) => venue.silenced[isOn ? "add" : "delete"](symbol));
  },
  skipped: (trial) => trial.fates.push((trade) => trial.venue.record([trade])),
  reordered: (trial) =>
    trial.fates.push((trade) => {
      trial.simulation.after(trial.between(1, 4000), () => trial.venue.publish([trade]));
    }),
  fromTomorrow: (trial) =>
    trial.fates.push((trade) => trial.sendChanged(trade, { T: trade.time + 86_400_000 })),
  mangled: (trial) => trial.fates.push((trade) => trial.sendChanged(trade, { p: "1.2.3" })),
  goneForGood: (trial) => trial.fates.push((trade) => Object.assign(trade, { gone: true })),
  restLags: (trial) =>
    trial.during(40_000, (isOn) => (trial.venue.rest.lagMs = isOn ? trial.between(1, 25_000) : 0)),
  restFails(trial) {
    const refusal = trial.pick([{ status: 500 }, { status: 429, retryAfterSeconds: 20 }]);
    trial.during(40_000, (isOn) => (trial.venue.rest.refusal = isOn ? refusal : null));
  },
  restHangs: (trial) => trial.during(30_000, (isOn) => (trial.simulation.restHangs = isOn)),
  restBabbles: (trial) =>
    trial.during(5000, (isOn) => {
      const body = trial.pick(["<html>", "{}", "[null,{}]"]);
      trial.simulation.alterAnswer = (answer) => (isOn ? { ...answer, body } : answer);
    }),
  offline(trial) {
    const state = trial.pick(["down", "void"] as const);
    trial.during(30_000, (isOn) => (trial.simulation.network = isOn ? state : "up"));
    trial.venue.stall("all");
  },
};

export async function runSchedule(
  seed: number,
  faults: typeof FAULTS,
  feed: Rig["options"] = FEEDS[seed % FEEDS.length],
) {
  const trial = new Trial({ ...feed, symbols: SYMBOLS }, seed);
  await trial.begin();
  await runFaults([trial], faults);
  return trial;
}

/** Gives each of the trials, which share a simulation and are trading, a schedule, and runs to the end. */
export async function runFaults(trials: Trial[], faults: typeof FAULTS) {
  const [{ simulation }] = trials;
  for (const trial of trials) trial.schedule(faults);
  const stopWatching = simulation.every(500, () =>
    trials.forEach((trial) => trial.noteUnmarkedLosses()),
  );
  await simulation.run(FAULTS_MS + 45_000);
  stopWatching();
  for (const trial of trials) trial.trading = false;
  await simulation.run(60_000);
  // A loss shows only once a later trade of the symbol has come.
  for (const trial of trials) {
    for (const session of trial.venue.sessions) session.silenced.clear();
    trial.tradeEach();
  }
  await simulation.run(100_000);
}
