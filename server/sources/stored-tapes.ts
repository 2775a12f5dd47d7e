import { TidemarkError } from "../../engine/errors";
import { requireTape, type TapeEntry, tapeId } from "../../engine/tape/catalog";
import type { Store } from "../../engine/tape/store";
import { describeTapes, type TapeListing } from "../../engine/tape/tape-listing";
import { finishRemovals, removeTape } from "../../engine/tape/tape-removal";
import type { ServedSource } from "./served-source";
import { possibleTapeIds } from "./tape-choice";

export interface TapesHost {
  served(): ServedSource | null;
  /** Runs a task while no source is being switched to. */
  change(task: () => Promise<void>): Promise<void>;
  stopped: AbortSignal;
}

export interface TapeHold {
  readonly entry: TapeEntry;
  release(): void;
}

/** The data folder's tapes, and which of them are in use. */
export class StoredTapes {
  readonly #store: Store;
  readonly #host: TapesHost;
  readonly #holds = new Set<TapeHold>();
  #removing: string | null = null;

  constructor(store: Store, host: TapesHost) {
    this.#store = store;
    this.#host = host;
  }

  async list(): Promise<(TapeListing & { inUse: boolean })[]> {
    return (await describeTapes(this.#store)).map((tape) => ({
      ...tape,
      inUse: this.#isServed(tape.entry.id) || this.#isHeld(tape.entry.id),
    }));
  }

  /**
   * Keeps a tape from being removed. The simulator or a recording still replaces the last of its
   * kind, which a holder can tell by the entry's `edition`.
   */
  hold(id: string): TapeHold {
    const entry = requireTape(this.#store, id);
    // Its entry says so only once the removal's first commit is done.
    if (id === this.#removing)
      throw new TidemarkError("not-found", "This tape is being removed.", { field: "id" });
    const hold: TapeHold = { entry, release: () => void this.#holds.delete(hold) };
    this.#holds.add(hold);
    return hold;
  }

  remove(id: string): Promise<void> {
    return this.#host.change(async () => {
      if (this.#isServed(id)) {
        const message = "This tape is the present source's. Switch to another source first.";
        throw new TidemarkError("conflict", message);
      }
      if (this.#isHeld(id))
        throw new TidemarkError(
          "conflict",
          "This tape is being read. Try again once it is closed.",
        );
      this.#removing = id;
      try {
        await removeTape(this.#store, id, this.#host.stopped);
      } finally {
        this.#removing = null;
      }
    });
  }

  /** Call it before any source is served, which might open one of them. */
  finishRemovals(): Promise<void> {
    return finishRemovals(this.#store, this.#host.stopped);
  }

  #isServed(id: string): boolean {
    const served = this.#host.served();
    if (!served) return false;
    if (served.active) return tapeId(served.active.tape.identity) === id;
    const { source, name, options } = served.setup;
    return possibleTapeIds(source, name, options).includes(id);
  }

  #isHeld(id: string): boolean {
    return [...this.#holds].some(({ entry }) => entry.id === id);
  }
}
