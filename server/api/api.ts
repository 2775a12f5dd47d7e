import { quote } from "../../engine/errors";
import { STREAM_PATH } from "../../lib/api/protocol";
import { type Route, type RouteName, routes } from "../../lib/api/routes";
import { check } from "../client-input";
import type { Engine } from "../engine";
import { LIMITS } from "../limits";
import type { Log } from "../log";
import { Refusal, refusalOf } from "../refusal";
import { jsonBody } from "./body";
import type { Api } from "./bridge";
import type { ApiContext, Handlers } from "./handler";
import { handlersOf } from "./handlers";

const TABLE = Object.entries<Route>(routes).map(([name, route]) => ({
  name: name as RouteName,
  route,
  pattern: new RegExp(`^${route.path.replaceAll(".", "\\.").replace(/\{\w+\}/, "([^/]+)")}$`),
}));

/** The status that nginx gave to a request whose client has gone. Nobody reads it. */
const CLIENT_GONE = 499;

export function createApi(context: ApiContext, log: Log): Api {
  const handlers = handlersOf(context);
  let running = 0;
  return async (request) => {
    try {
      if (++running > LIMITS.requestsAtOnce) {
        const message = `The limit of ${LIMITS.requestsAtOnce} requests at once is reached.`;
        throw new Refusal(429, message, { headers: { "retry-after": "1" } });
      }
      const response = await dispatch(context.engine, handlers, request);
      if (request.method !== "HEAD") return response;
      await response.body?.cancel();
      return new Response(null, response);
    } catch (error) {
      if (request.signal.aborted) return new Response(null, { status: CLIENT_GONE });
      const { body, status, headers } = refusalOf(error, log);
      return Response.json(body, { status, headers });
    } finally {
      running--;
    }
  };
}

async function dispatch(engine: Engine, handlers: Handlers, request: Request): Promise<Response> {
  const { pathname, searchParams } = new URL(request.url);
  const { name, route, pattern } = findRoute(request.method, pathname);
  const handle = handlers[name] as (call: object) => unknown;
  const reply = await handle({
    subject: decodeURIComponent(pattern.exec(pathname)?.[1] ?? ""),
    query: route.query && check(route.query, parametersOf(searchParams, engine), "The query"),
    body: route.body && check(route.body, await jsonBody(request), "The body"),
    request,
  });
  if (reply instanceof Response) return reply;
  const { status } = route;
  return reply === undefined ? new Response(null, { status }) : Response.json(reply, { status });
}

function findRoute(method: string, path: string): (typeof TABLE)[number] {
  const here = TABLE.filter(({ pattern }) => pattern.test(path));
  const found = here.find(({ route }) => route.method === (method === "HEAD" ? "GET" : method));
  if (found) return found;
  if (path === STREAM_PATH) {
    throw new Refusal(426, `${path} is a WebSocket.`, { headers: { upgrade: "websocket" } });
  }
  if (here.length === 0) {
    throw new Refusal(404, `There is no route ${quote(path)}. /api/openapi.json lists them.`);
  }
  const allow = here.map(({ route }) => route.method).join(", ");
  throw new Refusal(405, `This route takes ${allow}, not ${method}.`, { headers: { allow } });
}

/** An empty parameter counts as absent, as a form sends it. But a plain event's key may be empty. */
function parametersOf(search: URLSearchParams, engine: Engine): Record<string, string> {
  const given = Object.fromEntries([...search].filter(([, value]) => value !== ""));
  if (engine.holdsEvents && search.has("symbol")) given.symbol ??= "";
  if (given.symbol !== undefined) given.symbol = engine.nameFor(given.symbol);
  return given;
}
