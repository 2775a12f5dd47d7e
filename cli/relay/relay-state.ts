import { readFile, rename, writeFile } from "node:fs/promises";
import { deserialize, serialize } from "node:v8";
import { messageOf, TidemarkError } from "../../engine/errors";
import { codeOf } from "../../engine/io/file-error";
import type { SourceOptions } from "../../engine/io/trade-source";

const VERSION = 1;

export interface RelayState {
  /** The source and the topic, with no passwords. A position means nothing for any other pair. */
  route: string;
  /** Each stream has ids of its own. */
  stream: SourceOptions["stream"];
  splits: unknown[];
}

/** Null if the file isn't there yet. */
export async function loadState(path: string, route: string): Promise<RelayState | null> {
  let stored: Partial<RelayState> & { version?: number };
  try {
    stored = Object(deserialize(await readFile(path))) as typeof stored;
  } catch (error) {
    if (codeOf(error) === "ENOENT") return null;
    throw refusal(`Can't read ${path} as a relay's state: ${messageOf(error)}`);
  }
  if (stored.version !== VERSION) throw refusal(`${path} is not a state that this version wrote.`);
  if (stored.route !== route) throw refusal(`${path} is for ${stored.route}. Name another file.`);
  return stored as RelayState;
}

export async function saveState(path: string, state: RelayState): Promise<void> {
  const partial = `${path}.partial`;
  try {
    await writeFile(partial, serialize({ version: VERSION, ...state }), { flush: true });
    await rename(partial, path);
  } catch (error) {
    throw refusal(`Can't write ${path}: ${messageOf(error)}`);
  }
}

function refusal(message: string): TidemarkError {
  return new TidemarkError("conflict", message, { field: "state" });
}
