import type { Tie } from "../io/trade-source";
import { isBars, type Settings } from "../queries/definition";
import { DAY_MS, formatDuration } from "../time/duration";
import { BACKFILL, type TradeBatch } from "../trades/batch";
import { nounsFor } from "../trades/nouns";
import { anyAtEdge } from "./tie-edges";

/** A time this far ahead of the trades that follow it is no mere disorder. */
export const FAR_AHEAD_MS = 60_000;
/** With fewer trades behind a jump in time, those may be the odd ones, unless it is of days. */
const FOLLOWERS_MIN = 3;
/** Each input may have one. Past this many, the last is given whatever the windows are. */
const TIE_WARNINGS_MAX = 10;

interface TieWarning {
  message: string;
  ties?: Tie[];
}

/** A trade that was the newest so far, and the trades that then came far behind it. */
interface Peak {
  time: number;
  place: string;
  followers: number;
  followerTime: number;
}

/** Looks for the two ways in which a recording's order makes most of it late. */
export class OrderWatch {
  /** The first time that jumped far ahead, only for the trades that follow to go back again. */
  strayTime = Infinity;
  #stray: Peak | null = null;
  /** The last time that lay far ahead of all before it. */
  #jumpedTo = -Infinity;
  #rises = 0;
  #falls = 0;
  #firstFall = "";
  #last = NaN;
  #newest = -Infinity;
  #peak: Peak | null = null;
  #worst: Peak | null = null;
  /** The place of the newest trade, if that was in an earlier batch. */
  #newestPlace = "";
  readonly #records: string;
  readonly #tieWarnings: TieWarning[] = [];

  constructor(events = false) {
    this.#records = nounsFor(events).trades;
  }

  /** Keeps a warning until the windows are known. */
  addTies({ message, ties }: TieWarning, wanted?: ReadonlySet<string>): void {
    const kept = this.#tieWarnings;
    if (kept.length >= TIE_WARNINGS_MAX) kept.at(-1)!.ties = undefined;
    else kept.push({ message, ties: ties?.filter(({ symbol }) => wanted?.has(symbol) ?? true) });
  }

  /** Those of them that bear on these windows, or on any. */
  tieWarnings(settings?: Settings): string[] {
    return this.#tieWarnings
      .filter(({ ties }) => !ties || (settings ? anyAtEdge(ties, settings) : ties.length > 0))
      .map(({ message }) => message);
  }

  /** Call it before admission, which renumbers the rows. */
  see({ time: times, flags, length }: TradeBatch, placeOf: (row: number) => string): void {
    let last = this.#last;
    let newest = this.#newest;
    let newestRow = -1;
    let rises = 0;
    for (let row = 0; row < length; row++) {
      const time = times[row]!;
      rises += +(time > last);
      if (time < last && this.#falls++ === 0) this.#firstFall = placeOf(row);
      last = time;
      if (time >= newest) {
        if (time > newest + FAR_AHEAD_MS) this.#jumpedTo = time;
        newest = time;
        newestRow = row;
      } else if (time < newest - FAR_AHEAD_MS && !(flags[row]! & BACKFILL)) {
        if (this.#peak?.time !== newest) {
          const place = newestRow < 0 ? this.#newestPlace : placeOf(newestRow);
          this.#peak = { time: newest, place, followers: 0, followerTime: time };
        }
        if (++this.#peak.followers > (this.#worst?.followers ?? 0)) this.#worst = this.#peak;
        if (!this.#stray) this.#suspectStray(this.#peak, time);
      }
    }
    if (newestRow >= 0) this.#newestPlace = placeOf(newestRow);
    this.#rises += rises;
    this.#last = last;
    this.#newest = newest;
  }

  /** What is plainly wrong with the order so far, for a reader that doesn't know the windows. */
  fault(): string | null {
    if (this.#falls > Math.max(1, this.#rises)) {
      return `${this.#newestFirst()} That makes its ${this.#records} late. Sort it oldest first.`;
    }
    return this.#stray && `${farAhead(this.#stray, this.#records)} Correct or remove it.`;
  }

  /** What is wrong with the order and what to do, if that explains much of a definition's lateness. */
  finding(settings: Settings, late: number): string | null {
    const isNewestFirst = this.#falls > this.#rises;
    if (isNewestFirst && (late > 0 || isBars(settings.shape) || settings.time !== "event")) {
      return late > 0
        ? `${this.#newestFirst()} That makes its ${this.#records} late. Use --delay inf, or sort it oldest first.`
        : `${this.#newestFirst()} These windows go by that order. Sort it oldest first.`;
    }
    const worst = this.#worst;
    if (!worst || late === 0 || worst.followers < late / 2 || late < worst.followers / 2)
      return null;
    return `${farAhead(worst, this.#records)} Correct or remove it, or use --delay inf.`;
  }

  #suspectStray(peak: Peak, followerTime: number): void {
    const fallMs = this.#jumpedTo - followerTime;
    const undoesJump = peak.time - this.#jumpedTo < FAR_AHEAD_MS && fallMs > FAR_AHEAD_MS;
    if (!undoesJump || (peak.followers < FOLLOWERS_MIN && fallMs < DAY_MS)) return;
    this.#stray = peak;
    this.strayTime = this.#jumpedTo;
  }

  #newestFirst(): string {
    return `The input is in newest-first order: times go back from ${this.#firstFall} on.`;
  }
}

function farAhead({ place, time, followerTime }: Peak, records: string): string {
  return (
    `${place} has the time ${new Date(time).toISOString()}, ${roughly(time - followerTime)} in the ` +
    `future of the ${records} that follow, and so makes them late.`
  );
}

function roughly(ms: number): string {
  const unit = [86_400_000, 3_600_000, 60_000].find((unit) => ms >= unit)!;
  return `about ${formatDuration(Math.round(ms / unit) * unit)}`;
}
