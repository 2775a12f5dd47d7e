import { quote, usageError } from "../../errors";
import { placeOf } from "./column-choice";

/** All that `--where` asks of one key. */
export interface RecordTest {
  /** A column's name, its number from 1, or a path such as `meta.kind`. */
  key: string;
  /** The values after `=`, as they were written. */
  wanted: readonly string[];
  /** Takes all that a record has under the key. One without the key has the empty value. */
  passes(values: readonly string[]): boolean;
}

const EXAMPLES = "Examples: --where type=trade or --where 'channel=trades.*'";

/**
 * Reads `key=value` and `key!=value`, where `*` stands for any text. A record must pass the test of
 * every key. Several `=` for one key are alternatives.
 */
export function recordTests(where: readonly string[] = []): RecordTest[] {
  const byKey = new Map<string, { wanted: string[]; barred: string[] }>();
  for (const text of where) {
    const [, key = "", not, value = ""] = /^(.*?)(!?)=(.*)$/s.exec(text) ?? [];
    const name = key.trim();
    if (name === "") throw usageError(`--where ${quote(text)} is no test. ${EXAMPLES}`, "where");
    const values = byKey.get(name) ?? { wanted: [], barred: [] };
    byKey.set(name, values);
    values[not ? "barred" : "wanted"].push(value);
  }
  return [...byKey].map(([key, { wanted, barred }]) => {
    const [isWanted, isBarred] = [anyFits(wanted), anyFits(barred)];
    const passes = (values: readonly string[]): boolean =>
      (wanted.length === 0 || isWanted(values)) && !isBarred(values);
    return { key, wanted, passes };
  });
}

export interface RowTest {
  /** The places of the tested columns. */
  places: number[];
  passes(cells: readonly string[]): boolean;
  /** Why the tests can't be used on these columns. */
  fault?: string;
}

/** The tests for the rows of a table. One with no header has no names, and is tested by number. */
export function rowTest(
  tests: readonly RecordTest[],
  names: readonly string[],
  width = names.length,
): RowTest {
  const places = tests.map(({ key }) => {
    const named = placeOf(key, names);
    return named < 0 && /^\d+$/.test(key) && Number(key) <= width ? Number(key) - 1 : named;
  });
  const absent = tests[places.indexOf(-1)]?.key;
  return {
    places,
    passes: (cells) => tests.every((test, at) => test.passes([cells[places[at]!] ?? ""])),
    fault: absent && `it has no column ${quote(absent)}, which --where names`,
  };
}

function anyFits(patterns: readonly string[]): (values: readonly string[]) => boolean {
  const split = patterns.map((pattern) => pattern.split("*"));
  return (values) =>
    split.some((parts) =>
      values.length === 0 ? fits("", parts) : values.some((value) => fits(value, parts)),
    );
}

/** Whether the value is these parts in order, with any text between them. */
function fits(value: string, parts: readonly string[]): boolean {
  if (parts.length === 1) return value === parts[0];
  if (!value.startsWith(parts[0]!)) return false;
  let from = parts[0]!.length;
  for (const part of parts.slice(1, -1)) {
    const at = value.indexOf(part, from);
    if (at < 0) return false;
    from = at + part.length;
  }
  return value.slice(from).endsWith(parts.at(-1)!);
}
