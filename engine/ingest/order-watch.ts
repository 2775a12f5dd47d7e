import { isBars, type Settings } from "../queries/definition";
import { formatDuration } from "../time/duration";
import { BACKFILL, type TradeBatch } from "../trades/batch";

/** A time this far ahead of the trades that follow it is no mere disorder. */
export const FAR_AHEAD_MS = 60_000;
/** With fewer trades far behind it than this, those may just as well be the stray ones. */
const FOLLOWERS_MIN = 3;

/** A trade that was the newest so far, and the trades that then came far behind it. */
interface Peak {
  time: number;
  place: string;
  followers: number;
  followerTime: number;
}

/** Looks for the two ways in which a recording's order makes most of it late. */
export class OrderWatch {
  /** The first time that was seen to lie far in the future of the trades that follow it. */
  strayTime = Infinity;
  #rises = 0;
  #falls = 0;
  #firstFall = "";
  #last = NaN;
  #newest = -Infinity;
  #peak: Peak | null = null;
  #worst: Peak | null = null;
  /** The place of the newest trade, if that was in an earlier batch. */
  #newestPlace = "";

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
        newest = time;
        newestRow = row;
      } else if (time < newest - FAR_AHEAD_MS && !(flags[row]! & BACKFILL)) {
        if (this.#peak?.time !== newest) {
          const place = newestRow < 0 ? this.#newestPlace : placeOf(newestRow);
          this.#peak = { time: newest, place, followers: 0, followerTime: time };
        }
        if (++this.#peak.followers > (this.#worst?.followers ?? 0)) this.#worst = this.#peak;
        if (this.#peak.followers === FOLLOWERS_MIN)
          this.strayTime = Math.min(this.strayTime, newest);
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
      return `${this.#newestFirst()} That makes its trades late. Sort it oldest first.`;
    }
    return this.strayTime < Infinity ? `${farAhead(this.#worst!)} Correct or remove it.` : null;
  }

  /** What is wrong with the order and what to do, if that explains much of a definition's lateness. */
  finding(settings: Settings, late: number): string | null {
    const isNewestFirst = this.#falls > this.#rises;
    if (isNewestFirst && (late > 0 || isBars(settings.shape) || settings.time !== "event")) {
      return late > 0
        ? `${this.#newestFirst()} That makes its trades late. Use --delay inf, or sort it oldest first.`
        : `${this.#newestFirst()} These windows go by that order. Sort it oldest first.`;
    }
    const worst = this.#worst;
    if (!worst || late === 0 || worst.followers < late / 2 || late < worst.followers / 2)
      return null;
    return `${farAhead(worst)} Correct or remove it, or use --delay inf.`;
  }

  #newestFirst(): string {
    return `The input is in newest-first order: times go back from ${this.#firstFall} on.`;
  }
}

function farAhead({ place, time, followerTime }: Peak): string {
  return (
    `${place} has the time ${new Date(time).toISOString()}, ${roughly(time - followerTime)} in the ` +
    "future of the trades that follow, and so makes them late."
  );
}

function roughly(ms: number): string {
  const unit = [86_400_000, 3_600_000, 60_000].find((unit) => ms >= unit)!;
  return `about ${formatDuration(Math.round(ms / unit) * unit)}`;
}
