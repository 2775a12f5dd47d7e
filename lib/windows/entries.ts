import {
  type Definition,
  DEFINITION_KEYS,
  formatKeyList,
  type MarkedDefinition,
  parseDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { draftIdOf } from "../api/draft-id";
import type { Layout } from "../api/layouts";
import type { NamedWindow, WindowEntry } from "../api/windows";
import { describeWindow } from "./describe";

export function definitionOf(entry: WindowEntry): MarkedDefinition {
  const keys = [...DEFINITION_KEYS, "events" as const].flatMap((key) =>
    key in entry ? [[key, entry[key]]] : [],
  );
  return Object.fromEntries(keys) as MarkedDefinition;
}

export function namedWindowOf(entry: WindowEntry): NamedWindow {
  return { id: entry.id, name: entry.name, ...definitionOf(entry) };
}

export function windowsInLayout({ cards }: Layout): NamedWindow[] {
  return cards.map((card) => {
    const window = { ...card };
    delete window.look;
    return window;
  });
}

/** That of a card whose settings are the viewer's own. The server's generations start from 1. */
export const DRAFT_GENERATION = 0;

const draftIds = new WeakMap<WindowEntry, string>();

/** The id by which the server gives its results. */
export function readIdOf(entry: WindowEntry): string {
  if (entry.generation !== DRAFT_GENERATION || entry.fixed) return entry.id;
  if (!draftIds.has(entry))
    draftIds.set(entry, draftIdOf({ ...definitionOf(entry), events: undefined }));
  return draftIds.get(entry)!;
}

/** Changes whenever its results must be read afresh. */
export function revisionOf(entry: WindowEntry): string {
  return `${readIdOf(entry)} ${entry.generation}`;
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
