import { Checks } from "./checks";
import { isCheck, type Job, JobList } from "./fetch-jobs";
import type { Intake } from "./sequencer";
import type { RestClient } from "./rest-client";
import type { Track } from "./track";
import { PAGE_ROWS, type PageRows, type TradePages } from "./trade-pages";
import { retryWaitMs, TRIES_MAX } from "./waits";
import { Alarm, type World } from "./platform";

/** A little under 15 s, which leaves time to sort what was held. */
const HOLD_MS_MAX = 14_500;
const REQUESTS_AT_ONCE = 4;
/** The shares of the budget that fetching may use, so that some is left for other needs. */
const BUDGET_SHARE = { check: 0.5, large: 0.8, small: 0.95 };
/** REST can lag, so a silent symbol is asked again after this wait, which is held for. */
const SECOND_LOOK_MS = 1000;
const SEED_HISTORY_MS = 5 * 60_000;
const SEED_TAKES_MS_MAX = 5000;

interface Hold {
  since: number;
  pages: number;
  progress: number;
}

/** Fetches what the socket missed, and holds live trades meanwhile so that all go on in time order. */
export class Backfill {
  connected = false;
  readonly #world: World;
  readonly #intake: Intake;
  readonly #rest: RestClient;
  readonly #pages: TradePages;
  readonly #idsHaveHoles: boolean;
  readonly #jobs = new JobList();
  readonly #checks: Checks;
  readonly #alarm: Alarm;
  #hold: Hold | null = null;
  #requests = 0;

  constructor(
    world: World,
    parts: { intake: Intake; rest: RestClient; pages: TradePages; idsHaveHoles: boolean },
  ) {
    this.#world = world;
    this.#intake = parts.intake;
    this.#rest = parts.rest;
    this.#pages = parts.pages;
    this.#idsHaveHoles = parts.idsHaveHoles;
    this.#checks = new Checks(world, { ...parts, jobs: this.#jobs });
    this.#alarm = new Alarm(world, () => this.#work());
  }

