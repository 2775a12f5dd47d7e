// V8 writes out each object's field names and keeps a table of all objects, which for a million
// small ones takes seconds. Many objects of one shape are therefore stored field by field.
import { requirePlainState } from "./plain-data";

const DEPTH_MAX = 6;
const FIELDS_MAX = 64;

/** A list of values. It is part of stored checkpoints, so a change needs a migration. */
export type PackedColumn =
  /** As they are. */
  | unknown[]
  /** Objects, with a column for each field. */
  | { length: number; fields: string[]; columns: PackedColumn[] }
  /** Arrays, end to end. */
  | { lengths: number[]; items: PackedColumn };

/**
 * Checks that the columns hold plain data, and packs them unless an object is in them twice: it
 * would come back as two. `checked` has the objects that are stored as they are.
 */
export function packColumns(columns: unknown[][], checked: Set<object>): PackedColumn[] {
  const packer = new ColumnPacker(checked);
  const packed = columns.map((column) => packer.pack(column, 0));
  if (!packer.hasMetTwice()) return packed;
  requirePlainState(columns, checked);
  return columns;
}

class ColumnPacker {
  readonly #checked: Set<object>;
  readonly #takenApart = new Set<unknown>();
  #hasRepeat = false;

  constructor(checked: Set<object>) {
    this.#checked = checked;
  }

  hasMetTwice(): boolean {
    if (this.#hasRepeat || this.#checked.size === 0) return this.#hasRepeat;
    for (const object of this.#takenApart) if (this.#checked.has(object as object)) return true;
    return false;
  }

  pack(values: unknown[], depth: number): PackedColumn {
    if (this.#hasRepeat || values.every(isPrimitive)) return values;
    const shaped = depth < DEPTH_MAX ? (fieldsOf(values) ?? itemsOf(values)) : null;
    if (!shaped) {
      requirePlainState(values, this.#checked);
      return values;
    }
    const expected = this.#takenApart.size + values.length;
    for (const value of values) this.#takenApart.add(value);
    this.#hasRepeat = this.#takenApart.size < expected;
    if ("items" in shaped) return { ...shaped, items: this.pack(shaped.items, depth + 1) };
    const columns = shaped.columns.map((column) => this.pack(column, depth + 1));
    return { ...shaped, length: values.length, columns };
  }
}

function isPrimitive(value: unknown): boolean {
  const type = typeof value;
  return type === "object" ? value === null : type !== "function" && type !== "symbol";
}

function isOf(prototype: object, value: unknown): value is Record<string, unknown> {
  return typeof value === "object" && value !== null && Object.getPrototypeOf(value) === prototype;
}

/** Null unless all are plain objects with the same fields in the same order. */
function fieldsOf(values: unknown[]): { fields: string[]; columns: unknown[][] } | null {
  if (!isOf(Object.prototype, values[0])) return null;
  const fields = Object.keys(values[0]);
  if (fields.length > FIELDS_MAX || fields.includes("__proto__")) return null;
  const columns = fields.map((): unknown[] => []);
  for (const value of values) {
    if (!isOf(Object.prototype, value)) return null;
    let at = 0;
    for (const field in value) {
      if (field !== fields[at]) return null;
      columns[at++]!.push(value[field]);
    }
    if (at < fields.length) return null;
  }
  return { fields, columns };
}

/** Null unless all are arrays with no holes and no fields. */
function itemsOf(values: unknown[]): { lengths: number[]; items: unknown[] } | null {
  const [lengths, items]: [number[], unknown[]] = [[], []];
  for (const value of values) {
    if (!Array.isArray(value) || !isOf(Array.prototype, value)) return null;
    if (Object.values(value).length !== value.length) return null;
    lengths.push(value.length);
    for (let at = 0; at < value.length; at++) {
      if (!(at in value)) return null;
      items.push(value[at]);
    }
  }
  return { lengths, items };
}

export function emptyColumn(packed: PackedColumn): void {
  if (Array.isArray(packed)) packed.length = 0;
  else ("items" in packed ? [packed.lengths, packed.items] : packed.columns).forEach(emptyColumn);
}

export function unpackColumn(packed: PackedColumn): unknown[] {
  if (Array.isArray(packed)) return packed;
  if ("items" in packed) {
    const items = unpackColumn(packed.items);
    let at = 0;
    return packed.lengths.map((length) => items.slice(at, (at += length)));
  }
  const columns = packed.columns.map(unpackColumn);
  return Array.from({ length: packed.length }, (_, row) => {
    const object: Record<string, unknown> = {};
    packed.fields.forEach((field, at) => (object[field] = columns[at]![row]));
    return object;
  });
}
