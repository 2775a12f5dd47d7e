import { sourceChoice, type Status } from "../lib/api/status";
import type { WindowEntry } from "../lib/api/windows";
import type { Engine, WindowInfo } from "./open-engine";
import { redact } from "./redact";

/** The engine's state in the form that routes and socket both give it. */

export function windowEntryOf({
  id,
  name,
  generation,
  fixed,
  definition,
}: WindowInfo): WindowEntry {
  return { id, name, generation, fixed, ...definition } as WindowEntry;
}

export function statusOf(engine: Engine, readOnly: boolean): Status {
  const status = engine.status();
  const { source, storage, playback, dataFolder } = status;
  return {
    source: {
      ...source,
      label: redact(source.label),
      notices: source.notices.map(redact),
      progress: playback ? (playback.progress ?? undefined) : source.progress,
    },
    events: status.events,
    duplicates: status.duplicates,
    ignored: status.ignored,
    rejected: status.rejected,
    rejections: status.rejections.map(({ place, cause, text }) => ({
      place: redact(place),
      cause,
      text: redact(text),
    })),
    gaps: status.gaps,
    eventsPerSecond: status.eventsPerSecond,
    symbols: [...new Set([...(source.symbols ?? []), ...status.symbols.map((one) => one.symbol)])],
    symbolsEditable: status.symbolsEditable,
    tape: status.tapeId,
    storage,
    offer: sourceChoice.safeParse(status.offer).data ?? null,
    playback: playback && {
      playing: playback.playing,
      speed: playback.speed === Infinity ? "max" : playback.speed,
    },
    replays: engine
      .windows()
      .flatMap(({ id, replay }) => (replay === null ? [] : [{ window: id, progress: replay }])),
    exportArguments: [...(dataFolder ? ["--data", dataFolder] : []), "--source", status.sourceName],
    readOnly,
    now: status.clock ?? Date.now(),
  };
}
