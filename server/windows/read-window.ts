import { TidemarkError } from "../../engine/errors";
import type { Account } from "../../engine/queries/budget";
import {
  type DefinitionKeys,
  patchDefinition,
  type Settings,
} from "../../engine/queries/definition";
import { findMoment, isPast } from "../../engine/queries/past/moment";
import { seek } from "../../engine/queries/past/seek";
import { NO_PROGRESS } from "../../engine/queries/rows";
import type { TapeQuery } from "../../engine/queries/tape-query";
import type { ShownRequest } from "../../engine/queries/tape-reads";
import { type Steps, whileWanted } from "../../engine/queries/tape-view";
import { isTried } from "../../engine/queries/tried-queries";
import { nounsFor } from "../../engine/trades/nouns";
import type { LiveWindow } from "./live-window";
import type { TapeRun } from "./tape-run";
import type { WindowHost } from "./window-host";
import type { ReadOptions, WindowReader } from "./window-reader";

/** A read that this many trims have started over would never finish. */
const TRIMS_MAX = 4;

/** Waits for the window's first replay. */
export async function readWindow(
  { scheduler, budget }: WindowHost,
  live: LiveWindow,
  { signal, reply, moment = {} }: ReadOptions = {},
): Promise<WindowReader> {
  let run = await live.whenServed(signal);
  let window = live.info();

  const onServed = async <Result>(
    steps: (served: TapeRun, account: Account) => Steps<Result>,
    isUrgent = false,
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
          .runSoon(whileWanted(isCurrent, steps(served, account)), signal, isUrgent)
          .catch((error: unknown) => {
            // If the run itself has failed, the window is about to say why.
            if (error !== served.account.refusal) throw error;
          });
        if (done) return done.result;
        if (!served.isClosed) trims++;
      }
      const message = `Old ${nounsFor(run.settings.events).trades} are dropped too often for this read to finish. Ask for less, or raise --max-size.`;
      throw new TidemarkError("unavailable", message);
    } finally {
      if (!reply) account.close();
    }
  };
  const read = <Result>(
    kind: string,
    steps: (query: TapeQuery, account: Account, served: TapeRun) => Steps<Result>,
  ): Promise<Result> =>
    onServed((served, account) =>
      isPast(moment)
        ? served.past.read(moment, kind, (query) => steps(query, account, served))
        : steps(served.query, account, served),
    );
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
    seek: (request, from) =>
      onServed(({ subject }) => seek(subject, request, findMoment(subject.tape, from))),
    results: (range) => read("rows", ({ reads }, account) => reads.results(range, account)),
    shown: (request) =>
      read(request.nothingDropped ? "overlay" : "rows", ({ reads }, account, served) =>
        reads.shown(withKlines(request, served), account),
      ),
    rowsInView: (request) =>
      isTried(request)
        ? onServed(
            (served, account) =>
              served.tried.rowsInView(served.query, request, withKlines(request, served), account),
            true,
          )
        : read("rows", (query, account, served) =>
            query.rowsInView(withKlines(request, served), account),
          ),
    lateEvents: (filter) => read("late", ({ reads }, account) => reads.lateEvents(filter, account)),
    advice: (symbol, isGrowing) => read("advice", ({ reads }) => reads.advice(symbol, isGrowing)),
    score: (scope, changes, withVwapError) =>
      read("score", ({ reads }) => reads.scores.score(scope, changed(changes), withVwapError)),
    bargain: (scope, goal) => read("advice", ({ reads }) => reads.scores.bargain(scope, goal)),
    findings: (scope, goal, compared) =>
      read("advice", ({ reads }) =>
        reads.scores.findings(scope, goal, run.settings, compared.map(changed)),
      ),
    lagPicture: (options) => read("lag", ({ reads }) => reads.lagPicture(options)),
    cost: (range) => read("cost", ({ reads }) => reads.cost(range)),
    explain: (event) => read("rows", ({ reads }, account) => reads.explain(event, account)),
    story: (request, receiver) =>
      read("story", ({ reads }, account) => reads.stories.read(request, receiver, account)),
    overview: (request) =>
      read("overview", ({ reads }, account) => reads.overview.read(request, account)),
    dayPoints: (request) =>
      read("day", ({ reads }, account, served) =>
        reads.dayPoints(withKlines(request, served), account),
      ),
  };
}

function withKlines<Request extends { history?: boolean }>(
  request: Request,
  { klines }: TapeRun,
): Request & Pick<ShownRequest, "klines"> {
  return request.history ? { ...request, klines } : request;
}
