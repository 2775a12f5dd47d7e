import {
  type Definition,
  DEFINITION_KEYS,
  formatKeyList,
  type MarkedDefinition,
  parseDefinition,
  type Settings,
} from "../../engine/queries/definition";
import type { WindowEntry } from "../api/windows";
import { describeWindow } from "./describe";

export function definitionOf(entry: WindowEntry): MarkedDefinition {
  const keys = [...DEFINITION_KEYS, "events" as const].flatMap((key) =>
    key in entry ? [[key, entry[key]]] : [],
  );
  return Object.fromEntries(keys) as MarkedDefinition;
}

/** One key of a definition, as it is typed in a field or after a flag. */
export function keyText(definition: MarkedDefinition, key: keyof Definition): string | undefined {
  const { events, symbols } = definition;
  return key === "symbols" && events && symbols
    ? formatKeyList(symbols)
    : definition[key]?.toString();
}

const parsed = new WeakMap<WindowEntry, Settings>();

/** The same object for the same entry, so it can be a hook's dependency. */
export function settingsOf(entry: WindowEntry): Settings {
  if (!parsed.has(entry)) parsed.set(entry, parseDefinition(definitionOf(entry)));
  return parsed.get(entry)!;
}

export function titleOf(entry: WindowEntry): string {
  return entry.name || describeWindow(settingsOf(entry));
}
