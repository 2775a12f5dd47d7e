import { TidemarkError, usageError } from "../../engine/errors";
import { lateColumns, resultColumns } from "../../engine/formats/output/row-format";
import { isPast, type MomentRequest } from "../../engine/queries/past/moment";
import type { WindowResult } from "../../engine/queries/rows";
import { readShape } from "../../engine/queries/window-shape";
import type { Query } from "../../lib/api/routes";
import type { WindowReader } from "../windows/window-reader";
import type { ApiContext, Handlers } from "./handler";
import { refuseUnlessLoaded, withHistory } from "./history-wait";
import { csvRows, jsonRows, RowReplies, withEventNames } from "./row-replies";

export function basisOf({ window }: WindowReader): { generation: number; disorder?: string } {
  return { generation: window.generation, disorder: window.definition.disorder };
}

export function fileNameOf(
  { window }: WindowReader,
  ...words: (string | undefined)[]
): typeof words {
  const { definition } = window;
  return ["tidemark", definition.window, definition.disorder && "disorder", ...words];
}

function withoutShares(row: WindowResult): WindowResult {
  return row.shares ? { ...row, shares: undefined } : row;
}

function lastOfEachSpan(rows: readonly WindowResult[], spanMs: number): WindowResult[] {
  const spans = new Map<string, number>();
  const isLastOfSpan = ({ symbol, end }: WindowResult): boolean => {
    const [span, later] = [Math.ceil(end / spanMs), spans.get(symbol)];
    spans.set(symbol, span);
    return span !== later;
  };
  return rows.toReversed().filter(isLastOfSpan).reverse();
}

/** For what rests on prices or quantities. */
export function refuseForEvents({ window }: WindowReader, what: string, field?: string): void {
  if (!window.definition.events) return;
  const message = `${what} needs amounts, and plain events have none.`;
  throw new TidemarkError("conflict", message, { field });
}

/** JSON holds every amount as text. */
function checkDecimals({
  format,
  decimals = "text",
}: Pick<Query<"late">, "format" | "decimals">): void {
  if (format === "json" && decimals !== "text")
    throw usageError(`decimals=${decimals} needs format=csv.`, "decimals");
}

type ReadName = "results" | "late" | "day" | "advice" | "lag" | "cost" | "explain" | "story";

export function readHandlers({ engine }: ApiContext): Pick<Handlers, ReadName> {
  const replies = new RowReplies(engine);
  const read =
    <Range extends MomentRequest, Value extends object>(
      get: (reader: WindowReader, range: Range) => Promise<Value>,
    ) =>
    async ({ subject, query, request }: { subject: string; query: Range; request: Request }) => {
      const reader = await engine.read(subject, { signal: request.signal, moment: query });
      return { ...(await get(reader, query)), ...basisOf(reader) };
    };
  return {
    results: ({
      subject,
      query: { format, decimals, whatIf, with: keys, every, ...range },
      request: { signal },
    }) =>
      replies.send(range.limit, signal, async (reply) => {
        checkDecimals({ format, decimals });
        const added = keys?.split(",") ?? [];
        const withFiredAt = added.includes("firedAt");
        if (whatIf && withFiredAt)
          throw usageError("with=firedAt can't go with whatIf, whose windows never fired.", "with");
        const reader = await engine.read(subject, { signal, reply, moment: range });
        const asked = { ...range, withFiredAt, nothingDropped: !!whatIf };
        const shown = await withHistory(engine, signal, () => reader.shown(asked));
        const { history } = shown;
        const kept = every ? lastOfEachSpan(shown.rows, every) : shown.rows;
        const rows = added.includes("shares") ? kept : kept.map(withoutShares);
        const { window, events = false } = reader.window.definition;
        if (format === "json") {
          const named = events ? rows.map(withEventNames) : rows;
          return jsonRows("results", named, { history, ...basisOf(reader) });
        }
        if (added.includes("shares")) refuseForEvents(reader, "with=shares", "with");
        if (history) refuseUnlessLoaded(history);
        const columns = [
          ...resultColumns(readShape(window), events),
          "state",
          "dropped",
          "incomplete",
          ...added,
          ...(history ? ["origin"] : []),
        ];
        return csvRows(
          columns,
          rows,
          fileNameOf(reader, range.symbol, whatIf, "results"),
          decimals,
        );
      }),
    late: ({ subject, query: { format, decimals, ...filter }, request: { signal } }) =>
      replies.send(filter.limit, signal, async (reply) => {
        checkDecimals({ format, decimals });
        const reader = await engine.read(subject, { signal, reply, moment: filter });
        const { events, total } = await reader.lateEvents(filter);
        const arePlain = reader.window.definition.events ?? false;
        return format === "json"
          ? jsonRows("events", arePlain ? events.map(withEventNames) : events, {
              total,
              ...basisOf(reader),
            })
          : csvRows(
              lateColumns(arePlain),
              events,
              fileNameOf(reader, filter.symbol, "late"),
              decimals,
            );
      }),
    day: ({ subject, query, request: { signal } }) =>
      replies.send(query.limit, signal, async (reply) => {
        const reader = await engine.read(subject, { signal, reply, moment: query });
        refuseForEvents(reader, "This route");
        const { points, history } = await withHistory(engine, signal, () =>
          reader.dayPoints(query),
        );
        return jsonRows("points", points, { history, ...basisOf(reader) });
      }),
    advice: read((reader, query: Query<"advice">) =>
      reader.advice(query.symbol, !isPast(query) && engine.isGrowing),
    ),
    lag: read((reader, query: Query<"lag">) => reader.lagPicture(query)),
    cost: read((reader, query: Query<"cost">) => reader.cost(query)),
    story: read(async (reader, request: Query<"story">) => {
      const story = await reader.story(request, engine.receiverClock());
      return { story: story && { ...story, window: withoutShares(story.window) } };
    }),
    explain: read(async (reader, event: Query<"explain">) => {
      const found = await reader.explain({ ...event, id: event.id ?? null });
      return { explanation: found && { ...found, window: withoutShares(found.window) } };
    }),
  };
}
