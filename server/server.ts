import { once } from "node:events";
import { createServer, type Server } from "node:http";
import { type AddressInfo, isIPv6 } from "node:net";
import { messageOf, TidemarkError } from "../engine/errors";
import { type AccessOptions, Gate, needsToken } from "./access/gate";
import { makeToken } from "./access/token";
import { apiApp } from "./api-app";
import { createApi } from "./api/api";
import { provide } from "./api/bridge";
import { Engine, type EngineOptions } from "./engine";
import { receiveRequest, receiveSocket, type ServerParts } from "./front-door";
import { LIMITS } from "./limits";
import type { Log } from "./log";
import { Metrics } from "./metrics";
import { type App, openNextApp, requireBuild } from "./next-app";
import { Hub } from "./socket/hub";

/** Long enough for the largest upload on a slow line. */
const REQUEST_MS_MAX = 3_600_000;
const KEEP_ALIVE_MS = 30_000;
const DROP_LOG_EVERY_MS = 60_000;

export interface ServerOptions extends AccessOptions {
  host: string;
  port: number;
  mode: "production" | "development" | "api-only";
  uploadBytesMax: number;
  engine: Omit<EngineOptions, "log">;
  log: Log;
}

export interface RunningServer {
  /** Where it can be reached from this machine. */
  url: string;
  /** The token, if one was needed and none was given. */
  madeToken: string | undefined;
  close(): Promise<void>;
}

/** One port for the page, the routes and the socket, over one engine. */
export async function startServer(options: ServerOptions): Promise<RunningServer> {
  const { host, mode, log } = options;
  if (mode === "production") requireBuild();
  const madeToken = needsToken(options) && options.token === undefined ? makeToken() : undefined;

  // The port comes first, so that one in use is reported before any data is touched.
  const server = await listen(host, options.port);
  const { port } = server.address() as AddressInfo;
  const gate = new Gate({ ...options, token: options.token ?? madeToken }, port);
  const ready = openParts(options, gate, port);
  const parts: ServerParts = { gate, log, dev: mode === "development", ready };
  server.on("request", (request, response) => void receiveRequest(parts, request, response));
  server.on("upgrade", (request, socket, head) => void receiveSocket(parts, request, socket, head));
  server.on("error", (error) => log.error({ err: error }, "A connection could not be taken"));
  logDroppedConnections(server, log);
  const hangUp = (): void => server.close().closeAllConnections();

  const { engine, hub, app } = await ready.catch((error: unknown) => {
    hangUp();
    throw error;
  });
  const name = ["0.0.0.0", "::"].includes(host) ? "localhost" : isIPv6(host) ? `[${host}]` : host;
  return {
    url: `http://${name}:${port}`,
    madeToken,
    async close() {
      hangUp();
      await Promise.all([hub.close(), engine.close(), app.close?.()]);
    },
  };
}

async function openParts(
  { mode, log, readOnly, uploadBytesMax, ...options }: ServerOptions,
  gate: Gate,
  port: number,
): Promise<{ engine: Engine; hub: Hub; app: App }> {
  const engine = await Engine.open({ ...options.engine, log });
  try {
    const hub = new Hub(engine, readOnly, log);
    const metrics = new Metrics(engine, () => hub.clients);
    const api = createApi({ engine, metrics, gate, uploadBytesMax }, log);
    if (mode === "api-only") return { engine, hub, app: apiApp(api) };
    provide(api);
    return { engine, hub, app: await openNextApp(mode === "development", options.host, port) };
  } catch (error) {
    await engine.close();
    throw error;
  }
}

/** Such a connection is closed before it can be answered, so only the log can say why. */
function logDroppedConnections(server: Server, log: Log): void {
  let loggedAt = -Infinity;
  server.on("drop", () => {
    if (performance.now() - loggedAt < DROP_LOG_EVERY_MS) return;
    loggedAt = performance.now();
    const limit = LIMITS.connections.toLocaleString("en");
    log.warn(`The limit of ${limit} connections is reached, so new ones are closed.`);
  });
}

async function listen(host: string, port: number): Promise<Server> {
  const server = createServer({
    requestTimeout: REQUEST_MS_MAX,
    keepAliveTimeout: KEEP_ALIVE_MS,
    // TCP's own probes find a peer that has vanished, and leave alone one that is only asleep.
    keepAlive: true,
    keepAliveInitialDelay: KEEP_ALIVE_MS,
  });
  server.maxConnections = LIMITS.connections;
  try {
    await once(server.listen(port, host), "listening");
    return server;
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    const message =
      code === "EADDRINUSE"
        ? `Port ${port} is in use on ${host}. Stop what is using it, or pick another with --port.`
        : `Can't listen on ${host}, port ${port}: ${code ?? messageOf(error)}. Check --host and --port.`;
    throw new TidemarkError("unavailable", message, { field: "port", cause: error });
  }
}
