import type { Settings } from "../definition";
import { type Replay, replayOnce, type Subject, type TapeMoment } from "../replay/replay";
import type { Score, WaitClock } from "../scores";
import { inOneStep, type Steps } from "../tape-view";
import { Scorer } from "./scorer";

/** As the server would run it after a change to those settings: only its own have a base and snapshots. */
export function withSettings(subject: Subject, settings: Settings): Subject {
  const isOwn = JSON.stringify(settings) === JSON.stringify(subject.settings);
  return isOwn ? subject : { ...subject, settings, base: null, snapshots: undefined };
}

export function scoreOf({ observer, pipeline }: Replay<Scorer>, clock: WaitClock): Score {
  return observer.score(pipeline.counts(observer.onlySymbol), clock);
}

export function scoreAt(
  subject: Subject,
  moment: TapeMoment,
  symbol: number | undefined,
  clock: WaitClock,
): Steps<Score> {
  return replayOnce(
    subject,
    moment,
    (meter) => new Scorer(subject.settings, meter, symbol),
    (replay) => inOneStep(() => scoreOf(replay, clock)),
  );
}
