import type { Track } from "./track";
import { PAGE_ROWS } from "./trade-pages";

/** A page asked for from the id before covers this many wanted ids. */
const SPAN_IDS = PAGE_ROWS - 1;

/**
 * - `tail`: what followed the symbol's last id.
 * - `newest`: its newest trades, which show a gap's size while the socket has brought none.
 * - `seed`: a first start's recent minutes, going back a page at a time.
 * - `span`: a range of ids that is known to be missing.
 * - `confirm`: its last single trade, which shows whether the history that was fetched is behind.
 * - `holes`: its newest trades, which show whether ids that the socket skipped were trades.
 */
export interface PageRequest {
  kind: "tail" | "newest" | "seed" | "span" | "confirm" | "holes";
  track: Track;
  fromId: number | null;
  /** For a span, its last id. For a check, the id of the last single trade known to have come. */
  toId: number;
  /** The event time that a seed goes back to. */
  cut: number;
  /** How many replies so far have lacked the wanted trades. */
  tries: number;
  notBefore: number;
  /** Live trades are held back until it is done. */
  urgent: boolean;
  /** It is part of a gap of several pages, which is given up if the hold or the budget runs out. */
  large: boolean;
  /** Every other symbol is being asked at the same moment. */
  together: boolean;
  running: boolean;
}

/** A check only confirms that nothing is missing, so it comes after requests for known gaps. */
export function isCheck({ kind }: PageRequest): boolean {
  return kind === "confirm" || kind === "holes";
}

const USUAL = {
  fromId: null,
  toId: NaN,
  cut: NaN,
  tries: 0,
  notBefore: 0,
  urgent: false,
  large: false,
  together: false,
};

/** Requests to make: at most four for a symbol, besides those for its gaps, which have a limit. */
export class PageRequests {
  #requests: PageRequest[] = [];

  get all(): readonly PageRequest[] {
    return this.#requests;
  }

  add(request: Pick<PageRequest, "kind" | "track"> & Partial<PageRequest>): void {
    this.#requests.push({ ...USUAL, ...request, running: false });
  }

  addSpan(track: Track, fromId: number, toId: number, urgent: boolean): void {
    this.add({ kind: "span", track, fromId, toId, urgent, large: toId - fromId >= SPAN_IDS });
  }

  /** A running request that is dropped has its answer thrown away. */
  drop(isUnwanted: (request: PageRequest) => boolean): void {
    this.#requests = this.#requests.filter((request) => !isUnwanted(request));
  }

  /** Takes a request off the list. Returns false if it had been dropped meanwhile. */
  finish(request: PageRequest): boolean {
    const index = this.#requests.indexOf(request);
    if (index >= 0) this.#requests.splice(index, 1);
    return index >= 0;
  }

  dropNeedless(): void {
    this.drop(({ kind, track, fromId, toId }) => {
      if (!track.subscribed) return true;
      if (kind === "span") return track.firstMissing(fromId!, toId) === null;
      if (kind === "holes") return track.holes.length === 0;
      return kind !== "seed" && track.heard;
    });
  }

  /** Checks last, urgent before the rest, and small before large; otherwise in turn. */
  next(now: number): PageRequest | undefined {
    const rank = (request: PageRequest): number =>
      (isCheck(request) ? 4 : 0) + (request.urgent ? 0 : 2) + (request.large ? 1 : 0);
    let best: PageRequest | undefined;
    for (const request of this.#requests) {
      if (!request.running && request.notBefore <= now && (!best || rank(request) < rank(best)))
        best = request;
    }
    return best;
  }

  /** Cuts a span to its newest page. The rest goes to the back, so that symbols take turns. */
  begin(request: PageRequest): void {
    request.running = true;
    if (request.kind !== "span") return;
    const pageFromId = request.toId - SPAN_IDS + 1;
    if (pageFromId > request.fromId!) this.add({ ...request, toId: pageFromId - 1 });
    request.fromId =
      request.track.firstMissing(Math.max(pageFromId, request.fromId!), request.toId) ??
      request.toId;
  }
}
