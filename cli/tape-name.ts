import type { TapeIdentity } from "../engine/tape/catalog";

export function tapeName({ source, stream, wsUrl, restUrl, events }: TapeIdentity): string {
  const url = wsUrl ?? restUrl;
  const notes = [
    source === "simulator" && "made up",
    events && "events",
    stream,
    url && `from ${url}`,
  ].filter(Boolean);
  return notes.length > 0 ? `${source} (${notes.join(", ")})` : source;
}
