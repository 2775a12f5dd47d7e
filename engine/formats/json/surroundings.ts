import type { Envelope } from "../records/record-reader";
import { isObjectSpot, type JsonSpot } from "./json-path";
import { type JsonReading, WRAPPER } from "./json-reading";
import { JsonObject, type JsonValue } from "./json-value";
import { isKindKey, type Label, labelOf, looksLikePair, symbolInUrl } from "./labels";

/** Keys of an object that describes the message it is in. */
const HEADER = /^(arg|args|params|meta|metadata|headers?|subscription)$/i;
const MARKET_KEY = /market|symbol|instrument|pair|product|coin|contract|asset|chan.*id$|^book$/i;

/** What the messages around a record say about it. */
export interface Surroundings extends Envelope {
  /** The labels of each level, innermost first. */
  levels: Label[][];
  /** `arrival` was named as one, and is not just a message's time. */
  hasReceiveTime?: boolean;
  /** Something that is no known symbol, but may tell one market from another. */
  market?: { key: string; value: string };
  /** It lies under a key that says it is a trade. */
  isListedAsTrade?: boolean;
  /** It lies under a key where records aren't usually kept. */
  isAside?: boolean;
}

/** The labels among an object's keys. `prefix` is the path to an object that describes another. */
export function labelsOf(
  { keys, values }: { keys: readonly string[]; values: readonly JsonValue[] },
  places: number[],
  prefix = "",
): Label[] {
  return places.flatMap((at) => {
    const value = values[at];
    return typeof value === "string" && value !== "" ? [labelOf(prefix + keys[at]!, value)] : [];
  });
}

export function kindPlaces(keys: readonly string[]): number[] {
  return [...keys.keys()].filter((at) => isKindKey(keys[at]!));
}

/** Works out the surroundings of a spot, once for each message around it. */
export class SurroundingsReader {
  readonly #reading: JsonReading;
  readonly #within = new WeakMap<JsonSpot, Surroundings>();

  constructor(reading: JsonReading) {
    this.#reading = reading;
  }

  of(spot: JsonSpot): Surroundings {
    const { parent, name = spot.key } = spot;
    if (!parent) return { ...this.#reading.around, levels: [] };
    const around = this.within(parent);
    if (!isObjectSpot(parent) || name === "*") return around;
    if (looksLikePair(name)) return { ...around, symbol: name };
    const label = labelOf("", name);
    if (label.meaning === "trade") return { ...around, isListedAsTrade: true };
    if (WRAPPER.test(name)) return around;
    if (spot.key === "*") return { ...around, symbol: around.symbol ?? name };
    const levels = label.meaning === "other" ? [[label], ...around.levels] : around.levels;
    return { ...around, levels, isAside: true };
  }

  /** The surroundings of what this spot holds. */
  within(spot: JsonSpot): Surroundings {
    let inner = this.#within.get(spot);
    if (!inner) {
      inner = isObjectSpot(spot) ? this.#addedBy(spot.value, this.of(spot)) : this.of(spot);
      this.#within.set(spot, inner);
    }
    return inner;
  }

  #addedBy(message: JsonObject, outer: Surroundings): Surroundings {
    const { fields, records } = this.#reading;
    const parts = [{ object: message, prefix: "" }];
    for (const [at, object] of message.values.entries()) {
      const key = message.keys[at]!;
      if (object instanceof JsonObject && HEADER.test(key))
        parts.push({ object, prefix: `${key}.` });
    }
    const inner = { ...outer };
    const labels: Label[] = [];
    let symbol: string | undefined;
    let pair: string | undefined;
    for (const { object, prefix } of parts) {
      labels.push(...labelsOf(object, kindPlaces(object.keys).slice(0, 16), prefix));
      const named = object.values[fields.usualLayout(object.keys).columns.symbol ?? -1];
      if (typeof named === "string") symbol ??= named.trim() || undefined;
      for (const [at, value] of object.values.entries()) {
        const key = object.keys[at]!;
        if (typeof value !== "string" || value === "") continue;
        if (/^(url|path|endpoint)$/i.test(key)) pair ??= symbolInUrl(value);
        else if (looksLikePair(value)) pair ??= value;
        else if (MARKET_KEY.test(key)) inner.market = { key: prefix + key, value };
      }
    }
    inner.symbol = symbol ?? labels.find((label) => label.symbol)?.symbol ?? pair ?? outer.symbol;
    inner.market ??= labels.find((label) => label.remainder);
    if (labels.length > 0) inner.levels = [labels, ...outer.levels];

    // The outermost time is the logger's, and so the nearest to the receive time.
    const { arrival, time } = fields.usualLayout(message.keys).columns;
    const text = message.values[arrival ?? time ?? -1];
    const isBetter =
      outer.arrival === undefined || (arrival !== undefined && !outer.hasReceiveTime);
    const received = isBetter && typeof text === "string" ? records.timeIn(text.trim()) : undefined;
    if (received === undefined) return inner;
    return { ...inner, arrival: received, hasReceiveTime: arrival !== undefined };
  }
}
