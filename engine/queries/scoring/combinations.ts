import { usageError } from "../../errors";
import {
  type Definition,
  DEFINITION_KEYS,
  keysThatApply,
  type MarkedDefinition,
  parseDefinition,
  type Settings,
} from "../definition";

/** As many as a server may have. */
export const COMBINATIONS_MAX = 256;

/** In a list, stands for a key that is not set. */
const UNSET = "none";

export type ListKey = Exclude<keyof Definition, "symbols" | "combine" | "fill">;

/**
 * Every combination of the values in comma-separated lists, with the last key changing fastest, and
 * the keys in which they differ. A key is left out where it doesn't apply, unless it applies nowhere.
 */
export function combinationsOf(lists: Partial<MarkedDefinition>): {
  combinations: Settings[];
  varied: ListKey[];
} {
  const listed = DEFINITION_KEYS.flatMap((key) =>
    key === "symbols" || key === "combine" || key === "fill" || lists[key] === undefined
      ? []
      : [{ key, values: [...new Set(lists[key].split(",").map((value) => value.trim()))] }],
  );
  const count = listed.reduce((product, { values }) => product * values.length, 1);
  if (count > COMBINATIONS_MAX) {
    const many = count.toLocaleString("en");
    throw usageError(
      `These lists make ${many} combinations, past the limit of ${COMBINATIONS_MAX}.`,
    );
  }
  let all: Record<string, unknown>[] = [
    { symbols: lists.symbols, combine: lists.combine, fill: lists.fill, events: lists.events },
  ];
  for (const { key, values } of listed) {
    all = all.flatMap((keys) =>
      values.map((value) => ({ ...keys, [key]: value === UNSET ? undefined : value })),
    );
  }

  const applying = all.map((keys): Record<string, boolean | undefined> => keysThatApply(keys));
  const combinations = new Map<string, Settings>();
  all.forEach((keys, at) => {
    const kept = Object.entries(keys).filter(
      ([key]) => applying[at]![key] !== false || applying.every((other) => !other[key]),
    );
    const settings = parseDefinition(Object.fromEntries(kept));
    combinations.set(JSON.stringify(settings.definition), settings);
  });
  const varied = listed.flatMap(({ key, values }) =>
    values.length > 1 || applying.some((applies) => applies[key] === false) ? [key] : [],
  );
  return { combinations: [...combinations.values()], varied };
}
