import { TidemarkError } from "../../engine/errors";
import type { Account } from "../../engine/queries/budget";
import {
  type DefinitionKeys,
  patchDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { NO_PROGRESS } from "../../engine/queries/rows";
import type { TapeQuery } from "../../engine/queries/tape-query";
import type { TapeReads } from "../../engine/queries/tape-reads";
import { type Steps, whileWanted } from "../../engine/queries/tape-view";
import type { LiveWindow } from "./live-window";
import type { WindowHost } from "./window-host";
import type { ReadOptions, WindowReader } from "./window-reader";

/** A read that this many trims have started over would never finish. */
const TRIMS_MAX = 4;

/** Waits for the window's first replay. */
export async function readWindow(
  { scheduler, budget }: WindowHost,
  live: LiveWindow,
  { signal, reply }: ReadOptions = {},
): Promise<WindowReader> {
  let run = await live.whenServed(signal);
  let window = live.info();

  const read = async <Result>(
    steps: (reads: TapeReads, account: Account) => Steps<Result>,
  ): Promise<Result> => {
    const account = reply ?? budget.open("read");
    try {
      // If the settings change or the tape is trimmed in the middle of a read, it starts over.
      for (let trims = 0; trims <= TRIMS_MAX;) {
        const served = await live.whenServed(signal);
        if (served.isClosed) continue;
        [run, window] = [served, live.info()];
        const { reads } = served.query;
        const isCurrent = (): boolean => !served.isClosed && served.query.reads === reads;
        const done = await scheduler
          .runSoon(whileWanted(isCurrent, steps(reads, account)), signal)
          .catch((error: unknown) => {
            // If the run itself has failed, the window is about to say why.
            if (error !== served.account.refusal) throw error;
          });
        if (done) return done.result;
        if (!served.isClosed) trims++;
      }
      const message =
        "Old trades are dropped too often for this read to finish. Ask for less, or raise --max-size.";
      throw new TidemarkError("unavailable", message);
    } finally {
      if (!reply) account.close();
    }
  };
  const changed = (changes: DefinitionKeys): Settings =>
    patchDefinition(run.settings.definition, changes);
  // A run that has been replaced since has nothing left to tell, so its successor answers.
  const query = (): TapeQuery | undefined => (run.isClosed ? live.served : run)?.query;
  return {
    get window() {
      return window;
    },
    counts: (symbol) =>
      query()?.counts(symbol) ?? { events: 0, updated: 0, partial: 0, dropped: 0 },
    progress: (symbol) => query()?.progress(symbol) ?? NO_PROGRESS,
    symbols: () => query()?.symbols() ?? [],
    results: (range) => read((reads, account) => reads.results(range, account)),
    lateEvents: (filter) => read((reads, account) => reads.lateEvents(filter, account)),
    advice: (symbol) => read((reads) => reads.advice(symbol)),
    score: (scope, changes, withVwapError) =>
      read(({ scores }) => scores.score(scope, changed(changes), withVwapError)),
    bargain: (scope, goal) => read(({ scores }) => scores.bargain(scope, goal)),
    findings: (scope, goal, compared) =>
      read(({ scores }) => scores.findings(scope, goal, run.settings, compared.map(changed))),
    lagPicture: (options) => read((reads) => reads.lagPicture(options)),
    cost: (range) => read((reads, account) => reads.cost(range, account)),
    explain: (event) => read((reads, account) => reads.explain(event, account)),
    story: (request) => read((reads, account) => reads.stories.read(request, account)),
    resultsWithNothingDropped: (range) =>
      read((reads, account) => reads.resultsWithNothingDropped(range, account)),
    dayPoints: (range) => read((reads, account) => reads.dayPoints(range, account)),
  };
}
