import type { Account } from "../budget";
import { firesByClock } from "../definition";
import { BYTES, groupBytesOf, type Meter } from "../meter";
import { frontiersOf, startsFor } from "../past/cold-start";
import type { Snapshot } from "../past/snapshot";
import { assignerOf } from "../pipeline/assigner";
import type { Steps } from "../tape-view";
import { History, type HistoryScope } from "./history";
import { type FoundWindow, lastListedEnd, type Selection, selectWindows } from "./read-history";
import { ReaderCache } from "./reader-cache";
import { Replay, type Subject } from "./replay";

const OLDER_HISTORIES_MAX = 4;
/** Kept beyond what was asked for, so that panning a chart seldom needs another replay. */
const SPARE_ROWS = 1000;
/** A replay that gave more rows than this was for a download, and is not kept. */
const CACHED_ROWS_MAX = 20_000;

/** `account` pays for the open windows, and `forClosed` for the closed ones. */
export function historyReplay(
  subject: Subject,
  scope: HistoryScope,
  account: Account,
  forClosed = account,
  snapshot: Snapshot | null = null,
): Replay<History> {
  const assigner = assignerOf(subject.settings);
  const makeHistory = (meter: Meter): History => new History(scope, assigner, meter, forClosed);
  return new Replay(subject, account, makeHistory, snapshot);
}

/** Reads any of a definition's windows: recent ones from memory, and older ones by replay. */
export class ResultReader {
  readonly #subject: Subject;
  readonly #recent: Replay<History> | null;
  readonly #older: ReaderCache<Replay<History>>;

  constructor(subject: Subject, recent: Replay<History> | null) {
    this.#subject = subject;
    this.#recent = recent;
    this.#older = new ReaderCache(subject.budget, OLDER_HISTORIES_MAX);
  }

  /** Newest first. `reply` pays for them. Recent windows don't know when they fired, so that takes a replay. */
  *windows(selection: Selection, reply: Account, withFiredAt = false): Steps<FoundWindow[]> {
    const found = selection.limit > 0 ? yield* this.#find(selection, reply, withFiredAt) : [];
    reply.resize(found.length * (BYTES.row + groupBytesOf(this.#subject.settings)));
    return found;
  }

  close(): void {
    this.#older.clear();
  }

  *#find(selection: Selection, reply: Account, withFiredAt: boolean): Steps<FoundWindow[]> {
    const { symbol, limit } = selection;
    const recent = this.#recent;
    if (recent && withFiredAt) yield* recent.catchUp();
    const fromRecent = recent && !withFiredAt && (yield* select(recent, selection, reply));
    if (fromRecent) return fromRecent;
    for (const { scope } of this.#older.newestFirst().map(({ observer }) => observer)) {
      const suits = scope.symbol === symbol && (scope.withFiredAt || !withFiredAt);
      if (!suits || !this.#older.has(scope)) continue;
      const found = yield* this.#selectOlder(scope, selection, reply);
      if (found) return found;
    }

    // The clock may also close windows after the last listed one: keep them out.
    const { settings } = this.#subject;
    const isByClock = recent && firesByClock(settings);
    const to = Math.min(
      selection.to,
      isByClock ? lastListedEnd(recent.pipeline.windows) : Infinity,
    );
    const from = assignerOf(settings) ? -Infinity : selection.from;
    const frontiers = recent ? frontiersOf(recent.pipeline) : [];
    for (const snapshot of startsFor(this.#subject, frontiers, selection, withFiredAt)) {
      const rows = limit + SPARE_ROWS;
      const scope = { symbol, from, to, rows, withFiredAt, since: snapshot?.position };
      const found = yield* this.#selectOlder(scope, { ...selection, to }, reply, snapshot);
      if (!found || found.length > CACHED_ROWS_MAX) this.#older.forget(scope);
      if (found) return found;
    }
    throw new Error("A replay of the whole tape lacks some of its windows.");
  }

  #selectOlder(
    scope: HistoryScope,
    selection: Selection,
    reply: Account,
    snapshot: Snapshot | null = null,
  ): Steps<FoundWindow[] | null> {
    return this.#older.read(
      scope,
      (account) => historyReplay(this.#subject, scope, account, account, snapshot),
      (replay) => select(replay, selection, reply),
    );
  }
}

function select(
  replay: Replay<History>,
  selection: Selection,
  reply: Account,
): Steps<FoundWindow[] | null> {
  reply.resize(0);
  return replay.read(() => selectWindows(replay, selection, reply));
}
