import {
  type Definition,
  DEFINITION_KEYS,
  parseDefinition,
  type Settings,
} from "../../engine/queries/definition";
import type { WindowEntry } from "../api/windows";
import { describeWindow } from "./describe";

export function definitionOf(entry: WindowEntry): Definition {
  const keys = DEFINITION_KEYS.flatMap((key) => (key in entry ? [[key, entry[key]]] : []));
  return Object.fromEntries(keys) as Definition;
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
