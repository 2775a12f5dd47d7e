import { stat } from "node:fs/promises";
import { resolve } from "node:path";
import { marketPaths, readsStandardInput } from "../../engine/connectors/file/market-files";
import { namesOnTape, sourceKind, SOURCES } from "../../engine/connectors/source-registry";
import { usageError } from "../../engine/errors";
import { isUrl, schemeOf } from "../../engine/io/server-url";
import { DEFINITION_KEYS, parseDefinition, type Settings } from "../../engine/queries/definition";
import type { WindowFlags } from "../definition-flags";

/** Files and folders, on this machine or on HDFS, can wait for their end. Standard input may have none. */
function isStored(source: string, flags: WindowFlags): boolean {
  if (schemeOf(source) === "hdfs") return true;
  return !readsStandardInput([source]) && !!SOURCES[sourceKind(source, flags)].can.end;
}

export function settingsOf(sources: readonly string[], flags: WindowFlags): Settings {
  const { events } = flags;
  const keys = { ...Object.fromEntries(DEFINITION_KEYS.map((key) => [key, flags[key]])), events };
  const delay = sources.every((source) => isStored(source, flags)) ? "inf" : "1s";
  // A group's name stands for its members, and a bare symbol for that of every market.
  const { symbols } = parseDefinition(keys, delay);
  const onTape = symbols ? namesOnTape(sources, { symbols: [...symbols], events }) : undefined;
  return parseDefinition({ ...keys, symbols: onTape }, delay);
}

/** Refuses outputs that would replace an input or each other. */
export async function checkOutputs(
  sources: readonly string[],
  outputs: { output?: string; late?: string; report?: string },
): Promise<void> {
  const identify = async (path: string): Promise<string> => {
    const file = path === "-" || isUrl(path) ? null : await stat(path).catch(() => null);
    if (file) return file.isFile() || file.isDirectory() ? `${file.dev}:${file.ino}` : "";
    return isUrl(path) || path === "-" ? path : resolve(path);
  };
  if (Object.values(outputs).every((target) => target === undefined)) return;
  const paths = sources.flatMap(marketPaths).map(({ path }) => path);
  const inputs = await Promise.all(paths.filter((path) => path !== "-").map(identify));
  const taken = new Map(inputs.map((input) => [input, "is also an input"]));
  for (const [field, target] of Object.entries({ ...outputs, output: outputs.output ?? "-" })) {
    if (target === undefined) continue;
    const identity = await identify(target);
    const fault = target === "" ? "is empty" : identity !== "" && taken.get(identity);
    if (fault) throw usageError(`--${field} ${fault}. Name another.`, field);
    taken.set(identity, `is the same as --${field}`);
  }
}
