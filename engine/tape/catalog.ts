import { createHash, randomUUID } from "node:crypto";
import { packValue } from "./record";
import type { Store, StoreKey, Write } from "./store";

/** Which trades a tape holds. None of it is a password. */
export interface TapeIdentity {
  source: string;
  stream?: string;
  wsUrl?: string;
  restUrl?: string;
  /** It starts empty each time that it is served. A folder keeps one such tape of each `kind`. */
  fresh?: { kind: string };
}

export interface TapeEntry extends TapeIdentity {
  id: string;
  /** Tells apart the fresh tapes that have had this id. */
  edition: string;
  /** The tape served last has the greatest. */
  served: number;
}

/** The keys of one tape's records. Events, summaries and digests add their first position. */
export interface TapeKeys {
  all: StoreKey;
  entry: StoreKey;
  state: StoreKey;
  head: StoreKey;
  events: StoreKey;
  summaries: StoreKey;
  digests: StoreKey;
}

export function tapeKeys(id: string): TapeKeys {
  return {
    all: [id],
    entry: ["tape", id],
    state: [id, "state"],
    head: [id, "head"],
    events: [id, "events"],
    summaries: [id, "summary"],
    digests: [id, "digest"],
  };
}

export function tapeId({ source, stream, wsUrl, restUrl, fresh }: TapeIdentity): string {
  const parts = fresh ? ["fresh", fresh.kind] : [source, stream, wsUrl, restUrl];
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 12);
}

/** The tape served last comes first. */
export function listTapes(store: Store): TapeEntry[] {
  return store
    .keys(["tape"])
    .flatMap((key) => store.value<TapeEntry>(key) ?? [])
    .sort((one, other) => other.served - one.served);
}

/** The writes that make a tape the one served last, and empty it if it is fresh. */
export function serveTape(store: Store, identity: TapeIdentity): Write[] {
  const id = tapeId(identity);
  const keys = tapeKeys(id);
  const kept = identity.fresh ? undefined : store.value<TapeEntry>(keys.entry);
  const entry: TapeEntry = {
    ...identity,
    id,
    edition: kept?.edition ?? randomUUID(),
    served: (listTapes(store)[0]?.served ?? 0) + 1,
  };
  const removals = identity.fresh ? store.keys(keys.all).map((key): Write => [key, null]) : [];
  return [...removals, [keys.entry, packValue(entry)]];
}
