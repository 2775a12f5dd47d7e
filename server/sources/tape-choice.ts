import { resolve } from "node:path";
import { type MarketPath, marketPaths } from "../../engine/connectors/file/market-files";
import { sourceKind, type SourceKind, SOURCES } from "../../engine/connectors/source-registry";
import { withoutPassword } from "../../engine/io/server-url";
import type { SourceOptions, TradeSource } from "../../engine/io/trade-source";
import { tapeId, type TapeIdentity } from "../../engine/tape/catalog";
import { packValue } from "../../engine/tape/record";
import type { Store, StoreKey } from "../../engine/tape/store";
import { saveSetting } from "../windows/stored-windows";

/** What a data folder remembers of an exchange or the simulator. */
export interface SourceMemory extends Pick<SourceOptions, "stream" | "symbols"> {
  /** As a user last left them on the page. `symbols` are the last followed, by a flag too. */
  pickedSymbols?: string[];
}

/** A SOURCE as it is stored and shown: with no password, and a file by its full path. */
export function shownName(name: string): string {
  if (sourceKind(name) !== "file") return withoutPassword(name);
  const shown = ({ market, path }: MarketPath): string =>
    (market ? `${market}=` : "") + (path === "-" ? path : resolve(path));
  return marketPaths(name).map(shown).join(",");
}

/** The tape of a source that has settled. */
export function tapeOf(source: TradeSource, name: string, options: SourceOptions): TapeIdentity {
  const { kind, stream } = source.status();
  return SOURCES[kind as SourceKind].tape({ name, options, stream, live: source.live });
}

/** The ids of the tapes that a source may turn to once it has settled. */
export function possibleTapeIds(
  source: TradeSource,
  name: string,
  options: SourceOptions,
): string[] {
  const kinds = name === "auto" ? ["auto", "simulator"] : [source.status().kind];
  const streams = [undefined, "trade", "aggTrade"] as const;
  return kinds.flatMap((kind) =>
    streams.map((stream) =>
      tapeId(SOURCES[kind as SourceKind].tape({ name, options, stream, live: source.live })),
    ),
  );
}

/** One key for both streams of a market, as the choice of stream is among what it holds. */
function memoryKey(kind: string, options: SourceOptions): StoreKey {
  const tape = SOURCES[kind as SourceKind].tape({ name: kind, options });
  return ["source", tapeId({ ...tape, fresh: undefined })];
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
