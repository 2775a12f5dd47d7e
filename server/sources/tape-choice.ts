import { resolve } from "node:path";
import { sourceKind } from "../../engine/connectors/source-registry";
import { withoutPassword } from "../../engine/io/server-url";
import type { SourceOptions, TradeSource } from "../../engine/io/trade-source";
import { tapeId, type TapeIdentity } from "../../engine/tape/catalog";
import { packValue } from "../../engine/tape/record";
import type { Store, StoreKey } from "../../engine/tape/store";
import { saveSetting } from "../windows/stored-windows";

/** What a folder remembers of an exchange or the simulator. */
export type SourceMemory = Pick<SourceOptions, "stream" | "symbols">;

const isExchange = (kind: string): boolean => kind.startsWith("binance");

/** A SOURCE as it is stored and shown: with no password, and a file by its full path. */
export function shownName(name: string): string {
  return sourceKind(name) === "file" && name !== "-" ? resolve(name) : withoutPassword(name);
}

function placeOf(kind: string, { wsUrl, restUrl }: SourceOptions): TapeIdentity {
  const origin = (url?: string): string | undefined =>
    url !== undefined && URL.canParse(url) ? new URL(url).origin : url;
  if (!isExchange(kind)) return { source: kind };
  return { source: kind, wsUrl: origin(wsUrl), restUrl: origin(restUrl) };
}

/** The tape of a source that has settled. Only real, live trades ever join earlier ones. */
export function tapeOf(source: TradeSource, name: string, options: SourceOptions): TapeIdentity {
  const { kind, stream, simulated } = source.status();
  if (simulated) return { source: "simulator", fresh: { kind: "simulator" } };
  if (!source.live) return { source: name, fresh: { kind: "recording" } };
  return isExchange(kind) ? { ...placeOf(kind, options), stream } : { source: name };
}

function memoryKey(kind: string, options: SourceOptions): StoreKey {
  return ["source", tapeId(placeOf(kind === "auto" ? "binance" : kind, options))];
}

export function recall(store: Store, kind: string, options: SourceOptions): SourceMemory {
  return store.value<SourceMemory>(memoryKey(kind, options)) ?? {};
}

export function remember(
  store: Store,
  kind: string,
  options: SourceOptions,
  changes: SourceMemory,
): Promise<void> {
  const record = packValue({ ...recall(store, kind, options), ...changes });
  return saveSetting(store, [memoryKey(kind, options), record], "That won't outlast a restart");
}
