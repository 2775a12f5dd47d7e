import { messageOf, TidemarkError } from "../../errors";
import type { MarketName } from "../../trades/market-symbols";
import { isFields } from "./decode";
import { MARKETS } from "./markets";
import type { Platform } from "./platform";
import type { RestClient } from "./rest-client";
import type { SymbolDirectory } from "./symbol-directory";

/** The request is heavy, and a day's counts change slowly. */
const FRESH_MS = 5 * 60_000;

/** Ranks a market's symbols by their trades in 24 hours, which unlike volume is in no currency. */
export class BusiestSymbols {
  readonly #platform: Platform;
  readonly #rest: RestClient;
  readonly #directory: SymbolDirectory;
  readonly #exchange: MarketName;
  #ranking: { symbols: Promise<string[]>; at: number } | null = null;

  constructor(
    platform: Platform,
    rest: RestClient,
    directory: SymbolDirectory,
    exchange: MarketName,
  ) {
    this.#platform = platform;
    this.#rest = rest;
    this.#directory = directory;
    this.#exchange = exchange;
  }

  async top(count: number): Promise<string[]> {
    const at = this.#platform.elapsed();
    if (!this.#ranking || at - this.#ranking.at >= FRESH_MS)
      this.#ranking = { symbols: this.#fetch(), at };
    try {
      const symbols = await this.#ranking.symbols;
      return symbols.filter((symbol) => this.#directory.isTrading(symbol)).slice(0, count);
    } catch (cause) {
      this.#ranking = null;
      const message = `The busiest symbols of ${MARKETS[this.#exchange].label} can't be fetched (${messageOf(cause)}).`;
      throw new TidemarkError("unavailable", message, { cause });
    }
  }

  async #fetch(): Promise<string[]> {
    const rest = this.#rest;
    // The ticker names halted and delisted symbols too.
    const hasList = await this.#directory.load();
    if (rest.banMs > 0) throw new Error("it has told us to wait");
    if (rest.budgetWaitMs("ticker/24hr") > 0) {
      throw new Error("this minute's budget of requests is used up; try again in a minute");
    }
    if (!hasList) throw new Error("its list of symbols did not come");
    // Only spot is known to read this parameter, which halves the answer.
    const rows = await rest.demand(
      "ticker/24hr",
      this.#exchange === "binance" ? { type: "MINI" } : {},
    );
    const counts = (Array.isArray(rows) ? rows : [])
      .filter(isFields)
      .flatMap(({ symbol, count }) =>
        typeof symbol === "string" && typeof count === "number" ? { symbol, count } : [],
      );
    if (counts.length === 0) throw new Error("the answer has no counts of trades");
    return counts.sort((one, other) => other.count - one.count).map(({ symbol }) => symbol);
  }
}
