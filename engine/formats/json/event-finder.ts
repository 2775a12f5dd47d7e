import { quote, TidemarkError } from "../../errors";
import { pastable } from "../faults";
import {
  follow,
  holdsJson,
  isObjectSpot,
  type JsonSpot,
  opened,
  pathTo,
  spotIn,
} from "./json-path";
import { type JsonReading, type RecordFinder, WRAPPER } from "./json-reading";
import { cellOf, type JsonObject, type JsonValue } from "./json-value";
import { type RecordValues, rowsOfFrame, withNames } from "./json-fields";

const BATCH = /^(events|records|rows|data|results?)$/i;

/** Finds plain events, which are records of any kind that have a time. */
export class EventFinder implements RecordFinder {
  readonly #reading: JsonReading;

  constructor(reading: JsonReading) {
    this.#reading = reading;
  }

  find(spot: JsonSpot): void {
    const { value } = spot;
    if (typeof value === "string") throw new TidemarkError("input", "it has no time");
    if (Array.isArray(value) && typeof value[0] !== "string") {
      return this.#each(value.map((element) => spotIn(spot, "*", element)));
    }
    const chosen = this.#reading.fields.recordsIn(spot);
    for (const one of chosen ?? []) this.#reading.attempt(() => this.#event(one, elementOf(one)));
    if (chosen) return;
    const inner = isObjectSpot(spot) ? this.#eventsIn(spot) : undefined;
    if (inner) this.#each(inner);
    else this.#event(spot, spot);
  }

  check(): void {}

