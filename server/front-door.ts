import { type IncomingMessage, type ServerResponse, STATUS_CODES } from "node:http";
import type { Duplex } from "node:stream";
import { STREAM_PATH } from "../lib/api/protocol";
import { type Gate, isApiPath, onlyReads } from "./access/gate";
import { secure } from "./access/headers";
import { signInPage } from "./access/sign-in-page";
import type { Log } from "./log";
import type { App } from "./next-app";
import { Refusal, refusalOf } from "./refusal";
import type { Hub } from "./socket/hub";

const METHODS = ["GET", "HEAD", "POST", "PUT", "PATCH", "DELETE"];
const LINGER_MS = 5000;
/** Signing in leads to this page or to the dashboard, and never to a path that the request names. */
const PLAYGROUND_PATH = "/playground";

export interface ServerParts {
  gate: Gate;
  log: Log;
  dev: boolean;
  /** The port opens first, so early requests wait here. */
  ready: Promise<{ app: App; hub: Hub }>;
}

export async function receiveRequest(
  { gate, log, dev, ready }: ServerParts,
  request: IncomingMessage,
  response: ServerResponse,
): Promise<void> {
  const nonce = secure(request, response, dev);
  response.on("finish", () => discardRest(request));
  let isPage = false;
  try {
    const url = urlOf(request);
    isPage = !isApiPath(url.pathname);
    if (!isPage) response.setHeader("cache-control", "no-store");
    gate.admit(request, url);
    // Next's server actions are not used, and so are never reached.
    const allowed = isPage && !dev ? onlyReads(request) : METHODS.includes(request.method!);
    if (!allowed) throw new Refusal(405, `${request.method} is not taken here.`);

    const cookie = isPage && gate.signIn(request, url);
    if (cookie) {
      url.searchParams.delete("token");
      const page = url.pathname === PLAYGROUND_PATH ? PLAYGROUND_PATH : "/";
      response.writeHead(303, { "set-cookie": cookie, location: page + url.search }).end();
      return;
    }
    await (await ready).app.handle(request, response);
  } catch (error) {
    const { status, headers, body } = refusalOf(error, log);
    log.debug({ status, method: request.method }, body.error.message);
    if (response.headersSent) return void response.destroy();
    const [type, text] =
      status === 401 && isPage
        ? ["text/html; charset=utf-8", signInPage(nonce, /[?&]token=/.test(request.url!))]
        : ["application/json", JSON.stringify(body)];
    response.writeHead(status, { ...headers, "content-type": type }).end(text);
  }
}

export async function receiveSocket(
  { gate, log, ready }: ServerParts,
  request: IncomingMessage,
  socket: Duplex,
  head: Buffer,
): Promise<void> {
  socket.on("error", () => socket.destroy());
  try {
    const url = urlOf(request);
    gate.admit(request, url, { socket: true });
    const { app, hub } = await ready;
    if (url.pathname === STREAM_PATH) hub.accept(request, socket, head);
    else if (app.upgrade && url.pathname.startsWith("/_next/")) app.upgrade(request, socket, head);
    else throw new Refusal(404, `The WebSocket is at ${STREAM_PATH}.`);
  } catch (error) {
    const { status, body } = refusalOf(error, log);
    const text = JSON.stringify(body);
    const lines = [
      `HTTP/1.1 ${status} ${STATUS_CODES[status]}`,
      "Connection: close",
      "Content-Type: application/json",
      `Content-Length: ${Buffer.byteLength(text)}`,
    ];
    socket.end(`${lines.join("\r\n")}\r\n\r\n${text}`, () => socket.destroy());
  }
}

/** Also rewrites the request's path, so that what is checked is what is served. */
function urlOf(request: IncomingMessage): URL {
  try {
    if (!request.url?.startsWith("/")) throw new URIError();
    const url = new URL(`http://localhost${request.url}`);
    decodeURIComponent(url.pathname);
    request.url = url.pathname + url.search;
    return url;
  } catch {
    throw new Refusal(400, "The request's path is not a valid one.");
  }
}

/** A client that is still sending would lose its refusal if the connection closed at once. */
function discardRest(request: IncomingMessage): void {
  if (request.complete) return;
  request.unpipe().removeAllListeners("data").removeAllListeners("readable").resume();
  setTimeout(() => request.complete || request.socket.destroy(), LINGER_MS).unref();
}
