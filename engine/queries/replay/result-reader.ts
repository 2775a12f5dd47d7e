import { assignerOf } from "../pipeline/assigner";
import type { Steps } from "../tape-view";
import { History, type HistoryScope } from "./history";
import { type FoundWindow, lastListedEnd, type Selection, selectWindows } from "./read-history";
import { ReaderCache } from "./reader-cache";
import { Replay, type Subject } from "./replay";

const OLDER_HISTORIES_MAX = 4;
/** Kept beyond what was asked for, so that panning a chart seldom needs another replay. */
const SPARE_ROWS = 1000;

/** Reads any of a definition's windows: recent ones from memory, and older ones by replay. */
export class ResultReader {
  readonly recent: Replay<History>;
  readonly #subject: Subject;
  readonly #older = new ReaderCache<Replay<History>>(OLDER_HISTORIES_MAX);

  constructor(subject: Subject) {
    this.#subject = subject;
    this.recent = this.#replay({
      symbol: undefined,
      from: -Infinity,
      to: Infinity,
      rows: "recent",
    });
  }

  /** The sums of windows that have not closed keep changing, so use them before the next step. */
  *windows(selection: Selection): Steps<FoundWindow[]> {
    const { tape, settings } = this.#subject;
    const { symbol, limit } = selection;
    if (limit <= 0) return [];
    for (const replay of [this.recent, ...this.#older.newestFirst()]) {
      if (replay !== this.recent && replay.observer.scope.symbol !== symbol) continue;
      yield* replay.catchUp();
      const found = selectWindows(replay, tape, selection);
      if (found) return found;
    }

    // In processing time the clock also closes windows after the last listed one: keep them out.
    const to = Math.min(
      selection.to,
      settings.time === "processing" ? lastListedEnd(this.recent.pipeline.windows) : Infinity,
    );
    const from = this.recent.pipeline.windows ? -Infinity : selection.from;
    const scope = { symbol, from, to, rows: limit + SPARE_ROWS };
    const replay = this.#older.get(scope, () => this.#replay(scope));
    yield* replay.catchUp();
    return selectWindows(replay, tape, { ...selection, to })!;
  }

  #replay(scope: HistoryScope): Replay<History> {
    const assigner = assignerOf(this.#subject.settings);
    return new Replay(this.#subject, () => new History(scope, assigner));
  }
}
