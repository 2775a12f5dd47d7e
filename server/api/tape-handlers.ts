import { redact } from "../redact";
import type { ApiContext, Handlers } from "./handler";

export function tapeHandlers({ engine }: ApiContext): Pick<Handlers, "listTapes" | "removeTape"> {
  return {
    listTapes: async () => ({
      tapes: (await engine.sources.tapes.list()).map(({ entry, ...figures }) => ({
        id: entry.id,
        source: redact(entry.source),
        stream: entry.stream ?? null,
        url: entry.wsUrl ?? entry.restUrl ?? null,
        simulated: entry.fresh?.kind === "simulator",
        ...(entry.events && { plainEvents: true }),
        ...figures,
      })),
    }),
    removeTape: async ({ subject }) => void (await engine.sources.tapes.remove(subject)),
  };
}
