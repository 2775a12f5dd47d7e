import { createHash, randomUUID } from "node:crypto";
import { quote, TidemarkError } from "../errors";
import { packValue } from "./record";
import type { Store, StoreKey, Write } from "./store";

/** Which trades a tape holds. It is stored in the clear, so it must hold no password. */
export interface TapeIdentity {
  source: string;
  stream?: string;
  wsUrl?: string;
  restUrl?: string;
  /** It holds plain events, and its symbols are their keys. */
  events?: true;
  /** A fresh tape starts empty each time it is served. A folder keeps one of each `kind`. */
  fresh?: { kind: string };
}

export interface TapeEntry extends TapeIdentity {
  id: string;
  /** Tells apart the fresh tapes that have had this id. */
  edition: string;
  /** A counter that rises each time a tape is served, so the latest tape has the greatest. */
  served: number;
  /** Its removal has begun, so some of its records may be gone. */
  removing?: true;
}

type TapeRecordKind = "entry" | "state" | "head" | "events" | "summaries" | "digests" | "runs";

/** The keys of one tape's records. A chunk's events, summary and digest add its position. */
export type TapeKeys = Record<TapeRecordKind | "all", StoreKey>;

export function tapeKeys(id: string): TapeKeys {
  return {
    all: [id],
    entry: ["tape", id],
    state: [id, "state"],
    head: [id, "head"],
    events: [id, "events"],
    summaries: [id, "summary"],
    digests: [id, "digest"],
    runs: [id, "run"],
  };
}

export function tapeId({ source, stream, wsUrl, restUrl, events, fresh }: TapeIdentity): string {
  const lasting = [source, stream, wsUrl, restUrl, ...(events ? ["events"] : [])];
  const parts = fresh ? ["fresh", fresh.kind] : lasting;
  return createHash("sha256").update(JSON.stringify(parts)).digest("hex").slice(0, 12);
}

/** The tape served last comes first. */
export function listTapes(store: Store): TapeEntry[] {
  return allEntries(store)
    .filter(({ removing }) => !removing)
    .sort((one, other) => other.served - one.served);
}

/** With those of tapes that are being removed. */
export function allEntries(store: Store): TapeEntry[] {
  return store.keys(["tape"]).flatMap((key) => store.value<TapeEntry>(key) ?? []);
}

export function requireTape(store: Store, id: string): TapeEntry {
  const entry = listTapes(store).find((tape) => tape.id === id);
  if (entry) return entry;
  throw new TidemarkError("not-found", `There is no tape ${quote(id)}.`, { field: "id" });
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
    served: nextServed(store),
  };
  const removals = identity.fresh ? store.keys(keys.all).map((key): Write => [key, null]) : [];
  return [...removals, [keys.entry, packValue(entry)]];
}

/** For a tape that has stayed open while another was served. */
export function serveAgain(store: Store, identity: TapeIdentity): Write[] {
  const key = tapeKeys(tapeId(identity)).entry;
  const entry = store.value<TapeEntry>(key);
  return entry ? [[key, packValue({ ...entry, served: nextServed(store) })]] : [];
}

const nextServed = (store: Store): number => (listTapes(store)[0]?.served ?? 0) + 1;
