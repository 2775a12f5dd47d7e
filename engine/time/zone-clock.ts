import { DAY_MS } from "./duration";
import { countWhile } from "./search";

const CACHED_DAYS_MAX = 4096;
/** `Intl` knows no instant further from the epoch. */
const DATE_MS_MAX = 8.64e15;

/** A change of the clock, with how far it is ahead of UTC on each side. */
export interface ClockChange {
  readonly at: number;
  readonly beforeMs: number;
  readonly afterMs: number;
}

/** A time zone's clock, as Temporal gives it. Its polyfill slows start-up by 1/7. */
export class ZoneClock {
  readonly #format: Intl.DateTimeFormat;

  constructor(zone: string) {
    this.#format = new Intl.DateTimeFormat("en-US", { timeZone: zone, timeZoneName: "longOffset" });
  }

  /** How far the clock is ahead of UTC as that UTC day begins. */
  readonly aheadOnDay = byDay((day) => this.#aheadMs(day * DAY_MS));

  /** The change after that UTC day's start and up to its end. No zone has two in a day. */
  readonly changeOnDay = byDay((day): ClockChange | null => {
    const [beforeMs, afterMs] = [this.aheadOnDay(day), this.aheadOnDay(day + 1)];
    if (beforeMs === afterMs) return null;
    const instant = (second: number): number => day * DAY_MS + second * 1000;
    const second = countWhile(DAY_MS / 1000, (at) => this.#aheadMs(instant(at)) === beforeMs);
    return { at: instant(second), beforeMs, afterMs };
  });

  /** When the clock first shows that time. One that it skips moves on by the jump. */
  instantOf(onClock: number): number {
    const aroundMs = [this.#aheadMs(onClock - DAY_MS), this.#aheadMs(onClock + DAY_MS)];
    return onClock - (aroundMs.find((ms) => this.#aheadMs(onClock - ms) === ms) ?? aroundMs[0]!);
  }

  #aheadMs(instant: number): number {
    const text = this.#format.format(Math.max(-DATE_MS_MAX, Math.min(DATE_MS_MAX, instant)));
    const [, sign, hours = 0, minutes = 0, seconds = 0] =
      /GMT([+\u2212-])(\d+):(\d+)(?::(\d+))?/.exec(text) ?? [];
    const ms = ((Number(hours) * 60 + Number(minutes)) * 60 + Number(seconds)) * 1000;
    return sign === "+" ? ms : -ms;
  }
}

/** Remembers the answers for a bounded number of days, as asking `Intl` takes microseconds. */
export function byDay<Value>(compute: (day: number) => Value): (day: number) => Value {
  const known = new Map<number, Value>();
  return (day) => {
    let value = known.get(day);
    if (value === undefined) {
      value = compute(day);
      if (known.size >= CACHED_DAYS_MAX) known.clear();
      known.set(day, value);
    }
    return value;
  };
}
