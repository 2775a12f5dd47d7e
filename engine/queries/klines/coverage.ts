import { alignDown } from "../../time/periods";
import { joinSpans, overlapsAny, type Span, spansWithin, spansWithout } from "../../time/spans";
import type { HistoryReport } from "../rows";
import type { TapeView } from "../tape-view";
import { alignUp } from "./intervals";

/** Which of one symbol's times come from the tape, which from klines, and which from neither. */
export class Coverage {
  readonly symbol: string;
  /** Whole units, each of which lacks some trade on the tape. */
  readonly fromKlines: readonly Span[];
  /** The part of those in which the tape, or a state at its cut, may have trades too. */
  readonly doubled: readonly Span[];
  /** Null if the tape has none. */
  readonly tradesFrom: number | null;
  readonly #tape: TapeView;
  readonly #unitMs: number;
  readonly #missing: readonly Span[];
  readonly #unfilled: readonly Span[];

  /** `klines` gives their unit, and the time up to which they can be had. */
  constructor(tape: TapeView, symbol: string, klines: { unitMs: number; until: number } | null) {
    this.symbol = symbol;
    this.#tape = tape;
    const { spans = [], firstTime = Infinity } = tape.missing?.(symbol) ?? {};
    const hasBegun = firstTime < Infinity || spans[0]?.from === -Infinity;
    const missing = (this.#missing = hasBegun ? spans : [{ from: -Infinity, to: Infinity }]);
    const tradesFrom = missing[0]?.from === -Infinity ? missing[0].to : firstTime;
    this.tradesFrom = tradesFrom < Infinity ? tradesFrom : null;

    const { unitMs = 1, until = -Infinity } = klines ?? {};
    this.#unitMs = unitMs;
    const inUnits = missing.map(({ from, to }) => ({
      from: Math.max(0, alignDown(from, unitMs)),
      to: Math.min(alignUp(to, unitMs), alignDown(until, unitMs)),
    }));
    this.fromKlines = joinSpans(inUnits);
    this.#unfilled = spansWithout(missing, [{ from: -Infinity, to: 0 }, ...this.fromKlines]);
    const wasTrimmed = tape.origin.some((origin) => origin.symbol === symbol);
    this.doubled = spansWithin(this.fromKlines, wasTrimmed ? 0 : firstTime, Infinity);
  }

  /** Changes whenever a row could come out differently. */
  get key(): string {
    return JSON.stringify([this.symbol, this.fromKlines, this.doubled, this.#unfilled]);
  }

  isAllKlines(from: number, to: number): boolean {
    const [first] = spansWithin(this.fromKlines, from, to);
    return first?.from === from && first.to === to;
  }

  /** The start of the unit that a kline gives `time` in, or on the tape `time` itself. */
  unitStart(time: number): number {
    return overlapsAny(this.fromKlines, time, time + 1) ? alignDown(time, this.#unitMs) : time;
  }

  tapeLacks(from: number, to: number): boolean {
    return overlapsAny(this.#missing, from, to) || this.#tape.isIncomplete(this.symbol, to - 1, to);
  }

  /** Whether some trade of `[from, to)` would be missing even with all klines at hand. */
  lacks(from: number, to: number): boolean {
    if (overlapsAny(this.#unfilled, from, to)) return true;
    // The tape may also stop short of the present.
    const isLastFilled = overlapsAny(this.fromKlines, to - 1, to);
    return !isLastFilled && this.#tape.isIncomplete(this.symbol, to - 1, to);
  }

  /** Those that overlap `[from, to)`. The time before the tape is one only where klines stop short of it. */
  gaps(from: number, to: number, isLoaded: (span: Span) => boolean): HistoryReport["gaps"] {
    const { symbol, fromKlines } = this;
    const before = this.#missing[0]?.from === -Infinity ? this.#missing[0].to : -Infinity;
    const filled = spansWithout(this.#missing, this.#unfilled).filter(
      (span) => span.from >= before,
    );
    const afterKlines = fromKlines[0]?.from === 0 ? 0 : before;
    const unfilled = this.#unfilled.filter(
      (span) => span.from >= afterKlines && span.to < Infinity,
    );
    const isInSight = (span: Span): boolean => span.from < to && span.to > from;
    return [
      ...filled.filter(isInSight).map((span) => ({ symbol, ...span, filled: isLoaded(span) })),
      ...unfilled.filter(isInSight).map((span) => ({ symbol, ...span, filled: false })),
    ];
  }
}
