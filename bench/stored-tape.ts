import { Store } from "../engine/tape/store";
import { Tape } from "../engine/tape/tape";
import { seededFeed } from "./input";
import { scratchFolder } from "./measure";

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
  return { folder, flags: ["--api-only", "--data", folder, "--source", SOURCE, ...keepsAll] };
}
