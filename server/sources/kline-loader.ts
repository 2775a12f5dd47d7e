import { setTimeout as sleep } from "node:timers/promises";
import { messageOf } from "../../engine/errors";
import { type Backoff, backoffMs } from "../../engine/io/backoff";
import type { KlineFeed } from "../../engine/queries/klines/kline-feed";
import {
  contentsOf,
  type KlinePage,
  PAGE_KLINES,
  pageKey,
  type PageName,
} from "../../engine/queries/klines/kline-page";
import type { KlineSupply } from "../../engine/queries/klines/kline-supply";
import type { Tape } from "../../engine/tape/tape";
import { alignDown } from "../../engine/time/periods";

const REQUESTS_AT_ONCE = 4;
const WANTS_MAX = 1000;
/** A page that no read has asked for in this long is no longer looked at. */
const WANT_LASTS_MS = 3000;
const WAIT_MS_MAX = 1000;
const RETRY: Backoff = { firstMs: 500, maxMs: 15_000 };
/** A halted symbol's last kline has none after it. It counts as finished once it is this old. */
const SETTLED_AFTER_MS = 10 * 60_000;
/** The exchange's klines lag its trades a little, so at first that is no trouble. */
const PATIENT_TRIES = 5;

interface Setback {
  tries: number;
  notBefore: number;
  trouble: string | null;
}

interface Want {
  name: PageName;
  at: number;
  isRunning: boolean;
}

/** Fetches the pages of klines that reads of one tape ask for, and keeps them with that tape. */
export class KlineLoader implements KlineSupply {
  /** Rises whenever a read that waited may come out differently. */
  revision = 0;
  readonly #feed: KlineFeed;
  readonly #tape: Tape;
  readonly #followed: () => readonly string[];
  readonly #onChange: () => void;
  readonly #wants = new Map<string, Want>();
  /** These two are by series: a symbol and an interval. */
  readonly #beginnings = new Map<string, number>();
  readonly #setbacks = new Map<string, Setback>();
  readonly #stop = new AbortController();
  #workers = 0;

  constructor(
    feed: KlineFeed,
    tape: Tape,
    followed: () => readonly string[],
    onChange: () => void,
  ) {
    this.#feed = feed;
    this.#tape = tape;
    this.#followed = followed;
    this.#onChange = onChange;
  }

  finestMs(symbol: string): number {
    return this.#feed.finestMs(symbol);
  }

  symbols(): readonly string[] {
    return this.#followed();
  }

  endOf(symbol: string, intervalMs: number): number {
    return this.#feed.endOf(symbol, intervalMs);
  }

  beginningOf(symbol: string, intervalMs: number): number | undefined {
    return this.#beginnings.get(seriesOf({ symbol, intervalMs }));
  }

  loadedUntil(name: PageName): number {
    return this.#tape.klines.loadedUntil(name);
  }

  page(name: PageName): KlinePage | null {
    return this.#tape.klines.page(name);
  }

