import { TidemarkError } from "../../engine/errors";
import { tapeId } from "../../engine/tape/catalog";
import type { Store } from "../../engine/tape/store";
import { describeTapes, type TapeListing } from "../../engine/tape/tape-listing";
import { finishRemovals, removeTape } from "../../engine/tape/tape-removal";
import type { ServedSource } from "./served-source";
import { possibleTapeIds } from "./tape-choice";

export interface TapesHost {
  served(): ServedSource | null;
  /** The live source that is recorded while a recording is served. */
  aside(): ServedSource | null;
  /** Runs a task while no source is being switched to. */
  change(task: () => Promise<void>): Promise<void>;
  stopped: AbortSignal;
}

/** The data folder's tapes, and which of them are in use. */
export class StoredTapes {
  readonly #store: Store;
  readonly #host: TapesHost;

  constructor(store: Store, host: TapesHost) {
    this.#store = store;
    this.#host = host;
  }

  async list(): Promise<(TapeListing & { inUse: boolean })[]> {
    return (await describeTapes(this.#store)).map((tape) => ({
      ...tape,
      inUse: [this.#host.served(), this.#host.aside()].some((one) => isTapeOf(one, tape.entry.id)),
    }));
  }

  remove(id: string): Promise<void> {
    return this.#host.change(async () => {
      if (isTapeOf(this.#host.served(), id)) {
        const message = "This tape is the present source's. Switch to another source first.";
        throw new TidemarkError("conflict", message);
      }
      if (isTapeOf(this.#host.aside(), id)) {
        const message = "This tape is still being recorded. Switch to another live source first.";
        throw new TidemarkError("conflict", message);
      }
      await removeTape(this.#store, id, this.#host.stopped);
    });
  }

  /** Call it before any source is served, which might open one of them. */
  finishRemovals(): Promise<void> {
    return finishRemovals(this.#store, this.#host.stopped);
  }
}

function isTapeOf(served: ServedSource | null, id: string): boolean {
  if (!served) return false;
  if (served.active) return tapeId(served.active.tape.identity) === id;
  const { source, name, options } = served.setup;
  return possibleTapeIds(source, name, options).includes(id);
}
