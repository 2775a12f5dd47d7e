import type { Account } from "./budget";
import { patchDefinition } from "./definition";
import { coldStart } from "./past/cold-start";
import { ReaderCache } from "./replay/reader-cache";
import type { Subject } from "./replay/replay";
import { withSettings } from "./scoring/score-replays";
import { type RowsInView, TapeQuery } from "./tape-query";
import type { ShownRequest } from "./tape-reads";
import type { Steps } from "./tape-view";

/** One for each viewer who is moving a slider, and for where it last was. */
const KEPT = 4;

/** A delay or a lateness to try in place of a definition's own. */
export interface TriedKeys {
  delay?: string;
  lateness?: string;
}

export function isTried({ delay, lateness }: TriedKeys): boolean {
  return (delay ?? lateness) !== undefined;
}

/**
 * A definition's rows as they would be with another delay or lateness. Where its windows allow, only
 * the range that is asked for is replayed, so the tape's length doesn't matter.
 */
export class TriedQueries {
  readonly #subject: Subject;
  readonly #queries: ReaderCache<TapeQuery>;

  constructor(subject: Subject) {
    this.#subject = subject;
    this.#queries = new ReaderCache(subject.budget, KEPT, (query) => query.close());
  }

  /** The counts are those of `own`, the definition's query, as any others would take the whole tape. */
  *rowsInView(
    own: TapeQuery,
    keys: TriedKeys,
    range: ShownRequest,
    reply?: Account,
  ): Steps<RowsInView> {
    const { definition } = own.settings;
    const { delay = definition.delay, lateness = definition.lateness } = keys;
    const subject = withSettings(this.#subject, patchDefinition(definition, { delay, lateness }));
    if (subject === this.#subject) return yield* own.rowsInView(range, reply);
    yield* own.catchUp();
    const { settings, tape, budget } = subject;
    const make = (account: Account): TapeQuery => {
      const start = coldStart(subject, own.frontiers(), Infinity);
      return new TapeQuery(settings, tape, { budget, account, isForRead: true, start });
    };
    const tried = yield* this.#queries.read(settings.definition, make, (query) =>
      query.rowsInView(range, reply),
    );
    return { ...tried, counts: own.counts(range.symbol) };
  }

  close(): void {
    this.#queries.clear();
  }
}
