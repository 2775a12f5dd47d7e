import { randomUUID } from "node:crypto";
import { messageOf, TidemarkError } from "../../engine/errors";
import {
  type MarkedDefinition,
  parseDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { packValue } from "../../engine/tape/record";
import type { Store, Write } from "../../engine/tape/store";
import type { WindowProblem } from "../../lib/api/windows";

const KEY = ["windows"];

export interface WindowRecord {
  id: string;
  name: string | null;
  settings: Settings;
  /** It didn't fit under these conditions, so it isn't tried under them again until it is changed. */
  suspension?: { problem: WindowProblem; conditions: string };
}

type StoredWindow = Omit<WindowRecord, "settings"> & { definition: MarkedDefinition };

/** The first gets the large card. Its windows are short, so that minutes of trades fill it. */
const FIRST_WINDOWS: StoredWindow[] = [
  {
    id: "tight",
    name: "Tight",
    definition: { window: "tumbling:5s", delay: "250ms", lateness: "1s" },
  },
  { id: "candles", name: "Candles", definition: { window: "tumbling:1m", lateness: "1m" } },
  { id: "vwap", name: "Rolling VWAP", definition: { window: "sliding:1m/5s", lateness: "5s" } },
];

/** The first windows' names speak of prices, which plain events lack. */
const NAMES_FOR_EVENTS = new Map([
  ["candles Candles", "Each minute"],
  ["vwap Rolling VWAP", "Rolling count"],
]);

export function nameOn(holdsEvents: boolean, { id, name }: WindowRecord): string | null {
  return (holdsEvents && NAMES_FOR_EVENTS.get(`${id} ${name}`)) || name;
}

export function newWindowId(): string {
  return randomUUID().replaceAll("-", "").slice(0, 12);
}

export function hasStoredWindows(store: Store): boolean {
  return store.has(KEY);
}

/** A folder in which no window was ever changed has the first three. */
export function loadWindows(store: Store, warn: (message: string) => void): WindowRecord[] {
  const stored = store.value<StoredWindow[]>(KEY);
  if (!stored && store.has(KEY))
    warn("The stored windows were damaged, so the first three are back.");
  return (stored ?? FIRST_WINDOWS).flatMap(({ definition, ...rest }) => {
    try {
      return { ...rest, settings: parseDefinition(definition) };
    } catch (error) {
      warn(`The stored window ${JSON.stringify(definition)} is left out: ${messageOf(error)}`);
      return [];
    }
  });
}

export function saveWindows(store: Store, windows: readonly WindowRecord[]): Promise<void> {
  const stored = windows.map(({ settings, ...rest }): StoredWindow => ({
    ...rest,
    definition: settings.definition,
  }));
  return saveSetting(store, [KEY, packValue(stored)], "Nothing was changed");
}

export async function saveSetting(store: Store, write: Write, outcome: string): Promise<void> {
  try {
    await store.write([write]);
  } catch (cause) {
    const message = `${outcome}. ${messageOf(cause)}`;
    throw new TidemarkError("unavailable", message, { cause });
  }
}
