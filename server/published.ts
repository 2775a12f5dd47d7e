import type { Moment } from "../engine/queries/past/moment";
import type { Reply } from "../lib/api/routes";
import type { Status } from "../lib/api/status";
import type { WindowEntry } from "../lib/api/windows";
import type { Engine } from "./engine";
import { redact } from "./redact";
import type { WindowInfo } from "./windows/window-reader";

export function windowEntryOf({
  id,
  name,
  generation,
  fixed,
  definition,
  problem,
}: WindowInfo): WindowEntry {
  return { id, name, generation, fixed, ...definition, ...(problem && { problem }) } as WindowEntry;
}

/** The engine's state in the form that routes and socket both give it. */
export function statusOf(engine: Engine, readOnly: boolean): Status {
  const { source, rejections, symbols, playback, dataFolder, sourceName, clock, ...rest } =
    engine.status();
  const aside = engine.sources.aside?.sourceStatus();
  return {
    ...rest,
    distrust: rest.distrust && redact(rest.distrust),
    source: {
      ...source,
      label: redact(source.label),
      notices: source.notices.map(redact),
      markets: source.markets?.map((one) => ({ ...one, notices: one.notices.map(redact) })),
      progress: playback ? (playback.progress ?? undefined) : source.progress,
    },
    rejections: rejections.map(({ place, cause, text }) => ({
      place: redact(place),
      cause,
      text: redact(text),
    })),
    symbols: [...new Set([...(source.symbols ?? []), ...symbols.map((one) => one.symbol)])],
    offer: source.offer ?? null,
    playback: playback && {
      playing: playback.playing,
      speed: playback.speed === Infinity ? "max" : playback.speed,
    },
    pastDay: engine.sources.pastDay.status(),
    recordedDay: engine.sources.recordedDay(),
    recordingAside: aside && {
      label: redact(aside.label),
      state: aside.state,
      simulated: aside.simulated,
    },
    replays: engine
      .windows()
      .flatMap(({ id, replay }) => (replay === null ? [] : [{ window: id, progress: replay }])),
    exportArguments: [
      ...(dataFolder ? ["--data", dataFolder] : []),
      "--source",
      sourceName,
      ...(rest.plainEvents ? ["--events"] : []),
    ],
    readOnly,
    now: clock ?? Date.now(),
  };
}

export function placeOf({ end, clock }: Moment): Reply<"moment">["first"] {
  return { asOf: end, at: Number.isFinite(clock) ? clock : null };
}
