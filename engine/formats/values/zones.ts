import { quote, usageError } from "../../errors";
import { DAY_MS } from "../../time/duration";
import { ZoneClock } from "../../time/zone-clock";

/** Rows may be this far out of order without being taken for the other pass of a repeated hour. */
const DISORDER_MS = 600_000;

/** A fixed offset from UTC in milliseconds, or a clock that changes. */
export type AssumedZone = number | ZoneClock;

/** Milliseconds for `+08:00`, `-0530` or `+8`. */
export function readOffset(text: string): number {
  const [, sign, hours, minutes = "0"] = /^([+-])(\d\d??):?(\d\d)?$/.exec(text) ?? [];
  if (!(Number(hours) < 24 && Number(minutes) < 60)) return NaN;
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * 60_000;
}

/** Reads `--assume-zone`, or throws a usage error. */
export function parseZone(name = "UTC"): AssumedZone {
  if (/^(UTC|GMT|Z)$/i.test(name)) return 0;
  const offsetMs = readOffset(name.replace(/^(UTC|GMT) ?/i, ""));
  if (!Number.isNaN(offsetMs)) return offsetMs;
  const refusal = usageError(
    `--assume-zone ${quote(name)} is no time zone. Give a name such as Europe/Madrid, or an offset such as +08:00.`,
    "assumeZone",
  );
  // `Intl` takes abbreviations too, but its BST is Bangladesh, and its EST has no summer time.
  if (name.length <= 4) throw refusal;
  try {
    return new ZoneClock(name);
  } catch {
    throw refusal;
  }
}

/** Turns the readings of a local clock into instants, for one column of times. */
export class LocalTimes {
  /** Some reading lay in an hour that the clock shows twice. */
  wasRepeated = false;
  readonly #zone: AssumedZone;
  #last = NaN;
  /** Above zero if the times mostly fall, as in a file that has the newest first. */
  #falls = 0;

  constructor(zone: AssumedZone) {
    this.#zone = zone;
  }

  /** NaN if the clock skips that time. Of one that it shows twice, the one that keeps the order. */
  instantOf(onClock: number): number {
    const zone = this.#zone;
    if (typeof zone === "number") return onClock - zone;
    const day = Math.floor(onClock / DAY_MS);
    const change = zone.changeOnDay(day - 1) ?? zone.changeOnDay(day) ?? zone.changeOnDay(day + 1);
    if (!change) return this.#follow(onClock - zone.aheadOnDay(day));
    const [before, after] = [onClock - change.beforeMs, onClock - change.afterMs];
    const [fitsBefore, fitsAfter] = [before < change.at, after >= change.at];
    if (!fitsBefore && !fitsAfter) return NaN;
    if (fitsBefore !== fitsAfter) return this.#follow(fitsBefore ? before : after);
    this.wasRepeated = true;
    // To come from past the repeated hour is a fall too.
    if (this.#last >= change.at + (after - before)) this.#falls++;
    const isSecondPass =
      this.#falls > 0 ? after <= this.#last + DISORDER_MS : before < this.#last - DISORDER_MS;
    return (this.#last = isSecondPass ? after : before);
  }

  #follow(instant: number): number {
    this.#falls += Number.isNaN(this.#last) ? 0 : Math.sign(this.#last - instant);
    return (this.#last = instant);
  }
}
