import { lacks } from "../faults";
import type { FileOptions } from "../file-options";
import { DateReader, orderShownBy } from "../values/dates";
import { isNumber } from "../values/numbers";
import { EPOCH_TIME_MIN, readTime, type TimeRules } from "../values/times";
import { commonest } from "../values/votes";
import { type AssumedZone, parseZone } from "../values/zones";
import type { RecordCollector } from "./collector";
import type { RecordCells, RecordLayout } from "./layout";

/** Reads a record's times by the user's flags, and warns of any that had to be assumed. */
export class RecordTimes {
  readonly #collector: RecordCollector;
  readonly #options: FileOptions;
  readonly #zone: AssumedZone;
  readonly #dates: DateReader;
  /** Arrivals cross a change of the clock at other rows than event times do. */
  readonly #arrivals: DateReader;

  constructor(collector: RecordCollector, options: FileOptions) {
    this.#collector = collector;
    this.#options = options;
    this.#zone = parseZone(options.assumeZone);
    this.#dates = new DateReader(options.dateOrder, this.#zone);
    this.#arrivals = new DateReader(options.dateOrder, this.#zone);
  }

  /** Learns the order of day and month from the first rows, as one date may not show it. */
  study(rows: readonly (readonly string[])[], { columns }: RecordLayout): void {
    const cells = [columns.time, columns.date].flatMap((at = -1) =>
      rows.map((row) => row[at] ?? ""),
    );
    this.#dates.order ??= commonest(cells, orderShownBy);
  }

  /** Reads a receive or send time. Undefined if the text isn't a time. */
  timeIn(text: string): number | undefined {
    try {
      return this.#arrival(text, {});
    } catch {
      return undefined;
    }
  }

  eventTime({ cell, layout }: RecordCells): number {
    const [text, date] = [cell("time") ?? lacks("time"), cell("date")];
    const joined = date !== undefined && /^\d\d?:\d\d/.test(text) ? `${date} ${text}` : text;
    const { timeUnit } = this.#options;
    const rules = timeUnit ? { ...layout.timeRules, unit: timeUnit } : layout.timeRules;
    const time = readTime("time", joined, rules, this.#dates);
    if (this.#dates.coarse) {
      this.#collector.warnAbout(
        "has times with no seconds. If a spreadsheet rounded them, use the original file.",
      );
    }
    if (this.#dates.local.wasRepeated || this.#arrivals.local.wasRepeated) {
      this.#collector.warnAbout(
        `has times in an hour that the clock of ${this.#options.assumeZone} shows twice. The order of the rows decides which is meant, so they may be an hour off.`,
      );
    }
    const assumed = layout.ownNames && !layout.timeRules.exported && !timeUnit;
    if (assumed && time < EPOCH_TIME_MIN && isNumber(text)) {
      this.#collector.warnAbout(
        "has times too small to show their unit. They are read as milliseconds; --time-unit changes that.",
      );
    }
    return time;
  }

  arrival({ cell, layout }: RecordCells): number | undefined {
    const text = cell("arrival");
    if (text === undefined) return undefined;
    const { timeUnit } = this.#options;
    if (!timeUnit) return this.#arrival(text, layout.timeRules);
    // An arrival with about as many digits as its time is in the same unit.
    const isAlike = Math.abs(text.length - (cell("time")?.length ?? 0)) <= 1;
    const unit = isAlike ? timeUnit : undefined;
    return this.#arrival(text, { ...layout.timeRules, unit, smallUnit: timeUnit });
  }

  #arrival(text: string, rules: TimeRules): number {
    this.#arrivals.order = this.#dates.order ?? this.#arrivals.order;
    return readTime("arrival", text, rules, this.#arrivals);
  }
}
