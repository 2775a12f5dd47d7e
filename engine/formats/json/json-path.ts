import { JsonObject, JsonParser, type JsonValue } from "./json-value";

/** Counts the levels of JSON inside strings too, which the parser's own limit doesn't see. */
const SPOT_DEPTH_MAX = 64;
const EMBEDDED = /^(\{\s*["']|\[\s*([{[]|\d+\s*,\s*[{["']))/;

/** A value, and the way to it from the top of its message. */
export interface JsonSpot<Value extends JsonValue = JsonValue> {
  value: Value;
  /** Its key or index in `parent`. `*` if it is one of several that are all read. */
  key: string;
  /** Where `*` took every value of an object, its real key. */
  name?: string;
  parent?: JsonSpot;
  depth: number;
  /** It stands for a value that this element of a list lacks. */
  isAbsent?: boolean;
}

export function topSpot(value: JsonValue): JsonSpot {
  return { value, key: "", depth: 0 };
}

export function spotIn(parent: JsonSpot, key: string, value: JsonValue): JsonSpot {
  return { value, key, parent, depth: parent.depth + 1 };
}

export function isObjectSpot(spot: JsonSpot): spot is JsonSpot<JsonObject> {
  return spot.value instanceof JsonObject;
}

export function holdsJson(value: JsonValue): boolean {
  return typeof value !== "string" || EMBEDDED.test(value);
}

/** An object's value, parsed first if it is JSON in a string. Throws if that JSON is bad. */
export function opened(spot: JsonSpot<JsonObject>, at: number): JsonValue {
  const { values } = spot.value;
  const value = values[at]!;
  if (typeof value !== "string" || spot.depth >= SPOT_DEPTH_MAX || !holdsJson(value)) return value;
  return (values[at] = new JsonParser(value).value());
}

/** The path that `--columns` or `--where` would need for this spot. */
export function pathTo({ parent, key }: JsonSpot): string[] {
  const path = parent ? [...pathTo(parent), key] : [];
  // The elements of an outer list are messages of their own.
  return path[0] === "*" && Array.isArray(parent?.value) ? path.slice(1) : path;
}

/** Whether the way from `base` down to this spot takes each element of a list. */
export function crossesList(spot: JsonSpot, base: JsonSpot): boolean {
  return spot !== base && (spot.key === "*" || crossesList(spot.parent!, base));
}

/**
 * All that a path leads to. A step is a key, an index from 0, or `*` for every element, which may be
 * left out before a key. Steps that together spell a key with dots are that key. In a list that
 * `record` lies in, only the record's own element is taken.
 */
export function follow(spot: JsonSpot, path: readonly string[], record?: JsonSpot): JsonSpot[] {
  const { value } = spot;
  if (path.length === 0) return [spot];
  if (typeof value === "string") return [];
  const step = path[0]!;
  if (isObjectSpot(spot)) {
    for (let taken = path.length; taken > 0; taken--) {
      const key = taken === 1 ? step : path.slice(0, taken).join(".");
      const at = spot.value.placeOf(key);
      if (at < 0) continue;
      const inner = taken < path.length ? opened(spot, at) : spot.value.values[at]!;
      const found = follow(spotIn(spot, key, inner), path.slice(taken), record);
      if (found.length > 0) return found;
    }
    if (step !== "*") return [];
  } else if (/^\d+$/.test(step)) {
    const element = (value as JsonValue[])[Number(step)];
    return element === undefined ? [] : follow(spotIn(spot, step, element), path.slice(1), record);
  }
  const rest = step === "*" ? path.slice(1) : path;
  let own = record;
  while (own && own.parent?.value !== value) own = own.parent;
  if (own) return follow(own, rest, record);
  return (value instanceof JsonObject ? value.values : value).flatMap((element, at) => {
    const inner = spotIn(spot, "*", element);
    if (value instanceof JsonObject) inner.name = value.keys[at];
    const found = follow(inner, rest, record);
    if (found.length > 0 || typeof element === "string") return found;
    return [{ ...spotIn(inner, "", ""), isAbsent: true }];
  });
}

/** What a path leads to from the record, or else from the nearest message around it that has it. */
export function lookUp(record: JsonSpot, path: readonly string[]): JsonSpot[] {
  for (let spot: JsonSpot | undefined = record; spot; spot = spot.parent) {
    const found = followFrom(spot, path, record);
    if (found.length > 0) return found;
  }
  return [];
}

/** What a path leads to from the record and from every message around it. */
export function lookUpAll(record: JsonSpot, path: readonly string[]): JsonSpot[] {
  let found: JsonSpot[] = [];
  for (let spot: JsonSpot | undefined = record; spot; spot = spot.parent) {
    found = found.concat(followFrom(spot, path, record));
  }
  return found;
}

function followFrom(spot: JsonSpot, path: readonly string[], record: JsonSpot): JsonSpot[] {
  // A path starts at an object or a row of values, never at a list of records.
  if (Array.isArray(spot.value) && typeof spot.value[0] !== "string") return [];
  return follow(spot, path, record).filter((found) => !found.isAbsent);
}
