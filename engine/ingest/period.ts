import { usageError } from "../errors";
import type { Delivery, SourceOptions } from "../io/trade-source";
import type { Span } from "../time/spans";
import { nounsFor } from "../trades/nouns";

type Trades = Extract<Delivery, { kind: "trades" }>;

const MOMENT =
  /^(\d{4}-\d\d-\d\d)(?:[T ](\d\d:\d\d)(?::(\d\d)(?:\.(\d{1,9}))?)? ?(?:Z|([+-])([01]\d|2[0-3])(?::?([0-5]\d))?)?)?$/i;

/** Epoch milliseconds for a date or an ISO time, which is UTC unless it gives a zone; else null. */
export function parseMoment(text: string): number | null {
  const [, date, minute = "00:00", second = "00", fraction = "", sign, hours = 0, minutes = 0] =
    MOMENT.exec(text.trim()) ?? [];
  const spelled = `${date}T${minute}:${second}.000Z`;
  const time = Date.parse(spelled);
  // Date.parse takes 30 February for 2 March.
  if (Number.isNaN(time) || new Date(time).toISOString() !== spelled) return null;
  const offsetMs = (Number(hours) * 60 + Number(minutes)) * (sign === "-" ? -60_000 : 60_000);
  return time + Math.ceil(Number(fraction.padEnd(9, "0")) / 1e6) - offsetMs;
}

/** As `parseMoment` reads it, and a midnight as its date alone. */
export function formatMoment(time: number): string {
  return new Date(time).toISOString().replace(/T00:00:00\.000Z|\.000(?=Z)/, "");
}

export function hasPeriod({ from, to }: SourceOptions): boolean {
  return from !== undefined || to !== undefined;
}

export function periodOf(options: SourceOptions): Span | undefined {
  if (!hasPeriod(options)) return undefined;
  const { from = -Infinity, to = Infinity } = options;
  if (from < to) return { from, to };
  const rule = "--to is not included, so for one day give the day after it.";
  const message = `--to ${formatMoment(to)} must be later than --from ${formatMoment(from)}. ${rule}`;
  throw usageError(message, "to");
}

export function describePeriod({ from, to }: Span): string {
  if (from === -Infinity) return `before ${formatMoment(to)}`;
  return `from ${formatMoment(from)} ${to === Infinity ? "on" : `up to ${formatMoment(to)}`}`;
}

/** Takes out the trades outside a period before they are admitted, so that they move no clock. */
export class PeriodCut {
  readonly #period: Span;
  readonly #noun: string;
  #hasKept = false;
  #earliest = Infinity;
  #latest = -Infinity;

  constructor(period: Span, events = false) {
    this.#noun = nounsFor(events).trade;
    this.#period = period;
  }

  /** Changes the batch in place. */
  apply(trades: Trades): Trades {
    const { batch, placeOf } = trades;
    const { from, to } = this.#period;
    const { time, length } = batch;
    let untouched = 0;
    while (untouched < length && time[untouched]! >= from && time[untouched]! < to) untouched++;
    const moved: number[] = [];
    for (let row = untouched; row < length; row++) {
      if (time[row]! >= from && time[row]! < to) {
        batch.setRow(untouched + moved.length, batch, row);
        moved.push(row);
      } else {
        this.#earliest = Math.min(this.#earliest, time[row]!);
        this.#latest = Math.max(this.#latest, time[row]!);
      }
    }
    batch.length = untouched + moved.length;
    this.#hasKept ||= batch.length > 0;
    if (!placeOf || moved.length === 0) return trades;
    return { ...trades, placeOf: (row) => placeOf(moved[row - untouched] ?? row) };
  }

  /** Null unless there were trades, and all were cut. */
  warning(): string | null {
    if (this.#hasKept || this.#earliest === Infinity) return null;
    const span = `${formatMoment(this.#earliest)} to ${formatMoment(this.#latest)}`;
    return `There is no ${this.#noun} ${describePeriod(this.#period)}. The input runs from ${span}.`;
  }
}