  #each(spots: JsonSpot[]): void {
    for (const spot of spots) this.#reading.attempt(() => this.find(spot));
  }

  /** Where the events are, if this object only wraps them. */
  #eventsIn(spot: JsonSpot<JsonObject>): JsonSpot[] | undefined {
    const { fields, records } = this.#reading;
    const { keys, values } = spot.value;
    if (!values.some(holdsJson)) return undefined;
    const { columns } = fields.of(spot.value, spot).layout;
    const isFrame = values.every((value) => typeof value !== "string") && values.length > 0;
    const frame = isFrame ? rowsOfFrame(spot.value, columns.time ?? -1) : undefined;
    if (frame) return frame.map((row) => spotIn(spot, "*", row));
    const inner = this.#timedIn(spot, columns.time === undefined);
    if (inner.length === 0) {
      const isEmpty = values.some((one, at) => isEmptyList(one) && WRAPPER.test(keys[at]!));
      return isEmpty && columns.time === undefined ? [] : undefined;
    }
    if (columns.time === undefined) return inner;
    const first = firstOf(inner[0]!);
    if (!isObjectSpot(first)) return inner;
    const { names, layout } = fields.of(first.value, first);
    // A chosen time may have been found in the message around it.
    const hasOwnTime = layout.columns.time! < first.value.keys.length;
    const isList = Array.isArray(inner[0]!.value) && BATCH.test(inner[0]!.key);
    const isBatch = isList && hasOwnTime && columns.id === undefined;
    const hasKey = layout.columns.symbol !== undefined;
    if (columns.symbol === undefined && (hasKey || isBatch)) return inner;
    if (hasOwnTime && (isList || !fields.chosen.some(({ role }) => role === "time"))) {
      const path = [...pathTo(first), names[layout.columns.time!]].join(".");
      records.collector.warnAbout(
        `has a time in its records, and another inside them. The outer one is read; ${pastable("--columns", `time=${path}`)} reads the other.`,
      );
    }
    return undefined;
  }

  /** The values of an object that hold records with a time. With `anyList`, not only under the usual keys. */
  #timedIn(spot: JsonSpot<JsonObject>, anyList: boolean): JsonSpot[] {
    const { keys, values } = spot.value;
    const names = spot.value.get("columns");
    return keys.flatMap((key, at) => {
      if (!WRAPPER.test(key) && !(anyList && Array.isArray(values[at]))) return [];
      const inner = spotIn(spot, key, openedIfValid(spot, at));
      if (Array.isArray(names) && key === "data") inner.value = withNames(names, inner.value);
      return this.#hasTime(inner) ? [inner] : [];
    });
  }

  #hasTime(spot: JsonSpot): boolean {
    const { fields } = this.#reading;
    const { value } = spot;
    if (typeof value === "string") return false;
    if (!isObjectSpot(spot)) {
      const list = value as JsonValue[];
      if (typeof list[0] === "string") return fields.byPlace && spot.key === "*";
      return list.some((element) => this.#hasTime(spotIn(spot, "*", element)));
    }
    if (fields.recordsIn(spot)) return true;
    const hasOwn = fields.of(spot.value, spot).layout.columns.time !== undefined;
    return (hasOwn && !fields.byPlace) || this.#timedIn(spot, true).length > 0;
  }

  #event(record: JsonSpot, holder: JsonSpot): void {
    const reading = this.#reading;
    if (!reading.passes(record)) return;
    const fields = reading.fields.of(holder.value as JsonObject | JsonValue[], record);
    const { values, layout } = fields;
    if (layout.columns.time === undefined) throw this.#noTime(holder);
    const around = this.#around(holder, fields);
    if (layout.fault) {
      reading.records.collector.warnAbout(`has records that lack a key: ${layout.fault}.`);
    }
    const cells = values.map(cellOf);
    // A key keeps the spaces at its ends.
    if (layout.columns.symbol !== undefined) cells[layout.columns.symbol] = around.symbol!;
    reading.add(cells, layout, around);
  }

  /** The key, from the record or a message around it, and the receive time from the latter. */
  #around(holder: JsonSpot, own: RecordValues): { symbol?: string; arrival?: number } {
    const { fields, records, around } = this.#reading;
    let key = own.values[own.layout.columns.symbol ?? -1];
    let arrival: number | undefined;
    for (let spot = holder.parent; spot; spot = spot.parent) {
      if (!isObjectSpot(spot)) continue;
      const { keys, values } = spot.value;
      const { columns } = fields.usualLayout(keys);
      if (!records.options.choice!.columns.has("symbol")) key ??= values[columns.symbol ?? -1];
      const received = values[columns.arrival ?? columns.time ?? -1];
      if (typeof received === "string") arrival = records.timeIn(received) ?? arrival;
    }
    if (key !== undefined && typeof key !== "string") {
      throw new TidemarkError(
        "input",
        "its key is no text or number. --columns key=PATH names one",
      );
    }
    return { symbol: key, arrival: around.arrival ?? arrival };
  }

  #noTime(holder: JsonSpot): TidemarkError {
    const { fields } = this.#reading;
    const named = fields.chosen.find(({ role }) => role === "time")?.name;
    if (named)
      return new TidemarkError("input", `it has no ${quote(named)}, which --columns names`);
    const nested = follow(holder, ["*"]).flatMap((inner) => {
      if (!isObjectSpot(inner)) return [];
      const { keys } = inner.value;
      const time = keys[fields.usualLayout(keys).columns.time ?? -1];
      return time === undefined ? [] : [`${inner.name}.${time}`];
    });
    const example = isObjectSpot(holder) ? (nested[0] ?? "KEY") : "NUMBER";
    return new TidemarkError("input", `it has no time. Name it: --columns time=${example}`);
  }
}

/** The element of a list that a chosen value lies in. */
function elementOf(spot: JsonSpot): JsonSpot {
  let element = spot;
  while (element.key !== "*") element = element.parent!;
  return typeof element.value === "string" ? { ...element, value: [] } : element;
}

function firstOf(spot: JsonSpot): JsonSpot {
  return Array.isArray(spot.value) ? spotIn(spot, "*", spot.value[0]!) : spot;
}

function isEmptyList(value: JsonValue): boolean {
  return Array.isArray(value) && value.length === 0;
}

/** An event's text may begin like JSON and be none. */
function openedIfValid(spot: JsonSpot<JsonObject>, at: number): JsonValue {
  try {
    return opened(spot, at);
  } catch {
    return "";
  }
}
