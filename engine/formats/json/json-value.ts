import { TidemarkError } from "../../errors";

export const DEPTH_MAX = 32;
export const TOO_DEEP = `its JSON is nested deeper than the limit of ${DEPTH_MAX} levels`;
/** An object with more keys gets an index, since each of its records may ask it for a key. */
const SEARCHED_KEYS_MAX = 64;

/** Keys and values are parallel lists, so that they can be read as a table's header and row. */
export class JsonObject {
  readonly keys: string[] = [];
  readonly values: JsonValue[] = [];
  #places: Map<string, number> | undefined;

  get(key: string): JsonValue | undefined {
    return this.values[this.placeOf(key)];
  }

  /** Where a key stands, or -1. */
  placeOf(key: string): number {
    if (this.keys.length <= SEARCHED_KEYS_MAX) return this.keys.indexOf(key);
    this.#places ??= new Map([...this.keys.entries()].reverse().map(([at, one]) => [one, at]));
    return this.#places.get(key) ?? -1;
  }

  add(key: string, value: JsonValue): void {
    this.keys.push(key);
    this.values.push(value);
    this.#places = undefined;
  }
}

/** Numbers and booleans stay as they were written, and null is empty, like the cells of a table. */
export type JsonValue = string | JsonObject | JsonValue[];

/** A value as a table's cell. */
export function cellOf(value: JsonValue): string {
  if (typeof value === "string") return value.trim();
  return Array.isArray(value) ? "[…]" : "{…}";
}

const SPACE = /\s*/y;
const WORD = /[\w.+-]+/y;
const BARE_KEY = /\w+(?=:)/y;
const ARGUMENTS = /\((?:[^()]|\([^()]{0,99}\)){0,199}\)/y;
const SCALAR = /^(-?\d+(\.\d*)?(e[+-]?\d+)?|true|false|-?inf(inity)?)$/i;
const ESCAPE = /\\(u[\da-f]{4}|x[\da-f]{2}|[^])/gi;
const ESCAPED: Record<string, string> = { n: "\n", r: "\r", t: "\t", b: "\b", f: "\f" };
const ONE_VALUE = /^(?:Decimal|Timestamp|np\.\w+)\((?:'([^']*)'|([^,)]*))/;
const DATETIME =
  /^datetime\.datetime\(([\d, ]+)(tzinfo=(?:datetime\.timezone\.utc|<UTC>|tzutc\(\)))?\)$/;

/** Reads JSON, or what Python or Node prints for the same data. `JSON.parse` would round its numbers. */
export class JsonParser {
  at: number;
  readonly #text: string;

  constructor(text: string, at = 0) {
    this.#text = text;
    this.at = at;
  }

  value(depth = 0): JsonValue {
    const next = this.#peek();
    if (next === '"' || next === "'") return this.#string(next);
    if (next !== "{" && next !== "[") return this.#word();
    if (depth >= DEPTH_MAX) throw new TidemarkError("limit", TOO_DEEP);
    this.at++;
    return next === "{" ? this.#object(depth + 1) : this.#array(depth + 1);
  }

  #object(depth: number): JsonObject {
    const object = new JsonObject();
    while (this.#peek() !== "}") {
      const key = this.#bareKey() ?? this.value(depth);
      if (typeof key !== "string") this.#fail();
      this.#expect(":");
      object.add(key, this.value(depth));
      if (this.#peek() !== "}") this.#expect(",");
    }
    this.at++;
    return object;
  }

  /** Node prints keys without quotes. */
  #bareKey(): string | undefined {
    if (this.#text[this.at] === '"') return undefined;
    return this.#take(BARE_KEY);
  }

  #take(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.at;
    const match = pattern.exec(this.#text)?.[0];
    this.at += match?.length ?? 0;
    return match;
  }

  #array(depth: number): JsonValue[] {
    const array: JsonValue[] = [];
    while (this.#peek() !== "]") {
      array.push(this.value(depth));
      if (this.#peek() !== "]") this.#expect(",");
    }
    this.at++;
    return array;
  }

  #string(mark: string): string {
    const text = this.#text;
    const start = ++this.at;
    let escapes = false;
    for (; text[this.at] !== mark; this.at++) {
      if (this.at >= text.length) this.#fail();
      if (text[this.at] !== "\\") continue;
      escapes = true;
      this.at++;
    }
    const body = text.slice(start, this.at++);
    if (!escapes) return body;
    return body.replace(ESCAPE, (_, code: string) =>
      code.length > 1 ? String.fromCharCode(parseInt(code.slice(1), 16)) : (ESCAPED[code] ?? code),
    );
  }

  #word(): string {
    const start = this.at;
    const word = this.#take(WORD) ?? this.#fail();
    if (SCALAR.test(word)) return word;
    if (/^(null|none|nan|nat|undefined)$/i.test(word)) return "";
    if (/^[ub]$/.test(word) && this.#text[this.at] === "'") return this.#string("'");
    const call = this.#take(ARGUMENTS);
    if (call) return valueOfCall(word + call);
    this.at = start;
    return this.#fail();
  }

  #peek(): string | undefined {
    if (this.#text.charCodeAt(this.at) <= 32) {
      SPACE.lastIndex = this.at;
      SPACE.test(this.#text);
      this.at = SPACE.lastIndex;
    }
    return this.#text[this.at];
  }

  #expect(mark: string): void {
    if (this.#peek() !== mark) this.#fail();
    this.at++;
  }

  #fail(): never {
    const ended = !/[\s,:\]}]/.test(this.#text.slice(this.at));
    const fault = ended ? "is cut short" : `is not valid at character ${this.at + 1}`;
    throw new TidemarkError("input", `its JSON ${fault}`);
  }
}

/** The value that Python prints as `Decimal('1.5')` or `datetime.datetime(…)`. Any other stays as it is. */
function valueOfCall(call: string): string {
  const [, text, number] = ONE_VALUE.exec(call) ?? [];
  const [, numbers, utc] = DATETIME.exec(call) ?? [];
  const parts = numbers?.match(/\d+/g);
  if (!parts) return text ?? number ?? call;
  const [year, month, day, hour, minute, second = "00", micros = "0"] = parts.map((part) =>
    part.padStart(2, "0"),
  );
  return `${year}-${month}-${day}T${hour}:${minute}:${second}.${micros.padStart(6, "0")}${utc ? "Z" : ""}`;
}
