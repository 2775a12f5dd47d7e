import { resultColumns, ROW_COLUMNS } from "../../engine/formats/output/row-format";
import { readShape } from "../../engine/queries/window-shape";
import { normalizeSymbol } from "../../engine/trades/symbols";
import type { Body, Query, Reply, RouteName } from "../../lib/api/routes";
import type { Speed } from "../../lib/api/status";
import type { Engine } from "../engine";
import { LIMITS } from "../limits";
import type { Metrics } from "../metrics";
import { statusOf, windowEntryOf } from "../published";
import { formatSize } from "../size";
import type { WindowReader } from "../windows/window-reader";
import type { WindowKeys } from "../windows/window-set";
import { limitedBody } from "./body";
import { openApiDocument } from "./openapi";
import { csvRows, jsonRows, RowReplies } from "./row-replies";

export interface ApiContext {
  engine: Engine;
  metrics: Metrics;
  readOnly: boolean;
  uploadBytesMax: number;
}

export interface RouteCall<Name extends RouteName> {
  /** The part of the path that stands for `{id}` or `{symbol}`. */
  subject: string;
  query: Query<Name>;
  body: Body<Name>;
  request: Request;
}

type Answer<Name extends RouteName> = Reply<Name> | Response;
export type Handlers = {
  [Name in RouteName]: (call: RouteCall<Name>) => Answer<Name> | Promise<Answer<Name>>;
};

export function handlersOf(context: ApiContext): Handlers {
  return {
    ...windowHandlers(context),
    ...readHandlers(context),
    ...sourceHandlers(context),
    metrics: () => context.metrics.scrape(),
    openApi: openApiDocument,
  };
}

function settable(keys: WindowKeys): WindowKeys {
  const given = Object.entries(keys);
  return Object.fromEntries(given.filter(([key]) => !["id", "generation", "fixed"].includes(key)));
}

function windowHandlers({ engine }: ApiContext) {
  return {
    listWindows: () => ({ windows: engine.windows().map(windowEntryOf) }),
    getWindow: ({ subject }) => windowEntryOf(engine.window(subject)),
    createWindow: async ({ body: { position, ...keys } }) =>
      windowEntryOf(await engine.createWindow(settable(keys), position)),
    changeWindow: async ({ subject, body }) =>
      windowEntryOf(await engine.patchWindow(subject, settable(body))),
    removeWindow: async ({ subject }) => void (await engine.deleteWindow(subject)),
    orderWindows: async ({ body }) => ({
      windows: (await engine.reorderWindows(body.ids)).map(windowEntryOf),
    }),
  } satisfies Partial<Handlers>;
}

function basisOf({ window }: WindowReader): { generation: number; disorder?: string } {
  return { generation: window.generation, disorder: window.definition.disorder };
}

function fileNameOf({ window }: WindowReader, ...words: (string | undefined)[]) {
  const { definition } = window;
  return ["tidemark", definition.window, definition.disorder && "disorder", ...words];
}

function readHandlers({ engine }: ApiContext) {
  const replies = new RowReplies();
  const read =
    <Range, Value extends object>(get: (reader: WindowReader, range: Range) => Promise<Value>) =>
    async ({ subject, query, request }: { subject: string; query: Range; request: Request }) => {
      const reader = await engine.read(subject, request.signal);
      return { ...(await get(reader, query)), ...basisOf(reader) };
    };
  return {
    results: ({ subject, query: { format, whatIf, ...range }, request: { signal } }) =>
      replies.send(range.limit, signal, async () => {
        const reader = await engine.read(subject, signal);
        const rows = await (whatIf
          ? reader.resultsWithNothingDropped(range)
          : reader.results(range));
        if (format === "json") return jsonRows("results", rows, basisOf(reader));
        const shape = readShape(reader.window.definition.window);
        const columns = [...resultColumns(shape), "state", "dropped", "incomplete"];
        return csvRows(columns, rows, fileNameOf(reader, range.symbol, whatIf, "results"));
      }),
    late: ({ subject, query: { format, ...filter }, request: { signal } }) =>
      replies.send(filter.limit, signal, async () => {
        const reader = await engine.read(subject, signal);
        const { events, total } = await reader.lateEvents(filter);
        return format === "json"
          ? jsonRows("events", events, { total, ...basisOf(reader) })
          : csvRows(ROW_COLUMNS.late, events, fileNameOf(reader, filter.symbol, "late"));
      }),
    day: ({ subject, query, request: { signal } }) =>
      replies.send(query.limit, signal, async () => {
        const reader = await engine.read(subject, signal);
        return jsonRows("points", await reader.dayPoints(query), basisOf(reader));
      }),
    advice: read((reader, { symbol }: Query<"advice">) => reader.advice(symbol)),
    lag: read((reader, query: Query<"lag">) => reader.lagPicture(query)),
    cost: read((reader, query: Query<"cost">) => reader.cost(query)),
    explain: read(async (reader, event: Query<"explain">) => ({
      explanation: await reader.explain({ ...event, id: event.id ?? null }),
    })),
  } satisfies Partial<Handlers>;
}

function sourceHandlers({ engine, readOnly, uploadBytesMax }: ApiContext) {
  const health = (): Reply<"health"> => statusOf(engine, readOnly);
  const pace = (speed?: Speed): number | undefined => (speed === "max" ? Infinity : speed);
  return {
    health,
    searchSymbols: async ({ query }) => ({ symbols: await engine.searchSymbols(query.search) }),
    addSymbol: ({ body }) => engine.sources.addSymbol(normalizeSymbol(body.symbol)).then(health),
    removeSymbol: ({ subject }) =>
      engine.sources.removeSymbol(normalizeSymbol(subject)).then(health),
    switchSource: ({ body }) => engine.sources.switchTo(body.source).then(health),
    upload({ request, query: { name, speed, ...reading } }) {
      const limit = `${formatSize(uploadBytesMax)} for an upload (--max-upload)`;
      const body = limitedBody(request, uploadBytesMax, limit);
      const options = { ...reading, unpackedBytesMax: uploadBytesMax * LIMITS.unpackedTimesUpload };
      return engine.sources.playUpload({ name, body, options, speed: pace(speed) }).then(health);
    },
    playback({ body: { playing, speed } }) {
      engine.sources.setPlayback({ playing, speed: pace(speed) });
      return health();
    },
  } satisfies Partial<Handlers>;
}
