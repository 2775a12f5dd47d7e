import { quote, usageError } from "../../errors";
import type { FileOptions } from "../../formats/file-options";
import type { GivenFields } from "../../formats/message-decoder";
import type { RawRecord } from "./kafka-options";

const KEY_FIELDS: Record<string, (record: RawRecord) => string> = {
  "kafka.partition": ({ partition }) => `${partition}`,
  "kafka.key": ({ key }) => key?.toString() ?? "",
  "kafka.topic": ({ topic }) => topic,
};
const TIMESTAMP = "kafka.timestamp";
const CHOICES = `time or arrival may be ${TIMESTAMP}, and key may be ${Object.keys(KEY_FIELDS).join(", ")}`;

/** The roles that `--columns` gives to a Kafka record's own fields, and not to its value's. */
export class RecordFields {
  /** For reading the values: with those roles taken out of `columns`. */
  readonly options: FileOptions;
  readonly hasArrival: boolean = false;
  readonly #hasTime: boolean = false;
  readonly #keyOf: ((record: RawRecord) => string) | undefined;

  constructor(options: FileOptions) {
    const parts = options.columns?.split(",") ?? [];
    let namesValue = false;
    for (const [at, part] of parts.entries()) {
      const [role = "", field = ""] = part.split("=").map((side) => side.trim());
      const isOwn = field === TIMESTAMP || Object.hasOwn(KEY_FIELDS, field);
      namesValue ||= !isOwn;
      if (!isOwn) continue;
      if (field === TIMESTAMP && role === "arrival") this.hasArrival = true;
      else if (field === TIMESTAMP && role === "time") this.#hasTime = true;
      else if (field !== TIMESTAMP && /^(key|symbol)$/.test(role)) this.#keyOf = KEY_FIELDS[field];
      else throw usageError(`--columns can't have ${quote(part)}: ${CHOICES}.`, "columns");
      parts[at] = `${role}=-`;
    }
    if (this.#hasTime && (!options.events || namesValue || options.where)) {
      const message = `With time=${TIMESTAMP} a record's value is not read. It needs --events, and takes no --where and no other column but Kafka's own.`;
      throw usageError(message, "columns");
    }
    // Trades with no columns named are still known by their layouts.
    const columns = namesValue || (options.events && parts.length > 0) ? parts.join() : undefined;
    this.options = this.#hasTime
      ? { ...options, columns: "key=-", timeUnit: "ms" }
      : { ...options, columns };
  }

  /** What is to be decoded. Null for a tombstone, which deletes a key and is no event. */
  textOf({ value, timestamp }: RawRecord): string | null {
    if (value === null) return null;
    if (!this.#hasTime) return value.toString();
    return JSON.stringify(timestamp < 0 ? {} : { time: timestamp });
  }

  /** A trade is its record's value, but for its arrival. */
  get readsValueAlone(): boolean {
    return !this.#hasTime && !this.#keyOf;
  }

  givenBy(record: RawRecord): GivenFields {
    return { symbol: this.#keyOf?.(record), arrival: this.arrivalOf(record) };
  }

  arrivalOf({ timestamp }: RawRecord): number | undefined {
    // Kafka writes -1 where a record has no timestamp.
    return this.hasArrival && timestamp >= 0 ? timestamp : undefined;
  }
}
