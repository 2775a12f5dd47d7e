import type { Market } from "./markets";
import type { Platform } from "./platform";
import type { RestClient } from "./rest-client";
import type { Track } from "./track";
import type { TradePages } from "./trade-pages";

/** These questions' own share of the request budget, and for how long it is saved up. */
const OWN_SHARE = 0.2;
const SAVED_MS = 15_000;
/** How much of the whole budget may be in use: a routine question yields to every other request. */
const BUDGET_SHARE = { routine: 0.4, pressing: 0.7 };
/** A budget that has had no room for this long is taken up by something else. */
const STARVED_MS = 70_000;
/** A futures aggregate has fills of up to 100 ms after its own time. */
const AGGREGATE_SLACK_MS = 200;

/** `isNew`: the track lacks it. A symbol that has never traded has the time -Infinity. */
export interface LastTrade {
  time: number;
  isNew: boolean;
}

/** Asks REST for symbols' last trades, at a rate that is the same for any number of symbols. */
export class LastTrades {
  readonly #platform: Platform;
  readonly #rest: RestClient;
  readonly #pages: TradePages;
  readonly #weights: Market["weights"];
  readonly #slackMs: number;
  #saved = { weight: Infinity, at: 0 };
  #starved = { since: NaN, at: NaN };

  constructor(
    platform: Platform,
    parts: { rest: RestClient; pages: TradePages; market: Market; futuresAggregates: boolean },
  ) {
    this.#platform = platform;
    this.#rest = parts.rest;
    this.#pages = parts.pages;
    this.#weights = parts.market.weights;
    this.#slackMs = parts.futuresAggregates ? AGGREGATE_SLACK_MS : 0;
  }

  /** No answer can be expected for now. */
  get isBlind(): boolean {
    const { since, at } = this.#starved;
    return this.#rest.isDown || this.#rest.banMs > 0 || at - since >= STARVED_MS;
  }

  /** Null if there is no room for the request. The promise gives null if it fails. */
  ask(track: Track, isPressing: boolean): Promise<LastTrade | null> | null {
    const rest = this.#rest;
    const now = this.#platform.elapsed();
    const perMs = (OWN_SHARE * rest.weightPerMinute) / 2 / 60_000;
    const saved = Math.min(SAVED_MS * perMs, this.#saved.weight + (now - this.#saved.at) * perMs);
    // The exchange's memory never lags, so it is asked unless many symbols are waiting.
    const isThrifty =
      saved < (SAVED_MS * perMs) / 2 && this.#weights.aggTrades < this.#weights.trades;
    const endpoint = isThrifty ? "aggTrades" : "trades";
    if (rest.pauseMs() > 0 || rest.isDown || saved < this.#weights[endpoint]) return null;
    if (rest.budgetWaitMs(endpoint, BUDGET_SHARE[isPressing ? "pressing" : "routine"]) > 0) {
      const { since, at } = this.#starved;
      if (isPressing) this.#starved = { since: now - at < STARVED_MS ? since : now, at: now };
      return null;
    }
    this.#starved = { since: NaN, at: NaN };
    this.#saved = { weight: saved - this.#weights[endpoint], at: now };
    return this.#fetch(track, isThrifty);
  }

  async #fetch(track: Track, asAggregate: boolean): Promise<LastTrade | null> {
    const pages = this.#pages;
    const page = await (asAggregate
      ? pages.fetchLastAggregate(track.symbol)
      : pages.fetchLast(track.symbol));
    if (page === "again") return null;
    const last = page === "never" ? undefined : page.records.at(-1)?.trade;
    if (!last) return { time: -Infinity, isNew: false };
    // Single trades and aggregates are numbered apart.
    const isKnown =
      asAggregate === pages.aggregates
        ? last.id! <= track.lastId
        : last.time <= track.lastTime + this.#slackMs;
    return { time: last.time, isNew: !isKnown };
  }
}
