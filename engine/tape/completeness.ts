import { joinSpans, type Span } from "../time/spans";
import type { SymbolSpan } from "./chunk-summary";

/** Past this many outages, the oldest two are kept as one. */
const OUTAGES_MAX = 1000;

/** Ids that are known to be missing, both ends included, and the event times that they lie within. */
export interface Gap {
  symbol: string;
  fromId: number;
  toId: number;
  fromTime: number;
  toTime: number;
}

/** Event times, both ends included, at which any symbol may have lost trades of unknown ids. */
export interface BlindSpot {
  from: number;
  to: number;
}

export interface StoredCompleteness {
  gaps: Map<string, Gap[]>;
  historyStarts: Map<string, number>;
  outages: BlindSpot[];
  /** The symbols that a live source was last filtered to, if any, with commas between. */
  symbolFilter?: string;
}

/** What a tape is known to lack. */
export class Completeness {
  /** Gaps that only the source knows of, so they are stored. Damage is found at each opening. */
  readonly stored: StoredCompleteness;
  /** By symbol, the time at which its history stops. The source reports it at each start. */
  readonly historyEnds = new Map<string, number | null>();
  #blindSpots: BlindSpot[] = [];
  /** By symbol, then by the start of the chunk that was lost. */
  readonly #lost = new Map<string, Map<number, SymbolSpan>>();

  constructor(stored?: StoredCompleteness) {
    this.stored = stored ?? { gaps: new Map(), historyStarts: new Map(), outages: [] };
  }

  setGaps(symbol: string, gaps: Gap[]): void {
    if (gaps.length === 0) this.stored.gaps.delete(symbol);
    else this.stored.gaps.set(symbol, gaps);
  }

  addOutage(outage: BlindSpot): void {
    const { outages } = this.stored;
    if (outages.push(outage) <= OUTAGES_MAX) return;
    const [first, second] = [outages[0]!, outages[1]!];
    outages.splice(0, 2, {
      from: Math.min(first.from, second.from),
      to: Math.max(first.to, second.to),
    });
  }

  addLost(chunkStart: number, spans: readonly SymbolSpan[]): void {
    for (const span of spans) {
      const lost = this.#lost.get(span.symbol) ?? new Map<number, SymbolSpan>();
      this.#lost.set(span.symbol, lost.set(chunkStart, span));
    }
  }

  addBlindSpot(spot: BlindSpot): void {
    this.#blindSpots.push(spot);
  }

  /** Forgets what lies wholly in the part of the tape that retention has dropped. */
  dropBefore(position: number, newestDropped: ReadonlyMap<string, number>): void {
    for (const lost of this.#lost.values()) {
      for (const start of lost.keys()) if (start < position) lost.delete(start);
    }
    const least = Math.min(...newestDropped.values());
    this.stored.outages = this.stored.outages.filter(({ to }) => to > least);
    this.#blindSpots = this.#blindSpots.filter(({ to }) => to > least);
  }

  /** The id ranges that are missing. */
  gaps(): Gap[] {
    const lost = [...this.#lost.values()]
      .flatMap((spans) => [...spans.values()])
      .filter((span) => span.leastId <= span.greatestId)
      .map((span) => ({
        symbol: span.symbol,
        fromId: span.leastId,
        toId: span.greatestId,
        fromTime: span.leastTime,
        toTime: span.newestTime,
      }));
    return [...[...this.stored.gaps.values()].flat(), ...lost];
  }

  /** The event times that `lacks` goes by, but for those after the symbol's history stops. */
  spans(symbol: string): Span[] {
    const withBothEnds = [
      (this.stored.gaps.get(symbol) ?? []).map((gap) => ({ from: gap.fromTime, to: gap.toTime })),
      [...(this.#lost.get(symbol)?.values() ?? [])].map((span) => ({
        from: span.leastTime,
        to: span.newestTime,
      })),
      this.stored.outages,
      this.#blindSpots,
    ].flat();
    return joinSpans([
      { from: -Infinity, to: this.stored.historyStarts.get(symbol) ?? -Infinity },
      ...withBothEnds.map(({ from, to }) => ({ from, to: to + 1 })),
    ]);
  }

  /** Whether event times `[start, end)` of the symbol may lack a trade. */
  lacks(symbol: string, start: number, end: number): boolean {
    const overlaps = (from: number, to: number): boolean => from < end && to >= start;
    for (const gap of this.stored.gaps.get(symbol) ?? []) {
      if (overlaps(gap.fromTime, gap.toTime)) return true;
    }
    for (const span of this.#lost.get(symbol)?.values() ?? []) {
      if (overlaps(span.leastTime, span.newestTime)) return true;
    }
    const hides = ({ from, to }: BlindSpot): boolean => overlaps(from, to);
    return (
      start < (this.stored.historyStarts.get(symbol) ?? -Infinity) ||
      end > (this.historyEnds.get(symbol) ?? Infinity) ||
      this.stored.outages.some(hides) ||
      this.#blindSpots.some(hides)
    );
  }
}
