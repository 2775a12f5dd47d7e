import { TidemarkError } from "../../engine/errors";
import type { Tape } from "../../engine/tape/tape";
import { OpenTape } from "./open-tape";
import type { WindowHost } from "./window-host";
import { WindowSet } from "./window-set";

/** Besides the served one. Each keeps a few decoded chunks, about 4 MB, outside the heap. */
const STORED_TAPES_MAX = 8;

/** A stored tape, opened to be read, which can't be removed until it is released. */
export interface HeldTape {
  tape: Tape;
  release(): void;
}

/** One viewer's own definitions. They are never stored, and end with `close`. */
export interface Drafts {
  readonly windows: WindowSet;
  close(): Promise<void>;
}

/** The tape that is served, the stored ones that viewers look at, and the windows over each. */
export class OpenTapes {
  served: OpenTape;
  readonly #host: WindowHost;
  /** These go on to whichever tape is served next. */
  readonly #onServed = new Set<WindowSet>();
  readonly #stored = new Map<string, { open: OpenTape; held: HeldTape; viewers: number }>();
  readonly #drafts = new Set<Drafts>();

  constructor(host: WindowHost) {
    this.#host = host;
    this.served = new OpenTape(host);
  }

  followServed(windows: WindowSet): void {
    this.#onServed.add(windows);
  }

  /** With no tape, windows are empty until the next is served. */
  serve(tape?: Tape, isLive = false): OpenTape {
    this.served.close();
    this.served = new OpenTape(this.#host, tape, isLive);
    for (const windows of this.#onServed) windows.showTape(this.served);
    return this.served;
  }

  draftsOnServed(): Drafts {
    const drafts = this.#openDrafts(this.served, () => this.#onServed.delete(drafts.windows));
    this.followServed(drafts.windows);
    return drafts;
  }

  /** Viewers of the same tape share it, so `hold` is called only for the first. */
  draftsOnStored(id: string, hold: () => HeldTape): Drafts {
    let stored = this.#stored.get(id);
    if (!stored) {
      if (this.#stored.size === STORED_TAPES_MAX) {
        throw new TidemarkError(
          "limit",
          `A server has a limit of ${STORED_TAPES_MAX} old tapes open at once.`,
        );
      }
      const held = hold();
      this.#stored.set(
        id,
        (stored = { open: new OpenTape(this.#host, held.tape), held, viewers: 0 }),
      );
    }
    stored.viewers++;
    return this.#openDrafts(stored.open, () => {
      if (--stored.viewers > 0) return;
      this.#stored.delete(id);
      stored.held.release();
    });
  }

  async close(): Promise<void> {
    this.served.close();
    await Promise.all([...this.#drafts].map((drafts) => drafts.close()));
  }

  #openDrafts(tape: OpenTape, onClose: () => void): Drafts {
    const windows = new WindowSet(this.#host, tape, null);
    const drafts: Drafts = {
      windows,
      close: async () => {
        if (!this.#drafts.delete(drafts)) return;
        await windows.close(new TidemarkError("not-found", "These drafts have been closed."));
        onClose();
      },
    };
    this.#drafts.add(drafts);
    return drafts;
  }
}
