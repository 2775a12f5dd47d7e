import { messageOf } from "../../errors";
import type { SourceStatus } from "../../io/trade-source";
import type { TradeBatch } from "../../trades/batch";
import { addRow, createSummary, totalsOf, type TradeSummary } from "../../trades/summary";
import { compareKline } from "./kline-compare";
import type { RestClient } from "./rest-client";
import type { Track } from "./track";

const MINUTE_MS = 60_000;
/** A sample is enough to show a fault, and keeps the weight low. */
const SAMPLED_SYMBOLS_MAX = 8;
/** Older minutes that could not be compared are forgotten. */
const MINUTES_MAX = 30;
const DIFFERENCES_MAX = 20;
/** A futures aggregate joins the fills of this long. */
export const AGGREGATE_MS = 100;

interface SymbolMinutes {
  /** The minutes that start at this time or later are whole. */
  from: number;
  minutes: Map<number, TradeSummary>;
  /** For futures aggregates: the trades close to each minute's edge, which may count on either side. */
  edges: Map<number, TradeSummary>;
  /** Minutes that have differed once. The kline may have been behind, so they get a second look. */
  doubted: Set<number>;
  compared: Set<number>;
  /** The minute of the last trade. */
  start: number;
  summary: TradeSummary;
}

/** Compares finished minutes of the trades handed over with the exchange's own candles. */
export class KlineCheck {
  readonly result: NonNullable<SourceStatus["klineCheck"]> = {
    compared: 0,
    matched: 0,
    differences: [],
  };
  readonly #rest: RestClient;
  readonly #tracks: readonly Track[];
  readonly #futuresAggregates: boolean;
  readonly #warn: (message: string) => void;
  /** By symbol number. Null for a symbol that is not in the sample. */
  #audits: (SymbolMinutes | null | undefined)[] = [];

  constructor(
    parts: { rest: RestClient; tracks: readonly Track[]; futuresAggregates: boolean },
    warn: (message: string) => void,
  ) {
    this.#rest = parts.rest;
    this.#tracks = parts.tracks;
    this.#futuresAggregates = parts.futuresAggregates;
    this.#warn = warn;
  }

  add(batch: TradeBatch): void {
    for (let row = 0; row < batch.length; row++) {
      const time = batch.time[row]!;
      let audit = this.#audits[batch.symbol[row]!];
      if (audit === undefined) audit = this.#begin(batch.symbol[row]!);
      if (audit === null) continue;
      if (!(time >= audit.start && time < audit.start + MINUTE_MS)) {
        audit.start = time - (time % MINUTE_MS);
        audit.summary = summaryAt(audit.minutes, audit.start);
      }
      addRow(audit.summary, batch, row);
      if (!this.#futuresAggregates) continue;
      const edge = Math.round(time / MINUTE_MS) * MINUTE_MS;
      if (Math.abs(time - edge) <= AGGREGATE_MS) addRow(summaryAt(audit.edges, edge), batch, row);
    }
  }

  /** `isHolding`: the ledgers are ahead of what has been handed over. */
  async compare(isHolding: () => boolean): Promise<void> {
    if (this.#audits.some((audit, index) => audit && !this.#tracks[index]!.subscribed)) {
      this.#audits = this.#audits.map((audit, index) =>
        audit && this.#tracks[index]!.subscribed ? audit : undefined,
      );
    }
    for (const [index, audit] of this.#audits.entries()) {
      const track = this.#tracks[index]!;
      const starts = audit && !isHolding() ? finishedMinutes(audit, track) : [];
      if (starts.length === 0) continue;
      const query = { symbol: track.symbol, interval: "1m", startTime: starts[0]!, limit: 60 };
      const body = await this.#rest.ask("klines", query);
      const klines = Array.isArray(body) ? body.filter((row) => Array.isArray(row)) : [];
      // The newest kline may still be open, or behind.
      for (const kline of klines.slice(0, -1) as unknown[][]) {
        if (starts.includes(kline[0] as number)) this.#judge(audit!, track.symbol, kline);
      }
    }
  }

  /** Starts comparing a symbol. The minute of a restart is skipped, as this run saw only part of it. */
  #begin(index: number): SymbolMinutes | null {
    if (this.#audits.filter(Boolean).length >= SAMPLED_SYMBOLS_MAX)
      return (this.#audits[index] = null);
    const track = this.#tracks[index]!;
    const from =
      track.handedOverUpTo > 0
        ? track.handedOverUpTo + 1
        : (track.wholeFrom ?? track.firstTime + 1);
    return (this.#audits[index] = {
      from,
      minutes: new Map(),
      edges: new Map(),
      doubted: new Set(),
      compared: new Set(),
      start: NaN,
      summary: createSummary(),
    });
  }

  #judge(audit: SymbolMinutes, symbol: string, kline: unknown[]): void {
    const start = kline[0] as number;
    const summary = audit.minutes.get(start);
    if (!summary) return;
    const edges = [start, start + MINUTE_MS].flatMap((edge) => audit.edges.get(edge) ?? []);
    const leeway = { inexactCount: this.#futuresAggregates, straddling: edges.map(totalsOf) };
    let differences: string[];
    try {
      differences = compareKline(totalsOf(summary), kline, leeway);
    } catch (error) {
      differences = [messageOf(error)];
    }
    if (differences.length > 0 && !audit.doubted.has(start)) return void audit.doubted.add(start);
    audit.doubted.delete(start);
    audit.minutes.delete(start);
    audit.compared.add(start);
    this.result.compared++;
    if (differences.length === 0) return void this.result.matched++;
    const minute = new Date(start).toISOString().slice(0, 16);
    const difference = `${symbol} ${minute}Z differs from the exchange's kline: ${differences.join("; ")}.`;
    this.result.differences = [...this.result.differences, difference].slice(-DIFFERENCES_MAX);
    this.#warn(difference);
  }
}

function summaryAt(summaries: Map<number, TradeSummary>, time: number): TradeSummary {
  let summary = summaries.get(time);
  if (!summary) summaries.set(time, (summary = createSummary()));
  return summary;
}

/** The starts of the minutes that are over and have no gap, oldest first. It forgets old ones. */
function finishedMinutes(audit: SymbolMinutes, track: Track): number[] {
  audit.from = Math.max(audit.from, track.lastTime - MINUTES_MAX * MINUTE_MS);
  for (const byTime of [audit.minutes, audit.edges, audit.doubted, audit.compared]) {
    for (const time of byTime.keys()) if (time < audit.from) byTime.delete(time);
  }
  const gaps = [...track.lostGaps, ...track.gaps, ...track.holes];
  return [...audit.minutes.keys()]
    .filter((start) => !audit.compared.has(start))
    .filter((start) => start + MINUTE_MS + AGGREGATE_MS < track.lastTime)
    .filter((start) => !gaps.some((gap) => gap.fromTime < start + MINUTE_MS && gap.toTime >= start))
    .sort((one, other) => one - other);
}
