import { Checks } from "./checks";
import { isCheck, type PageRequest, PageRequests } from "./page-requests";
import { Alarm, type Platform } from "./platform";
import type { RestClient } from "./rest-client";
import { Seeds } from "./seeds";
import type { Sequencer } from "./sequencer";
import type { Track } from "./track";
import { PAGE_ROWS, type PageRows, type TradePages } from "./trade-pages";
import { retryWaitMs, TRIES_MAX } from "./waits";

/** A little under 15 s, which leaves time to sort what was held. */
const HOLD_MS_MAX = 14_500;
const REQUESTS_AT_ONCE = 4;
/** The share of the request budget that each kind of fetch may use, so that some is always left. */
const BUDGET_SHARE = { check: 0.5, large: 0.8, small: 0.95 };
/** REST can lag, so a silent symbol is asked for again after this long. Live trades stay held. */
const SECOND_LOOK_MS = 1000;

/** The time for which live trades are kept back, so that fetched ones can go before them. */
interface Hold {
  since: number;
  pages: number;
  progress: number;
}

/** Fetches what the socket missed, and holds live trades meanwhile so that all go on in time order. */
export class Backfill {
  connected = false;
  holdsBegun = 0;
  /** Whether a new socket has yet to be given some of the symbols, whose trades a hold waits for. */
  readonly #isSubscribing: () => boolean;
  readonly #platform: Platform;
  readonly #sequencer: Sequencer;
  readonly #rest: RestClient;
  readonly #pages: TradePages;
  readonly #idsHaveHoles: boolean;
  readonly #requests = new PageRequests();
  readonly #checks: Checks;
  readonly #seeds: Seeds;
  readonly #alarm: Alarm;
  #hold: Hold | null = null;
  #inFlight = 0;

  constructor(
    platform: Platform,
    parts: {
      sequencer: Sequencer;
      rest: RestClient;
      pages: TradePages;
      idsHaveHoles: boolean;
      isSubscribing: () => boolean;
    },
  ) {
    this.#platform = platform;
    this.#sequencer = parts.sequencer;
    this.#rest = parts.rest;
    this.#pages = parts.pages;
    this.#idsHaveHoles = parts.idsHaveHoles;
    this.#isSubscribing = parts.isSubscribing;
    this.#checks = new Checks(platform, { ...parts, requests: this.#requests });
    this.#seeds = new Seeds(parts.sequencer, this.#requests, this.#checks);
    this.#alarm = new Alarm(platform, () => this.#work());
  }

