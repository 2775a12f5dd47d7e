import { TidemarkError } from "../../errors";
import type { Account } from "../budget";
import { firesByClock, groupOf, rowSymbolOf } from "../definition";
import { BYTES } from "../meter";
import { momentAfter } from "../past/moment";
import { ALL_RECENT, type History } from "../replay/history";
import { lastListedEnd } from "../replay/read-history";
import { ReaderCache } from "../replay/reader-cache";
import type { Replay, Subject } from "../replay/replay";
import { historyReplay } from "../replay/result-reader";
import type { WaitClock } from "../scores";
import { ArrivalSample, type ReceiverClock } from "../scoring/arrival-sample";
import type { Steps } from "../tape-view";
import { feedFiguresOf, NO_WINDOW, relativeVolumeOf } from "./figures";
import { holderOf } from "./holder";
import type { Overview, OverviewRequest, OverviewRow } from "./overview";
import { Pulses } from "./pulses";
import {
  commonWindow,
  findOnGrid,
  newestWindow,
  reachedTime,
  type WindowFinder,
} from "./shown-windows";

/** A few milliseconds' work. */
const STEP_SYMBOLS = 100;
const ATTEMPTS_MAX = 3;

/** Reads a row for each symbol: its window from the definition's own run, and the rest from its pulse. */
export class OverviewReader {
  readonly #subject: Subject;
  readonly #recent: Replay<History>;
  readonly #pulses: ReaderCache<Pulses>;
  readonly #standIns: ReaderCache<Replay<History>>;

  constructor(subject: Subject, recent: Replay<History>) {
    this.#subject = subject;
    this.#recent = recent;
    this.#pulses = new ReaderCache(subject.budget, 1);
    this.#standIns = new ReaderCache(subject.budget, 1);
  }

  /** `reply` pays for the rows. */
  *read(request: OverviewRequest, reply: Account): Steps<Overview> {
    const [subject, recent] = [this.#subject, this.#recent];
    for (let attempt = 0; attempt < ATTEMPTS_MAX; attempt++) {
      const overview = yield* this.#readFrom(recent, request, reply);
      if (overview) return overview;
      // The budget, a snapshot or the clock's firings have left the run without some window.
      // One replay then stands in for all symbols, and is kept for the next read.
      const to = firesByClock(subject.settings) ? lastListedEnd(recent.pipeline.windows) : Infinity;
      const replayed = yield* this.#standIns.read(
        to,
        (account) => historyReplay(subject, { ...ALL_RECENT, to }, account),
        (replay) => this.#readFrom(replay, request, reply),
      );
      if (replayed) return replayed;
    }
    throw new TidemarkError("unavailable", "The windows moved on during each try. Ask again.");
  }

  close(): void {
    this.#pulses.clear();
    this.#standIns.clear();
  }

  *#readFrom(
    replay: Replay<History>,
    request: OverviewRequest,
    reply: Account,
  ): Steps<Overview | null> {
    const { settings, tape } = this.#subject;
    function* read(pulses: Pulses): Steps<Overview | null> {
      const follow = (): Steps<void> =>
        pulses.runTo(replay.position, reachedTime(replay), replay.reached.arrival);
      // The first pass may be long, and the run must not stand still for it.
      yield* replay.catchUp();
      yield* follow();
      return yield* replay.read(function* () {
        yield* follow();
        return yield* overviewOf(replay, pulses, request, reply);
      });
    }
    return yield* this.#pulses.read(null, (account) => new Pulses(settings, tape, account), read);
  }
}

/** A lag compares two clocks, whichever of them the windows go by. */
function lagClockOf({ tape, pipeline }: Replay<History>, receiver: ReceiverClock): WaitClock {
  const mustEstimate = !receiver.estimated && receiver.behindMs === undefined;
  const sample = mustEstimate ? ArrivalSample.of(tape) : new ArrivalSample();
  return sample.clock({ ...pipeline.settings, time: "event" }, receiver);
}

/** The replay must stand still. Null if it lacks a window. */
function* overviewOf(
  replay: Replay<History>,
  pulses: Pulses,
  { which, receiver, followed }: OverviewRequest,
  reply: Account,
): Steps<Overview | null> {
  const { tape, pipeline, position } = replay;
  const { settings } = pipeline;
  const now = position === tape.end ? tape.clock : momentAfter(tape, position).clock;
  const clock = lagClockOf(replay, receiver);
  const window = commonWindow(replay, which);
  const newest = pipeline.windows ? reachedTime(replay) : pulses.newest;
  const [followedSet, allowed] = [followed, settings.symbols].map((list) => list && new Set(list));
  const isAllowed = (symbol: string): boolean => allowed?.has(symbol) ?? true;
  const traded = tape.symbols.names.filter((symbol) => pulses.of(symbol));
  const listed = [...traded, ...(followed ?? []).filter(isAllowed)];

  reply.resize(0);
  const find: WindowFinder | null = window
    ? yield* findOnGrid(replay, window, reply)
    : (symbol) => newestWindow(replay, symbol, reply);
  if (!find) return null;
  const rows: OverviewRow[] = [];
  for (const symbol of new Set(listed.map((each) => rowSymbolOf(settings, each)))) {
    const group = groupOf(settings, symbol);
    const members = group?.members.filter(isAllowed) ?? [symbol];
    const heard = members.filter((member) => pulses.of(member)).sort();
    const shown = heard.length > 0 ? yield* find(symbol) : { figures: NO_WINDOW, from: NaN };
    if (!shown) return null;
    const usuals = heard.map((member) => pulses.usualBefore(member, window?.start ?? newest));
    const { events, updated, partial, dropped } = pipeline.counts(pipeline.keys.find(symbol));
    const ownPulses = heard.map((member) => pulses.of(member)!);
    reply.add(BYTES.row);
    rows.push({
      symbol,
      ...(group && { members }),
      followed: members.some((member) => followedSet?.has(member) ?? true),
      ...feedFiguresOf(ownPulses, now, clock.estimated ? null : clock.offsetMs),
      ...shown.figures,
      ...relativeVolumeOf(shown.figures, shown.from, newest, usuals),
      events,
      late: updated + partial + dropped,
    });
    if (rows.length % STEP_SYMBOLS === 0) yield 1;
  }
  const at = Number.isFinite(now) ? now : null;
  return { symbols: rows, window, holder: holderOf(replay, rows), clock, asOf: position, at };
}
