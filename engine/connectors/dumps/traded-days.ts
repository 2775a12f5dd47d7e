import type { Dump } from "../../exchange/dumps/dump";
import { missingDays, nameDays } from "../../exchange/dumps/missing-days";
import { DAY_MS } from "../../time/duration";
import type { TradeBatch } from "../../trades/batch";

/** Finds the days that a dump should hold and doesn't, as that of the month of a listing doesn't. */
export class TradedDays {
  readonly #dumps: readonly Dump[];
  readonly #seen = new Map<string, Set<number>>();

  constructor(dumps: readonly Dump[]) {
    this.#dumps = dumps;
    for (const { symbol } of dumps) this.#seen.set(symbol, new Set());
  }

  see({ time, symbol, symbols, length }: TradeBatch): void {
    const lastDays: number[] = [];
    for (let row = 0; row < length; row++) {
      const day = Math.floor(time[row]! / DAY_MS);
      if (lastDays[symbol[row]!] === day) continue;
      lastDays[symbol[row]!] = day;
      this.#seen.get(symbols.name(symbol[row]!))?.add(day);
    }
  }

  warnings(): string[] {
    return this.#dumps.flatMap(({ name, symbol, days }) => {
      const had = days.filter((day) => this.#seen.get(symbol)!.has(day));
      const { before, holes, after } = missingDays({ first: days[0]!, last: days.at(-1)! }, had);
      const ranges = [before, ...holes, after].filter((range) => range !== undefined);
      return ranges.length === 0 ? [] : `${name} has no trades for ${nameDays(...ranges)}.`;
    });
  }
}
