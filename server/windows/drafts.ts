import { TidemarkError } from "../../engine/errors";
import { parseDefinition } from "../../engine/queries/definition";
import { DRAFT_ID_LENGTH_MAX, DRAFT_PREFIX } from "../../lib/api/draft-id";
import { definitionKeys } from "../../lib/api/windows";
import { check, parseJson } from "../client-input";
import { LiveWindow, type WindowOwner } from "./live-window";
import type { OpenTape } from "./open-tape";
import { readWindow } from "./read-window";
import type { WindowHost } from "./window-host";
import type { ReadOptions, WindowInfo, WindowReader } from "./window-reader";

export const DRAFTS_MAX = 64;
/** A draft that nobody has read for this long is closed. One that failed is tried again after as long. */
const IDLE_MS = 15_000;
/** A view touches its draft ten times a second, so one that has rested this long is on no screen. */
const UNWATCHED_MS = 1000;

const NOT_STORED: WindowOwner = {
  holdsDrafts: true,
  inTurn: (task) => task(),
  save: () => Promise.resolve(),
};

interface OpenDraft {
  window: LiveWindow;
  usedAt: number;
  /** The reads that wait for its first replay. */
  waiting: number;
}

/** The drafts that viewers are reading. Each opens at its first read, and all who ask for it share it. */
export class Drafts {
  readonly #host: WindowHost;
  readonly #open = new Map<string, OpenDraft>();
  readonly #sweeps = setInterval(() => this.#closeIdle(IDLE_MS), IDLE_MS / 3).unref();
  #tape: OpenTape;
  #closed: Error | null = null;

  constructor(host: WindowHost, tape: OpenTape) {
    this.#host = host;
    this.#tape = tape;
  }

  /** Undefined if it is not open. */
  info(id: string): WindowInfo | undefined {
    return this.#open.get(id)?.window.info();
  }

  /** Keeps it open, though its rows have not changed and so are not read. */
  touch(id: string): void {
    const draft = this.#open.get(id);
    if (draft?.window.served) draft.usedAt = performance.now();
  }

  /** Waits for its first replay. */
  async read(id: string, options?: ReadOptions): Promise<WindowReader> {
    const draft = this.#open.get(id) ?? this.#start(id);
    draft.waiting++;
    try {
      return await readWindow(this.#host, draft.window, options);
    } finally {
      draft.waiting--;
      this.touch(id);
    }
  }

  showTape(tape: OpenTape): void {
    this.#tape = tape;
    // What was refused on one tape may fit the next.
    for (const [id, { window }] of this.#open) {
      if (window.inForce || window.runs().length > 0) window.showTape(tape);
      else this.#close(id);
    }
  }

  close(reason: Error): void {
    this.#closed = reason;
    clearInterval(this.#sweeps);
    for (const id of this.#open.keys()) this.#close(id);
  }

  #start(id: string): OpenDraft {
    if (this.#closed) throw this.#closed;
    if (id.length > DRAFT_ID_LENGTH_MAX) {
      const message = `A draft's id has a limit of ${DRAFT_ID_LENGTH_MAX} characters. Give it fewer symbols or groups.`;
      throw new TidemarkError("limit", message);
    }
    const text = Buffer.from(id.slice(DRAFT_PREFIX.length), "base64url").toString();
    const keys = check(definitionKeys, parseJson(text, "The draft"), "The draft");
    const settings = parseDefinition({ ...keys, events: this.#tape.holdsEvents });
    if (this.#open.size >= DRAFTS_MAX) this.#closeIdle(UNWATCHED_MS);
    if (this.#open.size >= DRAFTS_MAX) {
      const message = `Viewers have ${DRAFTS_MAX} drafts open, which is this server's limit. Try again shortly.`;
      throw new TidemarkError("limit", message);
    }
    const record = { id, name: null, settings };
    const window = new LiveWindow(this.#host, NOT_STORED, this.#tape, record, true);
    const draft = { window, usedAt: performance.now(), waiting: 0 };
    this.#open.set(id, draft);
    return draft;
  }

  #closeIdle(idleMs: number): void {
    for (const [id, { usedAt, waiting }] of this.#open)
      if (waiting === 0 && performance.now() - usedAt >= idleMs) this.#close(id);
  }

  #close(id: string): void {
    const { window } = this.#open.get(id)!;
    this.#open.delete(id);
    window.close(
      this.#closed ?? new TidemarkError("unavailable", "The draft was closed. Try again."),
    );
  }
}
