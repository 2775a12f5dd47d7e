import { z } from "zod";
import { usageError } from "../../engine/errors";
import { isPast } from "../../engine/queries/past/moment";
import { readGoal } from "../../engine/queries/scoring/goal";
import { COMPARED_MAX } from "../../lib/api/queries";
import { windowChanges } from "../../lib/api/windows";
import { reportPage } from "../../lib/report/report-page";
import { check } from "../client-input";
import type { ApiContext, Handlers } from "./handler";
import { basisOf, fileNameOf, refuseForEvents } from "./read-handlers";
import { attachmentNamed } from "./row-replies";

/** The keys that say when windows fire. Settings that differ in no others can be compared. */
const timingChanges = windowChanges.pick({
  delay: true,
  lateness: true,
  watermark: true,
  idle: true,
  quiet: true,
});

const comparedList = z.object({
  compare: z
    .array(timingChanges)
    .max(COMPARED_MAX, `is past the limit of ${COMPARED_MAX} settings`),
});

function readCompared(text = "[]"): z.output<typeof timingChanges>[] {
  let compare: unknown;
  try {
    compare = JSON.parse(text);
  } catch {
    throw usageError('compare is not JSON. Example: [{"delay":"2s"}]', "compare");
  }
  return check(comparedList, { compare }, "The query").compare;
}

export function scoreHandlers({
  engine,
}: ApiContext): Pick<Handlers, "score" | "bargain" | "report"> {
  const scopeOf = (symbol: string | undefined) => ({ symbol, receiver: engine.receiverClock() });
  return {
    async score({ subject, query, request: { signal, url } }) {
      // The query has lost its empty parameters, each of which resets a key here.
      const given = new URL(url).searchParams;
      const keys = timingChanges.keyof().options.filter((key) => given.has(key));
      const changes = Object.fromEntries(keys.map((key) => [key, query[key] ?? null]));
      const reader = await engine.read(subject, { signal, moment: query });
      if (query.with) refuseForEvents(reader, `with=${query.with}`, "with");
      const reading = await reader.score(scopeOf(query.symbol), changes, query.with !== undefined);
      return { ...reading, ...basisOf(reader) };
    },
    async bargain({ subject, query, request: { signal } }) {
      const goal = readGoal(query);
      const reader = await engine.read(subject, { signal, moment: query });
      const isGrowing = !isPast(query) && engine.isGrowing;
      const bargain = await reader.bargain({ ...scopeOf(query.symbol), isGrowing }, goal);
      return { ...bargain, ...basisOf(reader) };
    },
    async report({ subject, query, request: { signal } }) {
      const [goal, compared] = [readGoal(query), readCompared(query.compare)];
      const reader = await engine.read(subject, { signal, moment: query });
      const { label: source, simulated } = engine.status().source;
      const findings = await reader.findings(scopeOf(query.symbol), goal, compared);
      const headers = {
        "content-type": "text/html; charset=utf-8",
        "content-disposition": attachmentNamed(fileNameOf(reader, query.symbol, "report"), "html"),
      };
      const plainEvents = reader.window.definition.events;
      return new Response(reportPage({ ...findings, source, simulated, plainEvents }), { headers });
    },
  };
}
