import type { Budget } from "../../engine/queries/budget";
import type { SymbolMark } from "../../engine/queries/pipeline/pipeline";
import type { BasePiece } from "../../engine/queries/replay/base";
import { baseAt, hasBase } from "../../engine/queries/replay/replay";
import { type Steps, whileWanted } from "../../engine/queries/tape-view";
import { smallerThan } from "../../engine/queries/what-fits";
import { formatSize } from "../../engine/size";
import type { KeptView } from "../../engine/tape/kept-view";
import type { Tape } from "../../engine/tape/tape";
import { nounsFor } from "../../engine/trades/nouns";
import { MisfitError, type RunHolder, type TapeRun } from "./tape-run";

/** Later passes are for settings that changed meanwhile. Those that change still start at the cut. */
const PASSES = 3;
/** However small `--max-size` is, the first three windows have room. */
const BASE_BYTES_MIN = 100_000;
/** Open windows take at least this many times as much in memory as in a base. */
const PACKING = 6;

/**
 * Readies the windows for a trim. Each definition's base is stored in `next`, by a replay of only
 * the part that is to go, and each run is brought past the cut. Answers the marks there, by
 * definition's text. A run whose base doesn't fit fails. Drafts get no base.
 */
export function* prepareTrim(
  tape: Tape,
  next: KeptView,
  windows: Iterable<RunHolder>,
  budget: Budget,
): Steps<Map<string, SymbolMark[]>> {
  const marks = new Map<string, SymbolMark[]>();
  const bytesMax = Math.max(BASE_BYTES_MIN, tape.baseBytesMax);
  let bytes = 0;
  const runs = (): [RunHolder, TapeRun][] =>
    [...windows].flatMap((window) =>
      window
        .runs()
        .flatMap((run): [RunHolder, TapeRun][] =>
          !window.isDraft && hasBase(run.settings) ? [[window, run]] : [],
        ),
    );
  const removeBase = (text: string): void => {
    bytes -= next.baseBytes(text);
    next.removeBase(text);
    marks.delete(text);
  };

  /** Fails the runs of the definition whose base is the largest. */
  const makeRoom = (growing: string): void => {
    const text = [...marks.keys(), growing].reduce((a, b) =>
      next.baseBytes(b) > next.baseBytes(a) ? b : a,
    );
    removeBase(text);
    for (const [window, run] of runs())
      if (run.text === text) window.fail(run, tooLarge(run, bytesMax - bytes));
  };

  function* addBase(run: TapeRun): Steps<void> {
    const { settings, text } = run;
    const account = budget.open("base");
    const subject = { settings, tape: tape.view, base: tape.view.base<BasePiece>(text), budget };
    try {
      const atCut = yield* baseAt(subject, account, next.start, (piece) => {
        bytes -= next.baseBytes(text);
        next.addToBase(text, piece);
        bytes += next.baseBytes(text);
        while (bytes > bytesMax) makeRoom(text);
      });
      marks.set(text, atCut);
    } finally {
      account.close();
      if (!marks.has(text)) removeBase(text);
    }
  }

  function* prepare(run: TapeRun): Steps<void> {
    if (!marks.has(run.text)) yield* addBase(run);
    yield* run.query.runTo(next.start + 1);
  }

  const prepared = new Set<TapeRun>();
  for (let pass = 0; pass < PASSES; pass++) {
    for (const [window, run] of runs().filter(([, each]) => !prepared.has(each))) {
      prepared.add(run);
      try {
        yield* whileWanted(() => !run.isClosed, prepare(run));
      } catch (error) {
        window.fail(run, error);
      }
      yield 1;
    }
  }
  return marks;
}

function tooLarge({ settings, symbols }: TapeRun, roomBytes: number): MisfitError {
  return new MisfitError({
    cause: `Before old ${nounsFor(settings.events).trades} are dropped, its open windows must be stored, and they take more than the ${formatSize(Math.max(0, roomBytes))} that --max-size leaves for them.`,
    changes: smallerThan(settings, symbols, roomBytes * PACKING),
  });
}