  /** Some gap's trades are being fetched, or are next in turn. */
  get isRepairing(): boolean {
    const now = this.#platform.elapsed();
    return this.#requests.all.some(
      (request) => request.kind !== "seed" && !isCheck(request) && request.notBefore <= now,
    );
  }

  get isAsking(): boolean {
    return this.#inFlight > 0;
  }

  /** From 0 to 1 while live trades are held, and otherwise null. */
  progress(): number | null {
    const hold = this.#hold;
    if (!hold) return null;
    const pagesOf = ({ kind, fromId, toId }: PageRequest): number =>
      kind === "span" ? Math.ceil((toId - fromId! + 1) / PAGE_ROWS) : 1;
    const left = this.#requests.all.reduce(
      (sum, request) => sum + (request.urgent ? pagesOf(request) : 0),
      0,
    );
    const byTime = Math.min(1, (this.#platform.elapsed() - hold.since) / HOLD_MS_MAX);
    return (hold.progress = Math.max(hold.progress, byTime, hold.pages / (hold.pages + left || 1)));
  }

  /** The socket has begun to carry these symbols, so anything before that may have been missed. */
  resume(tracks: Track[], tries = 0): void {
    const resumed = new Set(tracks);
    this.#requests.drop(
      ({ kind, track }) => resumed.has(track) && !["span", "seed", "holes"].includes(kind),
    );
    // A silent symbol is fetched again and again, and its trades are late already.
    const urgent = tracks.some((track) => !track.silent || !track.hasPosition);
    for (const track of tracks) {
      track.resume();
      const own = this.#requests.all.filter((request) => request.track === track);
      if (!track.hasPosition) {
        if (own.length === 0) this.#requests.add({ kind: "seed", track, urgent: true });
        continue;
      }
      if (!track.removed)
        this.#requests.add({ kind: "tail", track, tries, urgent, together: urgent });
      for (const { fromId, toId } of track.gaps) {
        const isInHand = own.some((request) => request.fromId! <= toId && request.toId >= fromId);
        if (toId > track.leftUpToId && !isInHand)
          this.#requests.addSpan(track, fromId, toId, false);
      }
    }
    if (urgent) this.#beginHold();
    this.#alarm.set(0);
  }

  /** Queues requests for a symbol's new gaps, and has the whole queue looked over. */
  review(track: Track): void {
    for (const { fromId, toId } of track.takeGapsToFetch()) {
      const urgent = !this.#rest.isDown && this.#rest.pauseMs() < HOLD_MS_MAX;
      this.#requests.addSpan(track, fromId, toId, urgent);
      if (urgent) this.#beginHold();
    }
    this.#checks.watchHoles(track);
    this.#alarm.set(0);
  }

  /** REST may be asked sooner than was planned. */
  wake(): void {
    this.#alarm.set(0);
  }

  release(): void {
    this.#hold = null;
    this.#sequencer.holding = false;
    // A first start's older pages would now make late trades, and leave no gap if they are skipped.
    this.#requests.drop((request) => request.kind === "seed");
    for (const request of this.#requests.all) request.urgent = false;
    this.#sequencer.flush();
  }

  #beginHold(): void {
    if (!this.#hold) this.holdsBegun++;
    this.#hold ??= { since: this.#platform.elapsed(), pages: 0, progress: 0 };
    this.#sequencer.holding = true;
  }

  #work(): void {
    const now = this.#platform.elapsed();
    const deadline = (this.#hold?.since ?? Infinity) + HOLD_MS_MAX;
    if (now >= deadline) {
      if (this.#hold!.pages > 0 && !this.#rest.isDown && this.#rest.pauseMs() <= 0) {
        this.#giveUp((request) => request.large);
      }
      this.release();
    }
    this.#requests.dropNeedless();
    const readyAt = this.#startRequests(now, this.#hold ? deadline : now);
    const startsAt = (request: PageRequest): number =>
      request.running ? now : Math.max(request.notBefore, readyAt);
    if (this.#hold) {
      const awaited = this.#requests.all.some(
        (request) => request.urgent && startsAt(request) < deadline,
      );
      // If the socket is down again, releasing would make late the symbols that REST gave less of.
      const uneven = !this.connected && this.#sequencer.mixed;
      if (this.#rest.isDown || !(awaited || uneven || this.#isSubscribing())) this.release();
    }
    let wakeAt = this.#hold ? deadline : Infinity;
    for (const request of this.#requests.all)
      if (startsAt(request) > now) wakeAt = Math.min(wakeAt, startsAt(request));
    if (wakeAt < Infinity) this.#alarm.set(wakeAt - now);
  }

  /** Sends the requests that are due and fit the budget. Returns when the next may be sent. */
  #startRequests(now: number, deadline: number): number {
    while (this.#inFlight < (this.#rest.isDown ? 1 : REQUESTS_AT_ONCE)) {
      const request = this.#requests.next(now);
      if (!request) break;
      if (this.#rest.pauseMs() > 0) return now + this.#rest.pauseMs();
      const waitMs = isCheck(request)
        ? this.#rest.budgetWaitMs("trades", BUDGET_SHARE.check)
        : this.#rest.budgetWaitMs(
            this.#pages.endpoint,
            BUDGET_SHARE[request.large ? "large" : "small"],
          );
      if (waitMs <= 0) void this.#run(request);
      else if (isCheck(request)) this.#putOffChecks(now + waitMs);
      else if (request.large && now + waitMs >= deadline)
        this.#giveUp((each) => each.large && !each.running);
      else return now + waitMs;
    }
    return now;
  }

  #putOffChecks(until: number): void {
    for (const request of this.#requests.all) {
      if (!isCheck(request) || request.running) continue;
      request.notBefore = Math.max(request.notBefore, until);
      request.urgent = false;
    }
  }

  /** Gives up on some gaps for good. They stay on record as missing. */
  #giveUp(isTooMuch: (request: PageRequest) => boolean): void {
    for (const { track, toId } of this.#requests.all.filter(isTooMuch)) {
      track.leftUpToId = Math.max(track.leftUpToId, toId);
      this.#sequencer.touch(track);
    }
    this.#requests.drop(isTooMuch);
  }

  async #run(request: PageRequest): Promise<void> {
    const { kind, track } = request;
    this.#requests.begin(request);
    this.#inFlight++;
    // The last aggregate is asked for again, to learn which single trade it ends with.
    const tailId = track.lastId + (this.#pages.aggregates ? 0 : 1);
    const page = await (kind === "confirm"
      ? this.#pages.fetchLast(track.symbol)
      : this.#pages.fetch(track.symbol, kind === "tail" ? tailId : request.fromId));
    this.#inFlight--;
    if (this.#requests.finish(request) && track.subscribed) {
      if (page === "again") this.#requests.add(request);
      else if (page !== "never") this.#take(request, page);
      else track.holes = [];
    }
    this.review(track);
  }

  #take(request: PageRequest, page: PageRows): void {
    const { track } = request;
    if (this.#hold) this.#hold.pages++;
    if (request.kind === "confirm") return this.#checks.takeConfirmation(request, page);
    if (request.kind === "holes") return this.#checks.takeHoles(request, page);
    if (request.kind === "seed")
      this.#seeds.take(request, page, this.#platform.elapsed() - this.#hold!.since);
    else if (request.kind === "span") this.#takeSpan(request, page);
    else this.#takeTail(request, page);
    const [first, last] = [page.records[0]?.trade, page.records.at(-1)?.trade];
    if (this.#idsHaveHoles && first && last) {
      track.close(first.id!, last.id!, first.time, last.time);
      this.#sequencer.touch(track);
    }
  }

  #takeTail(request: PageRequest, page: PageRows): void {
    const { track } = request;
    const { newestTime } = this.#sequencer;
    const known = page.records.filter(({ trade }) => trade.time <= newestTime);
    // Trades newer than any so far would move the watermark past those that other symbols missed. So
    // every symbol is fetched again, together. While the socket is down, they are left for later.
    if (known.length < page.records.length && !track.heard) {
      const isTogether = request.together && this.#hold;
      if (!this.connected || (track.silent && !isTogether))
        return this.#takeFromFirstId(track, known);
      if (!isTogether) {
        const subscribed = this.#sequencer.tracks.filter((other) => other.subscribed);
        this.resume(subscribed, request.tries);
        this.#requests.drop((other) => other.kind === "tail" && other.track === track);
        request.urgent = request.together = true;
      }
    }
    this.#takeFromFirstId(track, page.records);
    if (request.kind === "tail" && !page.newestOnly && (page.full || page.declined)) {
      this.#requests.add({ ...request, kind: "newest", notBefore: 0 });
      return;
    }
    if (page.newestOnly && !page.declined) track.markChecked();
    this.#sequencer.touch(track);
    if (track.silent) return;
    if (request.tries === 0) {
      const notBefore = this.#platform.elapsed() + SECOND_LOOK_MS;
      this.#requests.add({ kind: "tail", track, tries: 1, notBefore, urgent: request.urgent });
    } else if (track.unchecked) this.#checks.confirmAfter(request, page);
  }

  #takeSpan(request: PageRequest, page: PageRows): void {
    const { track, toId } = request;
    this.#takeFromFirstId(track, page.records);
    const missingId = track.firstMissing(request.fromId!, toId);
    if (missingId === null) return;
    if (page.newestOnly && page.full && missingId < (page.records[0]?.trade.id ?? 0)) {
      // This host gives only its newest trades, and they no longer reach back that far.
      this.#requests.drop(
        (other) => other.track === track && other.kind === "span" && other.toId < toId,
      );
      if (track.firstMissing(page.records[0]!.trade.id!, toId) === null) return;
    }
    if (request.tries + 1 >= TRIES_MAX) return;
    // If REST has later trades, it isn't lagging but lacks these, so live trades don't wait for it.
    const isBehind = !page.declined && (page.records.at(-1)?.trade.id ?? -1) < toId;
    const urgent = request.urgent && isBehind;
    const notBefore =
      this.#platform.elapsed() + retryWaitMs(request.tries + 1, urgent, this.#platform.random());
    this.#requests.add({ ...request, tries: request.tries + 1, notBefore, urgent, large: false });
  }

  #takeFromFirstId(track: Track, records: PageRows["records"]): void {
    for (const record of records) {
      if (record.trade.id! > track.firstId) this.#sequencer.addFetched(track, record);
    }
  }
}
