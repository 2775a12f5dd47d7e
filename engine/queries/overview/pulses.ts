import { BACKFILL, type TradeBatch } from "../../trades/batch";
import { formatDecimal, POWERS_OF_TEN } from "../../trades/decimal";
import { isBefore } from "../../trades/exact-sums";
import type { Account } from "../budget";
import { isBars, type Settings } from "../definition";
import type { Chunk, Steps, TapeView } from "../tape-view";
import { longestMsOf } from "../window-shape";
import { LAG_SAMPLE, PERIODS_KEPT, PULSE_BYTES, SymbolPulse, USUAL_PERIODS } from "./symbol-pulse";
import { wantedChunks } from "./wanted-chunks";

const MINUTE_MS = 60_000;
/** The usual spans an hour, or this many of a window's lengths if that is more. */
const USUAL_LENGTHS = 10;
const STEP_ROWS = 16_384;

export interface UsualPace {
  /** Volume for each millisecond. NaN if it rests on no time. */
  pace: number;
  spanMs: number;
}

function periodMsOf({ shape }: Settings): number {
  if (!("sizeMs" in shape || "periodMs" in shape)) return MINUTE_MS;
  const lengthMs = longestMsOf("sizeMs" in shape ? shape.sizeMs : shape.periodMs, shape.calendar);
  return MINUTE_MS * Math.ceil((lengthMs * USUAL_LENGTHS) / USUAL_PERIODS / MINUTE_MS);
}

/**
 * Each symbol's pulse, from one pass over the tape's newest part. After that it follows the tape,
 * so a read costs only the new events. Several callers may drive it by turns.
 */
export class Pulses {
  /** The greatest time among the symbols that the definition lets through. */
  newest = -Infinity;
  readonly #tape: TapeView;
  readonly #account: Account;
  readonly #symbols: ReadonlySet<string> | null;
  readonly #goesByArrival: boolean;
  readonly #periodMs: number;
  /** Null for a symbol that the definition leaves out. */
  readonly #bySymbol: (SymbolPulse | null | undefined)[] = [];
  #firstPass: Steps<void> | undefined;
  #failure: { cause: unknown } | null = null;
  #position = 0;
  /** The first pass may have skipped trades before this time. */
  #wholeFrom = -Infinity;

  constructor(settings: Settings, tape: TapeView, account: Account) {
    this.#tape = tape;
    this.#account = account;
    this.#symbols = settings.symbols && new Set(settings.symbols);
    this.#goesByArrival = settings.time !== "event" && !isBars(settings.shape);
    this.#periodMs = periodMsOf(settings);
  }

  of(symbol: string): SymbolPulse | undefined {
    return this.#bySymbol[this.#tape.symbols.find(symbol) ?? -1] ?? undefined;
  }

