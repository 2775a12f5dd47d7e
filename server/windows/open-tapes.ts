import { TidemarkError } from "../../engine/errors";
import type { KlineSupply } from "../../engine/queries/klines/kline-supply";
import type { Steps } from "../../engine/queries/tape-view";
import type { Tape } from "../../engine/tape/tape";
import { OpenTape, type TapeKind } from "./open-tape";
import type { WindowHost } from "./window-host";
import { WindowSet } from "./window-set";

/** Besides the served one. Each keeps a few decoded chunks, about 4 MB, outside the heap. */
const STORED_TAPES_MAX = 8;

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
  readonly #stored = new Map<string, { open: Promise<OpenTape>; viewers: number }>();
  readonly #drafts = new Set<Drafts>();
  readonly #stop = new AbortController();

  constructor(host: WindowHost, first?: TapeKind) {
    this.#host = host;
    this.served = new OpenTape(host, first);
  }

  followServed(windows: WindowSet): void {
    this.#onServed.add(windows);
  }

  /** With only a kind of tape, windows are empty until the next is served. */
  serve(tape?: Tape | TapeKind, isLive = false, klines?: KlineSupply): OpenTape {
    this.served.close();
    this.served = new OpenTape(this.#host, tape, isLive, klines);
    if (typeof tape === "object") void this.served.keepSnapshots();
    for (const windows of this.#onServed) windows.showTape(this.served);
    return this.served;
  }

  draftsOnServed(): Drafts {
    const drafts = this.#openDrafts(this.served, () => this.#onServed.delete(drafts.windows));
    this.followServed(drafts.windows);
    return drafts;
  }

  /** Viewers with the same `key` share one tape. `onClose` is called even if it can't be opened. */
  async draftsOnStored(key: string, opening: Steps<Tape>, onClose: () => void): Promise<Drafts> {
    const stored = this.#stored.get(key) ?? { open: this.#openStored(opening), viewers: 0 };
    this.#stored.set(key, stored);
    stored.viewers++;
    const leave = (): void => {
      if (--stored.viewers === 0) this.#stored.delete(key);
      onClose();
    };
    try {
      return this.#openDrafts(await stored.open, leave);
    } catch (error) {
      leave();
      throw error;
    }
  }

  async close(reason: Error): Promise<void> {
    this.#stop.abort(reason);
    this.served.close();
    await Promise.all([...this.#drafts].map((drafts) => drafts.close()));
  }

  async #openStored(opening: Steps<Tape>): Promise<OpenTape> {
    if (this.#stored.size >= STORED_TAPES_MAX) {
      const message = `A server has a limit of ${STORED_TAPES_MAX} old tapes open at once.`;
      throw new TidemarkError("limit", message);
    }
    return new OpenTape(this.#host, await this.#host.scheduler.run(opening, this.#stop.signal));
  }

  #openDrafts(tape: OpenTape, onClose: () => void): Drafts {
    this.#stop.signal.throwIfAborted();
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
