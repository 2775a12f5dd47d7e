import { distance } from "fastest-levenshtein";
import { symbolLetters } from "../../trades/symbols";
import { isFields } from "./decode";
import type { Platform } from "./platform";
import type { RestClient } from "./rest-client";

const FRESH_MS = 3_600_000;
/** A symbol that is not in a list older than this may have been listed since. */
const RECHECK_MS = 60_000;
const SUGGESTIONS_MAX = 5;
export const MATCHES_MAX = 20;

/** The exchange's list of symbols, from `exchangeInfo`. */
export class SymbolDirectory {
  readonly #platform: Platform;
  readonly #rest: RestClient;
  readonly #label: string;
  readonly #query: Record<string, string>;
  #statuses: Map<string, string> | null = null;
  #loadedAt = -Infinity;
  #loading: Promise<void> | null = null;

  constructor(platform: Platform, rest: RestClient, label: string, query: Record<string, string>) {
    this.#platform = platform;
    this.#rest = rest;
    this.#label = label;
    this.#query = query;
  }

  /** Fetches the list if it is old (sooner, if `symbol` is not trading by it). Returns whether there is one. */
  async load(symbol?: string): Promise<boolean> {
    const lacks = symbol !== undefined && !this.isTrading(symbol);
    if (this.#platform.elapsed() - this.#loadedAt >= (lacks ? RECHECK_MS : FRESH_MS)) {
      await (this.#loading ??= this.#fetch().finally(() => (this.#loading = null)));
    }
    return this.#statuses !== null;
  }

  /** Null if the symbol is listed, or if there is no list to go by. */
  whyUnknown(symbol: string): string | null {
    if (!this.#statuses || this.#statuses.has(symbol)) return null;
    const near = this.#trading()
      .map((name) => ({ name, edits: distance(symbol, name) }))
      .filter(({ edits }) => edits <= 2)
      .sort((one, other) => one.edits - other.edits)
      .map(({ name }) => name);
    const suggestions = [...new Set([...this.search(symbol), ...near])].slice(0, SUGGESTIONS_MAX);
    const hint = suggestions.length > 0 ? ` Did you mean ${suggestions.join(", ")}?` : "";
    return `${this.#label} does not list ${symbol}.${hint}`;
  }

  whyHalted(symbol: string): string | null {
    const status = this.#statuses?.get(symbol) ?? "TRADING";
    return status === "TRADING" ? null : `${symbol} is not trading: its status is ${status}.`;
  }

  /** Names that start with the text come first, and of those the pair with USDT. */
  search(text: string): string[] {
    const wanted = symbolLetters(text);
    const rank = (name: string): number => {
      if (name === wanted || name === `${wanted}USDT`) return name === wanted ? 0 : 1;
      return (name.startsWith(wanted) ? 2 : 4) + (name.endsWith("USDT") ? 0 : 1);
    };
    return this.#trading()
      .filter((name) => name.includes(wanted))
      .sort((one, other) => rank(one) - rank(other))
      .slice(0, MATCHES_MAX);
  }

  /** False too if there is no list to go by. */
  isTrading(symbol: string): boolean {
    return this.#statuses?.get(symbol) === "TRADING";
  }

  #trading(): string[] {
    return [...(this.#statuses ?? [])].flatMap(([name, status]) =>
      status === "TRADING" ? name : [],
    );
  }

  async #fetch(): Promise<void> {
    const body = await this.#rest.ask("exchangeInfo", this.#query);
    if (!isFields(body) || !Array.isArray(body.symbols)) return;
    this.#statuses = new Map();
    this.#loadedAt = this.#platform.elapsed();
    for (const { symbol, status } of body.symbols.filter(isFields)) {
      if (typeof symbol !== "string") continue;
      this.#statuses.set(symbol, typeof status === "string" ? status : "TRADING");
    }
    const limits = Array.isArray(body.rateLimits) ? body.rateLimits.filter(isFields) : [];
    for (const { rateLimitType, interval, intervalNum, limit } of limits) {
      const isPerMinute = interval === "MINUTE" && intervalNum === 1;
      if (rateLimitType === "REQUEST_WEIGHT" && isPerMinute && Number(limit) > 0) {
        this.#rest.weightPerMinute = Number(limit);
      }
    }
  }
}
