import type { RecordLayout } from "../records/layout";
import type { Envelope } from "../records/record-reader";
import { isObjectSpot, type JsonSpot } from "./json-path";
import { type JsonReading, WRAPPER } from "./json-reading";
import { JsonObject } from "./json-value";
import { kindPlaces, type Label, labelOf, labelsAt, looksLikePair, symbolInUrl } from "./labels";
import type { MarketSign } from "./market-mix";

/** Keys of an object that describes the message it is in. */
const HEADER = /^(arg|args|params|meta|metadata|headers?|subscription)$/i;
const MARKET_KEY = /market|symbol|instrument|pair|product|coin|contract|asset|chan.*id$|^book$/i;
/** What begins a message that is a list, as Bitfinex's are. */
const CHANNEL_NUMBER = /^\d{1,8}$/;
const LEVEL_LABELS_MAX = 16;

/** What the messages around a record say about it. */
export class Surroundings implements Envelope {
  symbol: string | undefined;
  arrival: number | undefined;
  /** The labels of each level, innermost first. */
  levels: readonly (readonly Label[])[];
  /** `arrival` was named as one, and is not just a message's time. */
  hasReceiveTime: boolean;
  /** Something that is no known symbol, but may tell one market from another. */
  market: MarketSign | undefined;
  /** What says whether it is of the spot market or another. */
  segment: MarketSign | undefined;
  /** The key of its list, or a word under some key, says that it is a trade. */
  isListedAsTrade: boolean;
  /** It lies under a key where records aren't usually kept. */
  isAside: boolean;

  /** Made for every record, and many times faster than a spread. */
  constructor(outer: Partial<Surroundings>) {
    this.symbol = outer.symbol;
    this.arrival = outer.arrival;
    this.levels = outer.levels ?? [];
    this.hasReceiveTime = outer.hasReceiveTime ?? false;
    this.market = outer.market;
    this.segment = outer.segment;
    this.isListedAsTrade = outer.isListedAsTrade ?? false;
    this.isAside = outer.isAside ?? false;
  }

  addLevel(labels: readonly Label[]): void {
    if (labels.length === 0) return;
    this.levels = [labels, ...this.levels];
    this.market ??= labels.find((label) => label.remainder);
    this.segment ??= labels.find((label) => label.segment)?.segment;
  }
}

/** Works out the surroundings of a spot, once for each message around it. */
export class SurroundingsReader {
  readonly #reading: JsonReading;
  readonly #kindPlaces = new WeakMap<RecordLayout, number[]>();
  /** The spots that were last asked about, by their depth. */
  readonly #within: { spot: JsonSpot; inner: Surroundings }[] = [];

  constructor(reading: JsonReading) {
    this.#reading = reading;
  }

  /** The result is the caller's to change. */
  of(spot: JsonSpot): Surroundings {
    const { parent, name = spot.key } = spot;
    const around = new Surroundings(parent ? this.within(parent) : this.#reading.around);
    if (!parent || !isObjectSpot(parent) || name === "*" || name === "data") return around;
    const label = labelOf("", name);
    if (label.meaning === "trade") around.isListedAsTrade = true;
    else if (WRAPPER.test(name)) return around;
    else if (looksLikePair(name)) around.symbol = name;
    else if (spot.key === "*") around.symbol ??= name;
    else {
      around.isAside = true;
      if (label.meaning === "other") around.addLevel([label]);
    }
    return around;
  }

  /** The surroundings of what this spot holds. */
  within(spot: JsonSpot): Surroundings {
    const known = this.#within[spot.depth];
    if (known?.spot === spot) return known.inner;
    const inner = this.of(spot);
    const list = Array.isArray(spot.value) ? spot.value : [];
    const [first] = list;
    if (isObjectSpot(spot)) this.#add(spot.value, inner);
    else if (typeof first === "string" && CHANNEL_NUMBER.test(first) && list.some(Array.isArray)) {
      inner.market = { key: "1", value: first };
    }
    this.#within[spot.depth] = { spot, inner };
    return inner;
  }

  #add(message: JsonObject, around: Surroundings): void {
    const { fields, records } = this.#reading;
    const layout = fields.usualLayout(message.keys);
    const parts = [{ object: message, layout, prefix: "" }];
    for (const [at, object] of message.values.entries()) {
      const key = message.keys[at]!;
      if (!(object instanceof JsonObject) || !HEADER.test(key)) continue;
      parts.push({ object, layout: fields.usualLayout(object.keys), prefix: `${key}.` });
    }
    const labels: Label[] = [];
    let symbol: string | undefined;
    for (const { object, layout, prefix } of parts) {
      const { keys, values } = object;
      labels.push(...labelsAt(this.#placesOfKinds(keys, layout), keys, values, prefix));
      const named = values[layout.columns.symbol ?? values.length];
      if (typeof named === "string") symbol ??= named.trim() || undefined;
    }
    symbol ??= labels.find((label) => label.symbol)?.symbol;
    for (const { object, prefix } of parts) symbol ??= marketIn(object, prefix, around);
    around.symbol = symbol ?? around.symbol;
    around.addLevel(labels);

    // The outermost time is the logger's, and so the nearest to the receive time.
    const { arrival, time } = layout.columns;
    const text = message.values[arrival ?? time ?? layout.width];
    const isNamed = arrival !== undefined;
    const isBetter = around.arrival === undefined || (isNamed && !around.hasReceiveTime);
    const received = isBetter && typeof text === "string" ? records.timeIn(text.trim()) : undefined;
    if (received === undefined) return;
    around.arrival = received;
    around.hasReceiveTime = isNamed;
  }

  #placesOfKinds(keys: readonly string[], layout: RecordLayout): number[] {
    let places = this.#kindPlaces.get(layout);
    if (!places)
      this.#kindPlaces.set(layout, (places = kindPlaces(keys).slice(0, LEVEL_LABELS_MAX)));
    return places;
  }
}

/** A symbol under any key or in a URL. Failing that, notes a key that may tell markets apart. */
function marketIn(message: JsonObject, prefix: string, around: Surroundings): string | undefined {
  for (const [at, value] of message.values.entries()) {
    const key = message.keys[at]!;
    if (typeof value !== "string" || value === "") continue;
    const inUrl = /^(url|path|endpoint)$/i.test(key) ? symbolInUrl(value) : undefined;
    if (inUrl ?? looksLikePair(value)) return inUrl ?? value;
    if (MARKET_KEY.test(key)) around.market = { key: prefix + key, value };
  }
  return undefined;
}
