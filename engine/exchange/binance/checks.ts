import type { PageRequest, PageRequests } from "./page-requests";
import type { Platform } from "./platform";
import type { Sequencer } from "./sequencer";
import type { Track } from "./track";
import type { PageRows, TradePages } from "./trade-pages";
import { retryWaitMs, TRIES_MAX } from "./waits";

/** One request settles all the holes that have come in this time. */
const HOLES_WAIT_MS = 1000;

/** Finds losses that no jump in ids shows: after a silent symbol's last trade, and in futures' holes. */
export class Checks {
  readonly #platform: Platform;
  readonly #sequencer: Sequencer;
  readonly #pages: TradePages;
  readonly #requests: PageRequests;

  constructor(
    platform: Platform,
    parts: { sequencer: Sequencer; pages: TradePages; requests: PageRequests },
  ) {
    this.#platform = platform;
    this.#sequencer = parts.sequencer;
    this.#pages = parts.pages;
    this.#requests = parts.requests;
  }

  /** REST's history ends with this page, but can lag. So the exchange's very last trade is fetched too. */
  confirmAfter({ track, tries, urgent }: PageRequest, page: PageRows): void {
    const reachesUs = page.records.at(-1)?.trade.id === track.lastId;
    const lastFillId = reachesUs ? (page.lastFillId ?? -1) : -1;
    const toId = this.#pages.aggregates ? lastFillId : track.lastId;
    this.#requests.add({ kind: "confirm", track, toId, tries, urgent });
  }

  takeConfirmation(request: PageRequest, { records, declined }: PageRows): void {
    const { track } = request;
    const last = records.at(-1)?.trade;
    if (!declined && last && last.id! <= request.toId) {
      track.markChecked();
      return this.#sequencer.touch(track);
    }
    const tries = request.tries + 1;
    if (tries >= TRIES_MAX) return;
    const urgent = request.urgent && last !== undefined && last.time > track.lastTime;
    const notBefore =
      this.#platform.elapsed() + retryWaitMs(tries, urgent, this.#platform.random());
    this.#requests.add({ kind: "tail", track, tries, notBefore, urgent });
  }

  watchHoles(track: Track): void {
    if (track.holes.length === 0) return;
    if (this.#requests.all.some((request) => request.track === track && request.kind === "holes"))
      return;
    this.#requests.add({
      kind: "holes",
      track,
      notBefore: this.#platform.elapsed() + HOLES_WAIT_MS,
    });
  }

  takeHoles(request: PageRequest, { records }: PageRows): void {
    const { track } = request;
    track.checkHoles(records.map(({ trade }) => trade));
    for (const record of records) {
      const id = record.trade.id!;
      if (track.firstMissing(id, id) !== null) this.#sequencer.addFetched(track, record);
    }
    if (track.holes.length === 0) return;
    // REST leaves out placeholders, so a hole before one is settled only by a later trade.
    const toId = records.at(-1)?.trade.id ?? -1;
    const tries = toId === request.toId ? request.tries + 1 : 0;
    const waitMs = Math.max(HOLES_WAIT_MS, retryWaitMs(tries, false, this.#platform.random()));
    const notBefore = this.#platform.elapsed() + waitMs;
    this.#requests.add({ kind: "holes", track, toId, tries, notBefore });
  }
}
