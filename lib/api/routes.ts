import { z } from "zod";
import { layout, layoutList } from "./layouts";
import { moment, momentOnTape } from "./moments";
import { overview, overviewQuery } from "./overview";
import { ACCESS_PATH } from "./protocol";
import * as queries from "./queries";
import * as rows from "./rows";
import * as scores from "./scores";
import { sourceRoutes } from "./source-routes";
import { status } from "./status";
import { story, storyQuery } from "./story";
import { namedWindow, newWindow, windowChanges, windowEntry, windowOrder } from "./windows";

export interface Route {
  method: "GET" | "POST" | "PUT" | "PATCH" | "DELETE";
  path: string;
  summary: string;
  query?: z.ZodObject;
  body?: z.ZodType;
  /** The media type of a body, or of a reply, that is not JSON. */
  rawBody?: string;
  rawReply?: string;
  reply?: z.ZodType;
  /** 200 if not given. */
  status?: 201 | 204;
}

export const failure = z.object({
  error: z.object({ message: z.string(), field: z.string().optional() }),
});

const windowList = z.object({ windows: z.array(windowEntry) });
const access = z.object({
  mayChange: z.boolean().describe("The server is not read-only, or the client has its write token"),
  takesWriteToken: z.boolean(),
});
/** The settings behind a reply, so that a client can drop a stale one and label a what-if. */
const basis = { generation: z.number(), disorder: z.string().optional() };
const history = rows.historyReport.optional().describe("Only with history=true");

