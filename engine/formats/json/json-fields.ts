import { quote, TidemarkError } from "../../errors";
import { parseColumnChoice } from "../records/column-choice";
import type { RecordLayout, Role } from "../records/layout";
import type { RecordReader } from "../records/record-reader";
import { type RecordTest, recordTests } from "../records/where";
import {
  crossesList,
  follow,
  isObjectSpot,
  type JsonSpot,
  lookUp,
  lookUpAll,
  pathTo,
} from "./json-path";
import { cellOf, JsonObject, type JsonValue } from "./json-value";
import { KeyLayouts } from "./key-layouts";

/** A record's values, and what they mean. */
export interface RecordValues {
  names: readonly string[];
  values: readonly JsonValue[];
  layout: RecordLayout;
}

interface ChosenPath {
  role: Role;
  name: string;
  path: string[];
}

/** Applies `--columns` and `--where` to JSON, where a name may be a path. */
export class JsonFields {
  readonly tests: readonly RecordTest[];
  readonly chosen: readonly ChosenPath[];
  /** `--columns` gives some role by its place in a row. */
  readonly byPlace: boolean;
  readonly #records: RecordReader;
  readonly #layouts: KeyLayouts;
  readonly #usualLayouts: KeyLayouts;

  constructor(records: RecordReader) {
    const columns = [...(records.options.choice?.columns ?? [])];
    this.#records = records;
    this.#layouts = new KeyLayouts(records.options.choice);
    this.#usualLayouts = new KeyLayouts(parseColumnChoice({ events: records.options.events }));
    this.tests = recordTests(records.options.where);
    this.chosen = columns.flatMap(([role, name]) =>
      typeof name === "string" ? [{ role, name, path: name.split(".") }] : [],
    );
    this.byPlace = columns.some(([, column]) => typeof column === "number");
  }

  /** `facts` are keys that the record doesn't spell out. */
  passes(record: JsonSpot, facts: Record<string, string> = {}): boolean {
    return this.tests.every((test) => {
      const found = lookUpAll(record, test.key.split("."));
      // On its own, a number counts a row's values from 1, as in a table.
      const values = /^\d+$/.test(test.key)
        ? lookUpAll(record, [`${Number(test.key) - 1}`]).filter(isInRow)
        : found;
      const texts = values.flatMap(({ value }) => (Array.isArray(value) ? value : [value]));
      if (found.length === 0 && Object.hasOwn(facts, test.key)) texts.push(facts[test.key]!);
      return test.passes(texts.map((value) => (typeof value === "string" ? value : "{…}")));
    });
  }

  /** The records that the chosen paths lead to from this message, each as the spot of one value. */
  recordsIn(message: JsonSpot): JsonSpot[] | undefined {
    let best: { spots: JsonSpot[]; rank: number } | undefined;
    for (const { role, path } of this.chosen) {
      const spots = path.length > 1 ? follow(message, path) : [];
      const first = spots.find((spot) => !spot.isAbsent);
      if (!first) continue;
      const inList = crossesList(first, message);
      const isAmount = (role === "price" || role === "quantity") && first.parent !== message;
      const rank = (inList ? 4 * first.depth : 0) + (isAmount ? (role === "price" ? 2 : 1) : 0);
      if (rank > (best?.rank ?? 0)) best = { spots, rank };
    }
    return best?.spots;
  }

  /** The values of an object or row, with those that `--columns` finds around or below `record`. */
  of(holder: JsonObject | JsonValue[], record: JsonSpot): RecordValues {
    const isRow = Array.isArray(holder);
    const own = isRow ? holder.map(() => "") : holder.keys;
    let [names, values] = [own, isRow ? holder : holder.values];
    for (const { name, path } of this.chosen) {
      if (names.some((key) => key.toLowerCase() === name.toLowerCase())) continue;
      const value = this.valueOf(record, name, path);
      if (value !== undefined)
        [names, values] = [
          [...names, name],
          [...values, value],
        ];
    }
    return { names, values, layout: this.layout(names) };
  }

  /** Adds the usual keys that a nested part of a trade leaves to the objects around it, up to `message`. */
  completed(own: RecordValues, holder: JsonSpot, message: JsonSpot): RecordValues {
    const [names, values] = [[...own.names], [...own.values]];
    const isOneOfMany = crossesList(holder, message) || Array.isArray(holder.parent?.value);
    const roles: Role[] = isOneOfMany
      ? ["side"]
      : ["time", "price", "quantity", "side", "maker", "id"];
    let { layout } = own;
    for (let spot = holder; spot !== message && spot.parent;) {
      spot = spot.parent;
      if (!isObjectSpot(spot)) continue;
      const { columns } = this.usualLayout(spot.value.keys);
      for (const role of roles) {
        const value = spot.value.values[columns[role] ?? -1];
        if (role in layout.columns || typeof value !== "string") continue;
        names.push(spot.value.keys[columns[role]!]!);
        values.push(value);
        layout = this.layout(names);
      }
    }
    return { names, values, layout };
  }

  valueOf(record: JsonSpot, name: string, path: readonly string[]): JsonValue | undefined {
    const [found, second] = lookUp(record, path);
    if (second) {
      const fault = `it has several values at ${quote(name)}, which --columns names`;
      throw new TidemarkError("input", fault);
    }
    if (found) this.#checkWholeList(found, name);
    return found?.value;
  }

  layout(names: readonly string[]): RecordLayout {
    return this.#layouts.of(names);
  }

  /** What the names mean when `--columns` is left aside, as it is for a message around a record. */
  usualLayout(names: readonly string[]): RecordLayout {
    return this.#usualLayouts.of(names);
  }

  /** `data.0.p` leaves out the other records of a longer list. */
  #checkWholeList(found: JsonSpot, name: string): void {
    for (let spot = found; spot.parent; spot = spot.parent) {
      const list = spot.parent.value;
      if (spot.key === "*" || !Array.isArray(list) || list.length < 2) continue;
      if (typeof list[0] === "string" || typeof list[1] === "string") continue;
      const every = pathTo(found).with(pathTo(spot).length - 1, "*");
      this.#records.collector.warnAbout(
        `has lists of several elements, and ${quote(name)} reads only one of each. ${quote(every.join("."))} in --columns reads them all.`,
      );
    }
  }
}

function isInRow({ value, parent }: JsonSpot): boolean {
  return typeof value === "string" && Array.isArray(parent?.value);
}

/** The rows of a frame that pandas wrote column by column, or none if column `lead` is no column. */
export function rowsOfFrame({ keys, values }: JsonObject, lead: number): JsonObject[] | undefined {
  const columns = values.map((value) => (value instanceof JsonObject ? value.values : value));
  const leading = columns[lead];
  if (!Array.isArray(leading) || leading.some((cell) => typeof cell !== "string")) return undefined;
  const kept = [...keys.keys()].filter(
    (at) => Array.isArray(columns[at]) && columns[at].length === leading.length,
  );
  return leading.map((_, at) => {
    const row = new JsonObject();
    for (const column of kept) row.add(keys[column]!, columns[column]![at]!);
    return row;
  });
}

/** pandas' "split" form has its names under `columns`, apart from its rows. */
export function withNames(names: JsonValue[], rows: JsonValue): JsonValue {
  if (!Array.isArray(rows)) return rows;
  return rows.map((row) => {
    if (!Array.isArray(row)) return row;
    const object = new JsonObject();
    for (const [at, value] of row.entries()) object.add(cellOf(names[at] ?? ""), value);
    return object;
  });
}