  /** From 0 to 1 while live trades are held, and otherwise null. */
  progress(): number | null {
    const hold = this.#hold;
    if (!hold) return null;
    const pagesOf = ({ kind, fromId, toId }: Job): number =>
      kind === "span" ? Math.ceil((toId - fromId! + 1) / PAGE_ROWS) : 1;
    const left = this.#jobs.all.reduce((sum, job) => sum + (job.urgent ? pagesOf(job) : 0), 0);
    const byTime = Math.min(1, (this.#world.elapsed() - hold.since) / HOLD_MS_MAX);
    return (hold.progress = Math.max(hold.progress, byTime, hold.pages / (hold.pages + left || 1)));
  }

  /** The socket has begun to carry these symbols, so anything before that may have been missed. */
  resume(tracks: Track[], tries = 0): void {
    const resumed = new Set(tracks);
    this.#jobs.drop(
      ({ kind, track }) => resumed.has(track) && !["span", "seed", "holes"].includes(kind),
    );
    for (const track of tracks) {
      track.heard = track.steady = false;
      const own = this.#jobs.all.filter((job) => job.track === track);
      if (!track.hasPosition) {
        if (own.length === 0) this.#jobs.add({ kind: "seed", track, urgent: true });
        continue;
      }
      track.unchecked = track.changed = true;
      if (!track.removed)
        this.#jobs.add({ kind: "tail", track, tries, urgent: true, together: true });
      for (const { fromId, toId } of track.gaps) {
        const isInHand = own.some((job) => job.fromId! <= toId && job.toId >= fromId);
        if (toId > track.leftUpToId && !isInHand) this.#jobs.addSpan(track, fromId, toId, false);
      }
    }
    this.#beginHold();
    this.#alarm.set(0);
  }

  /** Takes up the gaps that have just opened in a symbol, and looks again at what is still needed. */
  review(track: Track): void {
    for (const { fromId, toId } of track.opened.splice(0)) {
      if (track.removed) track.leftUpToId = toId;
      else if (track.firstMissing(fromId, toId) !== null) {
        const urgent = !this.#rest.isDown && this.#rest.pauseMs() < HOLD_MS_MAX;
        this.#jobs.addSpan(track, fromId, toId, urgent);
        if (urgent) this.#beginHold();
      }
    }
    if (track.heard) track.removed = false;
    this.#checks.watchHoles(track);
    this.#alarm.set(0);
  }

  release(): void {
    this.#hold = null;
    this.#intake.holding = false;
    // Older history would now be late, and nothing is lost without it.
    this.#jobs.drop((job) => job.kind === "seed");
    for (const job of this.#jobs.all) job.urgent = false;
    this.#intake.flush();
  }

  #beginHold(): void {
    this.#hold ??= { since: this.#world.elapsed(), pages: 0, progress: 0 };
    this.#intake.holding = true;
  }

  #work(): void {
    const now = this.#world.elapsed();
    const deadline = (this.#hold?.since ?? Infinity) + HOLD_MS_MAX;
    if (now >= deadline) {
      if (this.#hold!.pages > 0 && !this.#rest.isDown && this.#rest.pauseMs() <= 0) {
        this.#leave((job) => job.large);
      }
      this.release();
    }
    this.#jobs.dropNeedless();
    const readyAt = this.#startRequests(now, this.#hold ? deadline : now);
    const startsAt = (job: Job): number => (job.running ? now : Math.max(job.notBefore, readyAt));
    if (this.#hold) {
      const awaited = this.#jobs.all.some((job) => job.urgent && startsAt(job) < deadline);
      // With the socket down again, symbols have been fetched up to different moments.
      const uneven = !this.connected && this.#intake.mixed;
      if (this.#rest.isDown || !(awaited || uneven)) this.release();
    }
    let wakeAt = this.#hold ? deadline : Infinity;
    for (const job of this.#jobs.all)
      if (startsAt(job) > now) wakeAt = Math.min(wakeAt, startsAt(job));
    if (wakeAt < Infinity) this.#alarm.set(wakeAt - now);
  }

  /** Answers when the next request may be made. */
  #startRequests(now: number, deadline: number): number {
    while (this.#requests < (this.#rest.isDown ? 1 : REQUESTS_AT_ONCE)) {
      const job = this.#jobs.next(now);
      if (!job) break;
      if (this.#rest.pauseMs() > 0) return now + this.#rest.pauseMs();
      const waitMs = isCheck(job)
        ? this.#rest.budgetWaitMs("trades", BUDGET_SHARE.check)
        : this.#rest.budgetWaitMs(
            this.#pages.endpoint,
            BUDGET_SHARE[job.large ? "large" : "small"],
          );
      if (waitMs <= 0) void this.#run(job);
      else if (isCheck(job)) this.#putOffChecks(now + waitMs);
      else if (job.large && now + waitMs >= deadline)
        this.#leave((each) => each.large && !each.running);
      else return now + waitMs;
    }
    return now;
  }

  #putOffChecks(until: number): void {
    for (const job of this.#jobs.all) {
      if (!isCheck(job) || job.running) continue;
      job.notBefore = Math.max(job.notBefore, until);
      job.urgent = false;
    }
  }

  #leave(isTooMuch: (job: Job) => boolean): void {
    for (const { track, toId } of this.#jobs.all.filter(isTooMuch)) {
      track.leftUpToId = Math.max(track.leftUpToId, toId);
      this.#intake.touch(track);
    }
    this.#jobs.drop(isTooMuch);
  }

