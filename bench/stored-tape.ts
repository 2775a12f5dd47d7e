import { setTimeout as sleep } from "node:timers/promises";
import { Store } from "../engine/tape/store";
import { Tape } from "../engine/tape/tape";
import type { Status } from "../lib/api/status";
import { seededFeed } from "./input";
import { scratchFolder } from "./measure";
import type { BenchServer } from "./served";

/** Nothing listens there, so the server has its tape and no feed. */
const SOURCE = "tcp://127.0.0.1:9";

/** A data folder that holds the seeded feed, and the flags that serve all of it. */
export async function storeSeededTape(
  events: number,
): Promise<{ folder: string; flags: string[] }> {
  const folder = scratchFolder();
  const store = await Store.open(folder);
  const tape = new Tape(store, { source: SOURCE }, { retainMs: Infinity, sizeBytesMax: Infinity });
  for (const batch of seededFeed({ events })) {
    tape.append(tape.admission.admit(batch));
    await tape.commit();
  }
  await store.close();
  const keepsAll = ["--retain=365d", "--max-size=100GB"];
  return { folder, flags: ["--data", folder, "--source", SOURCE, ...keepsAll] };
}

/** Snapshots are all taken once the tape has not grown for this long. */
const SETTLED_MS = 4000;

/** Waits for those windows' snapshots. Answers how long they took, and the share that they add to the tape. */
export async function awaitSnapshots(
  server: BenchServer,
  ids: readonly string[],
): Promise<{ seconds: number; share: number }> {
  const tapeBytes = async (): Promise<number> =>
    (await server.call<Status>("GET", "/api/health")).storage.bytes;
  const [start, before] = [performance.now(), await tapeBytes()];
  await Promise.all(ids.map((id) => server.call("GET", `/api/windows/${id}/results?limit=1`)));
  let [bytes, grewAt] = [before, performance.now()];
  while (performance.now() - grewAt < SETTLED_MS) {
    await sleep(200);
    const now = await tapeBytes();
    if (now !== bytes) [bytes, grewAt] = [now, performance.now()];
  }
  return { seconds: (grewAt - start) / 1000, share: (bytes - before) / before };
}