/** Every route. Requests are checked by this table, and the OpenAPI document is made from it. */
export const routes = {
  health: {
    method: "GET",
    path: "/api/health",
    summary: "The source, its counts and its gaps",
    reply: status,
  },
  access: {
    method: "GET",
    path: ACCESS_PATH,
    summary: "Whether this client may change the server",
    reply: access,
  },
  unlock: {
    method: "POST",
    path: ACCESS_PATH,
    summary: "Trade the write token for a cookie that stands for it",
    body: z.strictObject({ token: z.string() }),
    reply: access,
  },
  listWindows: {
    method: "GET",
    path: "/api/windows",
    summary: "The window definitions, in order",
    reply: windowList,
  },
  createWindow: {
    method: "POST",
    path: "/api/windows",
    summary: "Add a definition",
    body: newWindow,
    reply: windowEntry,
    status: 201,
  },
  replaceWindows: {
    method: "PUT",
    path: "/api/windows",
    summary: "Put these definitions in the place of all. One that doesn't fit is suspended",
    body: z.strictObject({ windows: z.array(namedWindow) }),
    reply: windowList,
  },
  orderWindows: {
    method: "PUT",
    path: "/api/window-order",
    summary: "Put the definitions in another order",
    body: windowOrder,
    reply: windowList,
  },
  getWindow: {
    method: "GET",
    path: "/api/windows/{id}",
    summary: "One definition. A draft is answered once its history is drawn",
    reply: windowEntry,
  },
  changeWindow: {
    method: "PATCH",
    path: "/api/windows/{id}",
    summary: "Change the keys given; null resets one. Answers once history is redrawn",
    body: windowChanges,
    reply: windowEntry,
  },
  removeWindow: {
    method: "DELETE",
    path: "/api/windows/{id}",
    summary: "Remove a definition",
    status: 204,
  },
  results: {
    method: "GET",
    path: "/api/windows/{id}/results",
    summary: "Its windows, oldest first",
    query: queries.resultsQuery,
    reply: z.object({ results: z.array(rows.windowResult), history, ...basis }),
    rawReply: "text/csv",
  },
  late: {
    method: "GET",
    path: "/api/windows/{id}/late",
    summary: "Its late events, oldest first",
    query: queries.lateQuery,
    reply: z.object({ events: z.array(rows.lateEvent), total: z.number(), ...basis }),
    rawReply: "text/csv",
  },
  symbols: {
    method: "GET",
    path: "/api/windows/{id}/symbols",
    summary: "A row for each symbol, and the one that holds the watermark back",
    query: overviewQuery,
    reply: overview.extend(basis),
  },
  advice: {
    method: "GET",
    path: "/api/windows/{id}/advice",
    summary: "The least delay for each share of events on time, and the whole curve",
    query: queries.symbolQuery,
    reply: rows.advice.extend(basis),
  },
  score: {
    method: "GET",
    path: "/api/windows/{id}/score",
    summary: "What its settings, or others, lose and how long they wait",
    query: queries.scoreQuery,
    reply: scores.scoreReply.extend(basis),
  },
  bargain: {
    method: "GET",
    path: "/api/windows/{id}/bargain",
    summary: "Wait against loss, and the delay and lateness that meet a goal",
    query: queries.bargainQuery,
    reply: scores.bargain.extend(basis),
  },
  report: {
    method: "GET",
    path: "/api/windows/{id}/report",
    summary: "The evidence for a choice, as one page that needs nothing else",
    query: queries.reportQuery,
    rawReply: "text/html",
  },
  lag: {
    method: "GET",
    path: "/api/windows/{id}/lag",
    summary: "Recent events, counted by arrival, lag and outcome",
    query: queries.lagQuery,
    reply: rows.lagPicture.extend(basis),
  },
  cost: {
    method: "GET",
    path: "/api/windows/{id}/cost",
    summary: "The volume missed, and the largest VWAP error",
    query: queries.spanQuery,
    reply: rows.missedCost.extend(basis),
  },
  explain: {
    method: "GET",
    path: "/api/windows/{id}/explain",
    summary: "What one late event did to its window; null if it is not late under these settings",
    query: queries.explainQuery,
    reply: z.object({ explanation: rows.explanation.nullable(), ...basis }),
  },
  story: {
    method: "GET",
    path: "/api/windows/{id}/story",
    summary: "One window's events, firing, revisions and close; null if there is no such window",
    query: storyQuery,
    reply: z.object({ story: story.nullable(), ...basis }),
  },
  day: {
    method: "GET",
    path: "/api/windows/{id}/day",
    summary: "The day's running VWAP, deviation and volume delta",
    query: queries.dayQuery,
    reply: z.object({ points: z.array(rows.dayPoint), history, ...basis }),
  },
  seek: {
    method: "GET",
    path: "/api/windows/{id}/seek",
    summary: "The moment of its next or previous firing or late event; null if there is none",
    query: queries.seekQuery,
    reply: z.object({ moment: moment.nullable(), ...basis }),
  },
  moment: {
    method: "GET",
    path: "/api/moment",
    summary: "A moment of the tape by both its count and its clock, and the moments that are kept",
    query: queries.momentQuery,
    reply: momentOnTape,
  },
  ...sourceRoutes,
  listLayouts: {
    method: "GET",
    path: "/api/layouts",
    summary: "The named layouts",
    reply: layoutList,
  },
  saveLayout: {
    method: "POST",
    path: "/api/layouts",
    summary: "Store a layout, in the place of any of its name",
    body: layout,
    reply: layoutList,
  },
  getLayout: {
    method: "GET",
    path: "/api/layouts/{name}",
    summary: "One layout, as the file that `serve --layout` loads",
    reply: layout,
  },
  removeLayout: {
    method: "DELETE",
    path: "/api/layouts/{name}",
    summary: "Remove a layout. The windows stay",
    status: 204,
  },
  openLayout: {
    method: "POST",
    path: "/api/layouts/{name}/open",
    summary: "Put its windows in the place of all, and follow its symbols",
    reply: z.object({ notices: z.array(z.string()).describe("Of symbols that can't be followed") }),
  },
  metrics: {
    method: "GET",
    path: "/metrics",
    summary: "Prometheus metrics",
    rawReply: "text/plain",
  },
  openApi: {
    method: "GET",
    path: "/api/openapi.json",
    summary: "This document",
    reply: z.looseObject({ openapi: z.string() }),
  },
} as const satisfies Record<string, Route>;

export type RouteName = keyof typeof routes;

type Part<Name extends RouteName, Key extends string> =
  (typeof routes)[Name] extends Record<Key, infer Schema> ? z.output<Schema> : undefined;

export type Query<Name extends RouteName> = Part<Name, "query">;
export type Body<Name extends RouteName> = Part<Name, "body">;
export type Reply<Name extends RouteName> = Part<Name, "reply">;
export type Failure = z.infer<typeof failure>;
