import { mkdtemp, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { Store } from "../engine/tape/store";
import type { Engine, EngineOptions } from "./engine";
import { HostedEngine } from "./hosted-engine";

export type * from "./engine";

/** Opens the data folder and starts the source. It doesn't wait for a connection. */
export async function openEngine(options: EngineOptions): Promise<Engine> {
  // With no source there is nothing to store, so the data folder is left to other servers.
  const kept = options.source === null ? null : options.dataFolder;
  const folder = kept === null ? await mkdtemp(join(tmpdir(), "tidemark-")) : resolve(kept);
  const store = await Store.open(folder);
  const engine = new HostedEngine({ ...options, dataFolder: kept && folder }, store, async () => {
    await store.close();
    if (kept === null) await rm(folder, { recursive: true, force: true });
  });
  try {
    await engine.start();
    return engine;
  } catch (error) {
    await engine.close();
    throw error;
  }
}