  async #run(job: Job): Promise<void> {
    const { kind, track } = job;
    this.#jobs.begin(job);
    this.#requests++;
    // The last aggregate is asked for again, to learn which single trade it ends with.
    const tailId = track.lastId + (this.#pages.aggregates ? 0 : 1);
    const page = await (kind === "confirm"
      ? this.#pages.fetchLast(track.symbol)
      : this.#pages.fetch(track.symbol, kind === "tail" ? tailId : job.fromId));
    this.#requests--;
    if (this.#jobs.finish(job) && track.subscribed) {
      if (page === "again") this.#jobs.add(job);
      else if (page !== "never") this.#take(job, page);
      else track.holes = [];
    }
    this.review(track);
  }

  #take(job: Job, page: PageRows): void {
    const { track } = job;
    if (this.#hold) this.#hold.pages++;
    if (job.kind === "confirm") return this.#checks.takeConfirmation(job, page);
    if (job.kind === "holes") return this.#checks.takeHoles(job, page);
    if (job.kind === "seed") this.#takeSeed(job, page);
    else if (job.kind === "span") this.#takeSpan(job, page);
    else this.#takeTail(job, page);
    const [first, last] = [page.records[0]?.trade, page.records.at(-1)?.trade];
    if (this.#idsHaveHoles && first && last) {
      track.close(first.id!, last.id!, first.time, last.time);
      this.#intake.touch(track);
    }
  }

  #takeTail(job: Job, page: PageRows): void {
    const { track } = job;
    const { newestTime } = this.#intake;
    const known = page.records.filter(({ trade }) => trade.time <= newestTime);
    // Newer trades would move the watermark past whatever the other symbols have missed. So all are
    // asked again, and with the socket down, that is left until it is back.
    if (known.length < page.records.length && !track.heard) {
      if (!this.connected) return this.#takeFromFirstId(track, known);
      if (!(job.together && this.#hold)) {
        const subscribed = this.#intake.tracks.filter((other) => other.subscribed);
        this.resume(subscribed, job.tries);
        this.#jobs.drop((other) => other.kind === "tail" && other.track === track);
        job.urgent = job.together = true;
      }
    }
    this.#takeFromFirstId(track, page.records);
    if (job.kind === "tail" && !page.newestOnly && (page.full || page.declined)) {
      this.#jobs.add({ ...job, kind: "newest", notBefore: 0 });
      return;
    }
    if (page.newestOnly && !page.declined) track.unchecked = false;
    this.#intake.touch(track);
    if (job.tries === 0) {
      const notBefore = this.#world.elapsed() + SECOND_LOOK_MS;
      this.#jobs.add({ kind: "tail", track, tries: 1, notBefore, urgent: job.urgent });
    } else if (track.unchecked) this.#checks.confirmAfter(job, page);
  }

  #takeSpan(job: Job, page: PageRows): void {
    const { track, toId } = job;
    this.#takeFromFirstId(track, page.records);
    const missingId = track.firstMissing(job.fromId!, toId);
    if (missingId === null) return;
    if (page.newestOnly && page.full && missingId < (page.records[0]?.trade.id ?? 0)) {
      // This host gives only its newest trades, and they no longer reach back that far.
      this.#jobs.drop(
        (other) => other.track === track && other.kind === "span" && other.toId < toId,
      );
      if (track.firstMissing(page.records[0]!.trade.id!, toId) === null) return;
    }
    if (job.tries + 1 >= TRIES_MAX) return;
    // If REST has what came after, it is not behind: it lacks these, and waiting will hardly help.
    const isBehind = !page.declined && (page.records.at(-1)?.trade.id ?? -1) < toId;
    const urgent = job.urgent && isBehind;
    const notBefore =
      this.#world.elapsed() + retryWaitMs(job.tries + 1, urgent, this.#world.random());
    this.#jobs.add({ ...job, tries: job.tries + 1, notBefore, urgent, large: false });
  }

  #takeFromFirstId(track: Track, records: PageRows["records"]): void {
    for (const record of records) {
      if (record.trade.id! > track.firstId) this.#intake.addFetched(track, record);
    }
  }

  #takeSeed(job: Job, page: PageRows): void {
    const { records, full, newestOnly } = page;
    const { track } = job;
    const [oldest, newest] = [records[0], records.at(-1)];
    if (!oldest || !newest) return;
    // Anything older than what has been handed over would be late.
    const minute = Math.floor((newest.trade.time - SEED_HISTORY_MS) / 60_000) * 60_000;
    const cut = job.fromId === null ? Math.max(minute, this.#intake.frontier) : job.cut;
    const wanted = records.filter((record) => record.trade.time >= cut);
    for (const record of wanted.toReversed()) this.#intake.addFetched(track, record);
    if (job.fromId === null) {
      if (wanted.length === 0) this.#intake.addFetched(track, newest, true);
      track.unchecked = !track.heard && !newestOnly;
      if (track.unchecked) this.#checks.confirmAfter(job, page);
    }
    const isWhole = oldest.trade.time < cut || oldest.trade.id === 0;
    track.wholeFrom = isWhole ? cut : oldest.trade.time + (full ? 1 : 0);
    const hasTime = this.#world.elapsed() - this.#hold!.since < SEED_TAKES_MS_MAX;
    const wentBack = job.fromId === null || oldest.trade.id! <= job.fromId;
    if (!isWhole && full && !newestOnly && hasTime && wentBack) {
      this.#jobs.add({ ...job, cut, fromId: Math.max(0, oldest.trade.id! - PAGE_ROWS + 1) });
    }
  }
}
