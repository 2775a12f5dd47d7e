import { Readable } from "node:stream";
import { pipeline } from "node:stream/promises";
import type { ReadableStream as NodeWebStream } from "node:stream/web";
import { onlyReads } from "./access/gate";
import type { Api } from "./api/bridge";
import type { App } from "./next-app";

/** The routes without Next or the dashboard, for `--api-only`. */
export function apiApp(api: Api): App {
  return {
    async handle(request, response) {
      const gone = new AbortController();
      response.on("close", () => response.writableFinished || gone.abort());
      const init = {
        method: request.method,
        headers: request.headers as Record<string, string>,
        body: onlyReads(request) ? null : (request as unknown as BodyInit),
        duplex: "half",
        signal: gone.signal,
      };
      const reply = await api(new Request(`http://localhost${request.url}`, init));
      response.writeHead(reply.status, Object.fromEntries(reply.headers));
      if (!reply.body) return void response.end();
      // It fails only when the client has gone, or has been given up on.
      await pipeline(Readable.fromWeb(reply.body as NodeWebStream), response).catch(() => {});
    },
  };
}
