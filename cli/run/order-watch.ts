import { isBars, type Settings } from "../../engine/queries/definition";
import { formatDuration } from "../../engine/time/duration";
import type { TradeBatch } from "../../engine/trades/batch";

/** A time this far ahead of the trades that follow it is no mere disorder. */
const FAR_AHEAD_MS = 60_000;

/** A trade that was the newest so far, and the trades that then came far behind it. */
interface Peak {
  time: number;
  place: string;
  followers: number;
  followerTime: number;
}

/** Looks for the two ways in which a recording's order makes most of it late. */
export class OrderWatch {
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
  see({ time: times, length }: TradeBatch, placeOf: (row: number) => string): void {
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
      } else if (time < newest - FAR_AHEAD_MS) {
        if (this.#peak?.time !== newest) {
          const place = newestRow < 0 ? this.#newestPlace : placeOf(newestRow);
          this.#peak = { time: newest, place, followers: 0, followerTime: time };
        }
        if (++this.#peak.followers > (this.#worst?.followers ?? 0)) this.#worst = this.#peak;
      }
    }
    if (newestRow >= 0) this.#newestPlace = placeOf(newestRow);
    this.#rises += rises;
    this.#last = last;
    this.#newest = newest;
  }

  /** What is wrong with the order and what to do, if that explains much of the lateness. */
  finding(settings: Settings, late: number): string | null {
    const isNewestFirst = this.#falls > this.#rises;
    if (isNewestFirst && (late > 0 || isBars(settings.shape) || settings.time !== "event")) {
      const start = `The input is in newest-first order: times go back from ${this.#firstFall} on.`;
      return late > 0
        ? `${start} That makes its trades late. Use --delay inf, or sort it oldest first.`
        : `${start} These windows go by that order. Sort it oldest first.`;
    }
    const worst = this.#worst;
    if (!worst || late === 0 || worst.followers < late / 2 || late < worst.followers / 2)
      return null;
    const ahead = roughly(worst.time - worst.followerTime);
    return (
      `${worst.place} has the time ${new Date(worst.time).toISOString()}, ${ahead} in the future ` +
      `of the trades that follow, and so makes them late. Correct or remove it, or use --delay inf.`
    );
  }
}

function roughly(ms: number): string {
  const unit = [86_400_000, 3_600_000, 60_000].find((unit) => ms >= unit)!;
  return `about ${formatDuration(Math.round(ms / unit) * unit)}`;
}
