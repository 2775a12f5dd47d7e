import { onTestFinished } from "vitest";
import { tempFolder } from "../../../testing/folders";
import { admitted } from "../../queries/testing/run";
import type { Trade, TradeInput } from "../../trades/trade";
import { listTapes, tapeId, tapeKeys } from "../catalog";
import { readTape } from "../read-tape";
import { Store, type StoreKey } from "../store";
import type { Tape } from "../tape";
import type { TapeChunk } from "../tape-chunk";

export const LIVE = { source: "binance", stream: "trade" };
export const LIVE_KEYS = tapeKeys(tapeId(LIVE));

export async function tempStore() {
  const store = await Store.open(tempFolder());
  onTestFinished(() => store.close());
  return store;
}

export function append(tape: Tape, input: TradeInput[]) {
  for (const batch of admitted(tape.admission, input)) tape.append(batch);
}

export function chunksOf(tape: Tape) {
  const chunks: TapeChunk[] = [];
  for (let at = tape.view.start; at < tape.end; at = chunks.at(-1)!.end)
    chunks.push(tape.chunkAt(at));
  return chunks;
}

export function eventsOf(tape: Tape): Trade[] {
  return chunksOf(tape).flatMap((chunk) => [...chunk.events()]);
}

/** What `export` would print of the tape served last. */
export function storedEvents(store: Store) {
  const events: Trade[] = [];
  for (const { batch, from, to } of readTape(store, listTapes(store)[0]!)) {
    for (let row = from; batch && row < to; row++) events.push(batch.at(row));
  }
  return events;
}

/** Turns one bit of a stored record. */
export function damage(store: Store, key: StoreKey) {
  const record = Buffer.from(store.record(key)!);
  record[record.length >> 1]! ^= 4;
  return store.write([[key, record]]);
}
