import { alignDown } from "../../time/periods";
import { countWhile } from "../../time/search";
import { formatDecimal, parseDecimal } from "../../trades/decimal";
import { combine, type ExactSums, SCALE } from "../../trades/exact-sums";

/** Klines are fetched and kept so many at a time. On futures, 500 would weigh over twice as much. */
export const PAGE_KLINES = 480;
/** The sums of so many are kept, so that a long run costs few additions. */
const BLOCK_KLINES = 20;

const FIGURES = ["open", "high", "low", "close", "volume", "quoteVolume", "buyVolume"] as const;

/** One of the exchange's candles, with exact decimals. */
export type Kline = Record<(typeof FIGURES)[number], string> & { start: number; trades: number };

export interface PageName {
  symbol: string;
  intervalMs: number;
  start: number;
}

/** A page as it is stored, so a change needs another layout number. Klines with no trades are left out. */
export interface PageContents {
  starts: number[];
  /** For each, its `FIGURES` and its trades, with commas between. */
  figures: string[];
  /** The starts of intervals that a kline lay across, as some do around the exchange's outages. */
  misaligned: number[];
}

export interface KlineSums {
  /** Null if there were no trades. */
  readonly exact: ExactSums | null;
  readonly trades: number;
  /** An estimate of the sum of quantity × price². */
  readonly squares: number;
  readonly isMisaligned: boolean;
}

export const NO_SUMS: KlineSums = { exact: null, trades: 0, squares: 0, isMisaligned: false };

export function pageKey({ symbol, intervalMs, start }: PageName): string {
  return `${intervalMs} ${start} ${symbol}`;
}

export function pageStartOf(time: number, intervalMs: number): number {
  return alignDown(time, PAGE_KLINES * intervalMs);
}

/** Throws a TidemarkError if a figure is no decimal. */
export function contentsOf(klines: readonly Kline[], intervalMs: number): PageContents {
  const contents: PageContents = { starts: [], figures: [], misaligned: [] };
  for (const kline of klines) {
    const start = alignDown(kline.start, intervalMs);
    const figures = FIGURES.map((name) => {
      const { units, scale } = parseDecimal(kline[name], `a kline's ${name}`);
      return formatDecimal(units, scale);
    });
    if (figures[FIGURES.indexOf("volume")] === "0") continue;
    if (start !== kline.start) contents.misaligned.push(start, start + intervalMs);
    contents.starts.push(start);
    contents.figures.push([...figures, kline.trades].join());
  }
  return contents;
}

export function addSums(earlier: KlineSums, later: KlineSums): KlineSums {
  if (earlier === NO_SUMS) return later;
  return {
    exact: later.exact ? combine(earlier.exact, later.exact) : earlier.exact,
    trades: earlier.trades + later.trades,
    squares: earlier.squares + later.squares,
    isMisaligned: earlier.isMisaligned || later.isMisaligned,
  };
}

/** The finished klines of one page. */
export class KlinePage {
  readonly #contents: PageContents;
  readonly #intervalMs: number;
  readonly #blocks: KlineSums[] = [];

  constructor(contents: PageContents, intervalMs: number) {
    this.#contents = contents;
    this.#intervalMs = intervalMs;
  }

  /** Of those that start in `[from, to)`. */
  sums(from: number, to: number): KlineSums {
    let sums = NO_SUMS;
    for (let at = this.#countBefore(from), end = this.#countBefore(to); at < end;) {
      const isBlock = at % BLOCK_KLINES === 0 && at + BLOCK_KLINES <= end;
      sums = addSums(sums, isBlock ? this.#block(at) : this.#one(at));
      at += isBlock ? BLOCK_KLINES : 1;
    }
    const isMisaligned = this.#contents.misaligned.some((start) => start >= from && start < to);
    return isMisaligned ? { ...sums, isMisaligned } : sums;
  }

  /** The end of the last kline with trades that starts before `time`. */
  tradedUntil(time: number): number | undefined {
    const start = this.#contents.starts[this.#countBefore(time) - 1];
    return start === undefined ? undefined : start + this.#intervalMs;
  }

  #countBefore(time: number): number {
    const { starts } = this.#contents;
    return countWhile(starts.length, (at) => starts[at]! < time);
  }

  #block(first: number): KlineSums {
    return (this.#blocks[first / BLOCK_KLINES] ??= Array.from({ length: BLOCK_KLINES }, (_, at) =>
      this.#one(first + at),
    ).reduce(addSums));
  }

  #one(at: number): KlineSums {
    const start = this.#contents.starts[at]!;
    const figures = this.#contents.figures[at]!.split(",");
    const units = (place: number, scale = SCALE): bigint => {
      const [whole, fraction = ""] = figures[place]!.split(".");
      return BigInt(whole! + fraction.padEnd(scale, "0"));
    };
    const [, high = 0, low = 0, , volume = 0, quote = 0, , trades = 0] = figures.map(Number);
    return {
      // With these ids, its first and last trades sort around any that the tape has of its time.
      exact: {
        open: { price: units(0), time: start, id: -Infinity },
        high: units(1),
        low: units(2),
        close: { price: units(3), time: start + this.#intervalMs - 1, id: Infinity },
        volume: units(4),
        quote: units(5, 2 * SCALE),
        buy: units(6),
        sell: units(4) - units(6),
      },
      trades,
      // A kline doesn't say how its prices lay, so they are taken to be spread evenly over its range.
      squares: quote ** 2 / volume + (volume * (high - low) ** 2) / 12,
      isMisaligned: false,
    };
  }
}