  /** `newest` is a time that the definition has reached by then, and `clock` an arrival. */
  *runTo(end: number, newest: number, clock: number): Steps<void> {
    const firstPass = (this.#firstPass ??= this.#passOver(end, newest, clock));
    try {
      for (; !this.#failure && !firstPass.next().done; yield 0) this.#account.check();
      while (!this.#failure && this.#position < end) {
        this.#position = this.#addFrom(this.#tape.chunkAt(this.#position), this.#position, end);
        if (this.#position < end) yield 0;
      }
    } catch (cause) {
      this.#failure = { cause };
    }
    if (this.#failure) throw this.#failure.cause;
  }

  /** Over the periods that end by `time`, but for those of which the tape may lack a trade. */
  usualBefore(symbol: string, time: number): UsualPace {
    const [pulse, periodMs] = [this.of(symbol), this.#periodMs];
    if (!pulse) return { pace: NaN, spanMs: 0 };
    const { spans = [], firstTime = pulse.firstTime } = this.#tape.missing?.(symbol) ?? {};
    const from = Math.max(firstTime, this.#wholeFrom);
    const last = Math.floor(time / periodMs) - 1;
    let [volume, spanMs] = [0, 0];
    for (let period = last; period > last - USUAL_PERIODS; period--) {
      const start = period * periodMs;
      if (start < from || !pulse.keeps(period)) break;
      if (spans.some((span) => span.from < start + periodMs && span.to > start)) continue;
      volume += pulse.volumeIn(period);
      spanMs += periodMs;
    }
    return { pace: volume / spanMs, spanMs };
  }

  *#passOver(end: number, newest: number, clock: number): Steps<void> {
    const tape = this.#tape;
    const from = newest - PERIODS_KEPT * this.#periodMs;
    const chunks = yield* wantedChunks(tape, end, {
      symbols: tape.symbols.names.filter((name) => this.#symbols?.has(name) ?? true),
      fromTime: this.#goesByArrival ? Infinity : from,
      fromArrival: Math.min(clock - LAG_SAMPLE.spanMs, this.#goesByArrival ? from : Infinity),
    });
    this.#wholeFrom = from;
    // Trades may be far older than their arrivals, which then say when the tape began.
    if (this.#goesByArrival && end > tape.start)
      this.#wholeFrom = Math.max(from, tape.chunkAt(tape.start).events().arrival[0] ?? from);
    for (const chunk of chunks.reverse()) {
      const chunkEnd = Math.min(end, chunk.start + chunk.length);
      for (let position = Math.max(chunk.start, tape.start); position < chunkEnd; yield 0)
        position = this.#addFrom(chunk, position, chunkEnd);
    }
    this.#position = end;
  }

  /** One step's work. Returns the position that it has come to. */
  #addFrom(chunk: Chunk, position: number, end: number): number {
    const to = Math.min(end, chunk.start + chunk.length, position + STEP_ROWS);
    const batch = chunk.events();
    // A damaged chunk has no rows.
    this.#add(batch, position - chunk.start, Math.min(batch.length, to - chunk.start));
    return to;
  }

  #add(batch: TradeBatch, from: number, to: number): void {
    const times = this.#goesByArrival ? batch.arrival : batch.time;
    // Only a symbol's last price is worth turning into text.
    const priceRows = new Map<SymbolPulse, number>();
    for (let row = from; row < to; row++) {
      const pulse = this.#pulseAt(batch.symbol[row]!);
      if (!pulse) continue;
      const [time, ownTime, arrival] = [times[row]!, batch.time[row]!, batch.arrival[row]!];
      const quantity = Number(batch.quantityUnits(row)) / POWERS_OF_TEN[batch.quantityScale[row]!]!;
      pulse.addVolume(Math.floor(time / this.#periodMs), quantity);
      pulse.firstTime = Math.min(pulse.firstTime, ownTime);
      pulse.lastArrival = arrival;
      this.newest = Math.max(this.newest, time);
      if (!(batch.flags[row]! & BACKFILL)) pulse.addLag(arrival - ownTime, arrival);
      const id = batch.id[row]! >= 0 ? batch.id[row]! : -1;
      if (isBefore(ownTime, id, pulse.priceTime, pulse.priceId)) continue;
      pulse.priceTime = ownTime;
      pulse.priceId = id;
      priceRows.set(pulse, row);
    }
    for (const [pulse, row] of priceRows)
      pulse.price = formatDecimal(batch.priceUnits(row), batch.priceScale[row]!);
  }

  #pulseAt(symbol: number): SymbolPulse | null {
    const known = this.#bySymbol[symbol];
    if (known !== undefined) return known;
    const isIncluded = this.#symbols?.has(this.#tape.symbols.name(symbol)) ?? true;
    if (isIncluded) this.#account.add(PULSE_BYTES);
    while (this.#bySymbol.length < symbol) this.#bySymbol.push(undefined);
    return (this.#bySymbol[symbol] = isIncluded ? new SymbolPulse() : null);
  }
}
