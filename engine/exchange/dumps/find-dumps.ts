import { isTidemarkError, TidemarkError } from "../../errors";
import { DAY_MS } from "../../time/duration";
import { dateOf, type Dump, dumpOf, type DumpSeries, type FoundDump } from "./dump";
import type { DumpCache } from "./dump-cache";
import type { DumpServer } from "./dump-server";

/** Binance opened in this month, so no earlier day is asked for. */
const FIRST_DAY = Date.UTC(2017, 6) / DAY_MS;
/** A kept dump is used without a request for this long. Then its checksum shows if it was replaced. */
const TRUSTED_MS = 7 * DAY_MS;
const REQUESTS_AT_ONCE = 8;

/** UTC days, counted from the epoch, with both ends included. */
export interface DayRange {
  first: number;
  last: number;
}

/** Finds which dumps hold some days. Only their checksums are fetched. */
export class DumpFinder {
  readonly #server: DumpServer;
  readonly #cache: DumpCache;
  readonly #warn: (message: string) => void;
  #isUnreachable = false;

  constructor(server: DumpServer, cache: DumpCache, warn: (message: string) => void) {
    this.#server = server;
    this.#cache = cache;
    this.#warn = warn;
  }

  /** Oldest first. A day that none of them holds is not published. */
  async find(series: DumpSeries, { first, last }: DayRange, today: number): Promise<FoundDump[]> {
    const found: FoundDump[] = [];
    let isBeforeListing = false;
    for (const days of monthsOf(Math.max(first, FIRST_DAY), Math.min(last, today)).reverse()) {
      const inMonth = await this.#findInMonth(series, days, isBeforeListing);
      isBeforeListing = inMonth.length === 0 && found.length > 0;
      found.unshift(...inMonth);
    }
    return found;
  }

  /** Before a whole month with no dump, a month is worth one request, and not one for each day. */
  async #findInMonth(
    series: DumpSeries,
    days: number[],
    isBeforeListing: boolean,
  ): Promise<FoundDump[]> {
    const daily = days.map((day) => dumpOf(series, [day]));
    if (isFirstOfMonth(days[0]!) && isFirstOfMonth(days.at(-1)! + 1)) {
      const monthly = dumpOf(series, days);
      const hasEachDay = (await Promise.all(daily.map((dump) => this.#cache.lookUp(dump)))).every(
        Boolean,
      );
      const found = hasEachDay ? null : await this.#lookUp(monthly);
      if (found) return [found];
      if (isBeforeListing && !hasEachDay) return [];
    }
    const found: (FoundDump | null)[] = [];
    for (let at = 0; at < daily.length; at += REQUESTS_AT_ONCE) {
      const some = daily.slice(at, at + REQUESTS_AT_ONCE);
      found.push(...(await Promise.all(some.map((dump) => this.#lookUpDay(dump)))));
    }
    return found.filter((dump) => dump !== null);
  }

  async #lookUpDay(dump: Dump): Promise<FoundDump | null> {
    const found = await this.#lookUp(dump);
    if (found || !(await this.#server.has(dump))) return found;
    const message = `${this.#server.host} has ${dump.name} but no .CHECKSUM beside it, so the file can't be checked.`;
    throw new TidemarkError("unavailable", message);
  }

  async #lookUp(dump: Dump): Promise<FoundDump | null> {
    const kept = await this.#cache.lookUp(dump);
    if (!kept) {
      const checksum = await this.#server.checksum(dump);
      return checksum ? { ...dump, checksum } : null;
    }
    const asKept = { ...dump, checksum: kept.checksum };
    if (this.#isUnreachable || Date.now() - kept.askedAt < TRUSTED_MS) return asKept;
    try {
      const checksum = (await this.#server.checksum(dump)) ?? kept.checksum;
      if (checksum === kept.checksum) await this.#cache.keepChecksum(asKept).catch(() => {});
      return { ...dump, checksum };
    } catch (error) {
      if (!isTidemarkError(error)) throw error;
      if (!this.#isUnreachable) this.#warn(`${error.message} Kept dumps are used as they are.`);
      this.#isUnreachable = true;
      return asKept;
    }
  }
}

function isFirstOfMonth(day: number): boolean {
  return dateOf(day).endsWith("-01");
}

function monthsOf(first: number, last: number): number[][] {
  const months: number[][] = [];
  for (let day = first; day <= last; day++) {
    if (day === first || isFirstOfMonth(day)) months.push([]);
    months.at(-1)!.push(day);
  }
  return months;
}
