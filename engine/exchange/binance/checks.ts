import type { Job, JobList } from "./fetch-jobs";
import type { Intake } from "./sequencer";
import type { Track } from "./track";
import type { PageRows, TradePages } from "./trade-pages";
import { retryWaitMs, TRIES_MAX } from "./waits";
import type { World } from "./platform";

/** One request settles all the holes that have come in this time. */
const HOLES_WAIT_MS = 1000;

/** Finds the losses that no jump in the ids shows. */
export class Checks {
  readonly #world: World;
  readonly #intake: Intake;
  readonly #pages: TradePages;
  readonly #jobs: JobList;

  constructor(world: World, parts: { intake: Intake; pages: TradePages; jobs: JobList }) {
    this.#world = world;
    this.#intake = parts.intake;
    this.#pages = parts.pages;
    this.#jobs = parts.jobs;
  }

  /** History has nothing after this page, but may be behind. Until that is known, the symbol is marked. */
  confirmAfter({ track, tries, urgent }: Job, page: PageRows): void {
    const reachesUs = page.records.at(-1)?.trade.id === track.lastId;
    const lastFillId = reachesUs ? (page.lastFillId ?? -1) : -1;
    const toId = this.#pages.aggregates ? lastFillId : track.lastId;
    this.#jobs.add({ kind: "confirm", track, toId, tries, urgent });
  }

  takeConfirmation(job: Job, { records, declined }: PageRows): void {
    const { track } = job;
    const last = records.at(-1)?.trade;
    if (!declined && last && last.id! <= job.toId) {
      track.unchecked = false;
      return this.#intake.touch(track);
    }
    const tries = job.tries + 1;
    if (tries >= TRIES_MAX) return;
    const urgent = job.urgent && last !== undefined && last.time > track.lastTime;
    const notBefore = this.#world.elapsed() + retryWaitMs(tries, urgent, this.#world.random());
    this.#jobs.add({ kind: "tail", track, tries, notBefore, urgent });
  }

  watchHoles(track: Track): void {
    if (track.holes.length === 0) return;
    if (this.#jobs.all.some((job) => job.track === track && job.kind === "holes")) return;
    this.#jobs.add({ kind: "holes", track, notBefore: this.#world.elapsed() + HOLES_WAIT_MS });
  }

  takeHoles(job: Job, { records }: PageRows): void {
    const { track } = job;
    track.checkHoles(records.map(({ trade }) => trade));
    for (const record of records) {
      const id = record.trade.id!;
      if (track.firstMissing(id, id) !== null) this.#intake.addFetched(track, record);
    }
    if (track.holes.length === 0) return;
    // REST leaves out placeholders, so a hole before one is settled only by a later trade.
    const toId = records.at(-1)?.trade.id ?? -1;
    const tries = toId === job.toId ? job.tries + 1 : 0;
    const waitMs = Math.max(HOLES_WAIT_MS, retryWaitMs(tries, false, this.#world.random()));
    const notBefore = this.#world.elapsed() + waitMs;
    this.#jobs.add({ kind: "holes", track, toId, tries, notBefore });
  }
}