  want(name: PageName): string | null {
    const [key, at] = [pageKey(name), performance.now()];
    this.#forgetOldSetback(seriesOf(name), at);
    const known = this.#wants.get(key);
    if (known) known.at = at;
    else if (this.#wants.size < WANTS_MAX) this.#wants.set(key, { name, at, isRunning: false });
    if (this.#workers < Math.min(REQUESTS_AT_ONCE, this.#wants.size)) void this.#work();
    return (
      this.#feed.hindrance?.(name.symbol).trouble ??
      this.#setbacks.get(seriesOf(name))?.trouble ??
      null
    );
  }

  close(): void {
    this.#stop.abort();
  }

  /** If a retry is long overdue, nobody has been looking, and the trouble may well be over. */
  #forgetOldSetback(series: string, now: number): void {
    const { notBefore = Infinity } = this.#setbacks.get(series) ?? {};
    if (now < notBefore + WANT_LASTS_MS) return;
    if (![...this.#wants.values()].some(({ name }) => seriesOf(name) === series))
      this.#setbacks.delete(series);
  }

  /** Never rejects. */
  async #work(): Promise<void> {
    this.#workers++;
    // The read that asked is in the middle of a step.
    for (let waitMs = 0; await this.#wait(waitMs);) {
      const waiting = this.#stillWanted();
      if (waiting.length === 0) break;
      const now = performance.now();
      // One market's wait must not hold up another's klines.
      const waitOf = ({ name }: Want): number => {
        const notBefore = this.#setbacks.get(seriesOf(name))?.notBefore ?? 0;
        return Math.max(notBefore - now, this.#hindranceMs(name.symbol));
      };
      const next = waiting.find((want) => waitOf(want) <= 0);
      waitMs = next ? 0 : Math.min(...waiting.map(waitOf));
      if (!next) continue;
      next.isRunning = true;
      await this.#try(next.name);
      this.#wants.delete(pageKey(next.name));
      this.#changed();
    }
    this.#workers--;
  }

  /** Those that are dropped are announced, so that a read that still needs one asks again. */
  #stillWanted(): Want[] {
    const [before, oldest] = [this.#wants.size, performance.now() - WANT_LASTS_MS];
    for (const [key, { name, at, isRunning }] of this.#wants) {
      const beginning = this.beginningOf(name.symbol, name.intervalMs) ?? -Infinity;
      if (!isRunning && (at < oldest || pageEndOf(name) <= beginning)) this.#wants.delete(key);
    }
    if (this.#wants.size < before) this.#changed();
    return [...this.#wants.values()].filter(({ isRunning }) => !isRunning);
  }

  async #try(name: PageName): Promise<void> {
    const series = seriesOf(name);
    const tries = (this.#setbacks.get(series)?.tries ?? 0) + 1;
    let trouble: string | null;
    try {
      if (await this.#load(name)) return void this.#setbacks.delete(series);
      const lateness = `The exchange has not published some klines of ${name.symbol} yet.`;
      trouble = tries > PATIENT_TRIES ? lateness : null;
    } catch (error) {
      trouble = messageOf(error);
    }
    const notBefore = performance.now() + backoffMs(RETRY, tries, Math.random());
    this.#setbacks.set(series, { tries, notBefore, trouble });
  }

  /** Answers whether it has learned anything. */
  async #load(name: PageName): Promise<boolean> {
    const { symbol, intervalMs, start } = name;
    const { klines, finishedUntil } = await this.#feed.fetch(
      symbol,
      intervalMs,
      start,
      PAGE_KLINES,
    );
    const settled = this.#settledTime(symbol, finishedUntil + (klines.length > 0 ? intervalMs : 0));
    const reach = Math.max(finishedUntil, alignDown(settled, intervalMs));
    const until = Math.min(pageEndOf(name), this.endOf(symbol, intervalMs), reach);
    const isNew = until > this.loadedUntil(name) && !this.#stop.signal.aborted;
    if (isNew) {
      const finished = klines.filter((kline) => kline.start >= start && kline.start < until);
      this.#tape.klines.add(name, contentsOf(finished, intervalMs), until, until <= finishedUntil);
    }
    if (klines[0]?.start === start || this.beginningOf(symbol, intervalMs) !== undefined)
      return isNew;
    // The page begins with no klines, which is either an outage or the time before the listing.
    while (this.#hindranceMs(symbol) > 0)
      if (!(await this.#wait(this.#hindranceMs(symbol)))) return isNew;
    const first = (await this.#feed.first(symbol, intervalMs)) ?? settled;
    if (first > -Infinity) this.#beginnings.set(seriesOf(name), alignDown(first, intervalMs));
    return isNew || first >= pageEndOf(name);
  }

  /**
   * Up to when a symbol whose klines stop at `klinesEnd` may be taken to have had no more trades. It goes
   * by the exchange's trades and the local clock alike, as either may be wrong.
   */
  #settledTime(symbol: string, klinesEnd: number): number {
    const extents = this.#tape.extents().list();
    // Its klines are behind, however long ago that was.
    if (extents.some((one) => one.symbol === symbol && one.newestTime >= klinesEnd))
      return -Infinity;
    const newest = Math.max(...extents.map(({ newestTime }) => newestTime));
    return Math.min(newest, this.#tape.clock) - SETTLED_AFTER_MS;
  }

  #hindranceMs(symbol: string): number {
    return this.#feed.hindrance?.(symbol).waitMs ?? 0;
  }

  /** Answers false once it is closed. */
  #wait(waitMs: number): Promise<boolean> {
    const options = { ref: false, signal: this.#stop.signal };
    return sleep(Math.min(waitMs, WAIT_MS_MAX), true, options).catch(() => false);
  }

  #changed(): void {
    this.revision++;
    if (!this.#stop.signal.aborted) this.#onChange();
  }
}

function seriesOf({ symbol, intervalMs }: Omit<PageName, "start">): string {
  return `${intervalMs} ${symbol}`;
}

function pageEndOf({ start, intervalMs }: PageName): number {
  return start + PAGE_KLINES * intervalMs;
}
