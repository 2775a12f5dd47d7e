import type { Track } from "./track";
import { PAGE_ROWS } from "./trade-pages";

/** A page asked for from the id before covers this many wanted ids. */
const SPAN_IDS = PAGE_ROWS - 1;

/**
 * - `tail`: what followed the symbol's last id.
 * - `newest`: its newest trades, which show how large a gap is when the socket has not yet.
 * - `seed`: a first start's recent minutes, going back a page at a time.
 * - `span`: a range of ids that is known to be missing.
 * - `confirm`: its last single trade, which shows whether the history that was fetched is behind.
 * - `holes`: its newest trades, which show whether ids that the socket skipped were trades.
 */
export interface Job {
  kind: "tail" | "newest" | "seed" | "span" | "confirm" | "holes";
  track: Track;
  fromId: number | null;
  /** Of a check: the last single trade that is known to have come. */
  toId: number;
  /** The event time that a seed goes back to. */
  cut: number;
  /** Answers that lacked what was wanted. */
  tries: number;
  notBefore: number;
  /** Live trades are held for it. */
  urgent: boolean;
  /** It is part of a gap of several pages, which is left if time or weight runs out. */
  large: boolean;
  /** Every other symbol is being asked at the same moment. */
  together: boolean;
  running: boolean;
}

/** It will most likely show that nothing is missing. */
export function isCheck({ kind }: Job): boolean {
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
export class JobList {
  #jobs: Job[] = [];

  get all(): readonly Job[] {
    return this.#jobs;
  }

  add(job: Pick<Job, "kind" | "track"> & Partial<Job>): void {
    this.#jobs.push({ ...USUAL, ...job, running: false });
  }

  addSpan(track: Track, fromId: number, toId: number, urgent: boolean): void {
    this.add({ kind: "span", track, fromId, toId, urgent, large: toId - fromId >= SPAN_IDS });
  }

  /** A running job that is dropped has its answer thrown away. */
  drop(isUnwanted: (job: Job) => boolean): void {
    this.#jobs = this.#jobs.filter((job) => !isUnwanted(job));
  }

  /** Answers false if it had been dropped. */
  finish(job: Job): boolean {
    const index = this.#jobs.indexOf(job);
    if (index >= 0) this.#jobs.splice(index, 1);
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
  next(now: number): Job | undefined {
    const rank = (job: Job): number =>
      (isCheck(job) ? 4 : 0) + (job.urgent ? 0 : 2) + (job.large ? 1 : 0);
    let best: Job | undefined;
    for (const job of this.#jobs) {
      if (!job.running && job.notBefore <= now && (!best || rank(job) < rank(best))) best = job;
    }
    return best;
  }

  /** Cuts a span to its newest page. The rest goes to the back, so that symbols take turns. */
  begin(job: Job): void {
    job.running = true;
    if (job.kind !== "span") return;
    const pageFromId = job.toId - SPAN_IDS + 1;
    if (pageFromId > job.fromId!) this.add({ ...job, toId: pageFromId - 1 });
    job.fromId = job.track.firstMissing(Math.max(pageFromId, job.fromId!), job.toId) ?? job.toId;
  }
}
