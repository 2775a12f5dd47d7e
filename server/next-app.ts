import { existsSync } from "node:fs";
import { createServer, type IncomingMessage, type ServerResponse } from "node:http";
import { join } from "node:path";
import type { Duplex } from "node:stream";
import { fileURLToPath } from "node:url";
import { TidemarkError } from "../engine/errors";
import { Refusal } from "./refusal";

/** This file is one folder down both as source and in the bundle. */
const PACKAGE_ROOT = fileURLToPath(new URL("..", import.meta.url));
const IMAGE_PATH = /^[^?]*\/_next\/image/i;

/** What answers the requests that the gate has let in. */
export interface App {
  handle(request: IncomingMessage, response: ServerResponse): Promise<void>;
  /** Takes a socket other than Tidemark's own. */
  upgrade?(request: IncomingMessage, socket: Duplex, head: Buffer): void;
  close?(): Promise<void>;
}

export function requireBuild(): void {
  if (existsSync(join(PACKAGE_ROOT, process.env.NEXT_DIST_DIR || ".next", "BUILD_ID"))) return;
  const message = "The dashboard is not built. Run npm run build, or serve with --api-only.";
  throw new TidemarkError("unavailable", message);
}

export async function openNextApp(dev: boolean, host: string, port: number): Promise<App> {
  Object.assign(process.env, {
    NODE_ENV: dev ? "development" : "production",
    NEXT_TELEMETRY_DISABLED: "1",
  });
  const { default: next } = await import("next");
  // Next would close our sockets if it had the real server, so it gets one that never listens.
  const standIn = createServer();
  const app = next({
    dev,
    // Without it, hot reload refuses every origin but localhost.
    hostname: dev ? host : undefined,
    port,
    dir: PACKAGE_ROOT,
    httpServer: standIn,
    quiet: !dev,
    webpack: true,
  });
  // Even when quiet, Next prints how long its settings took to load.
  const { log } = console;
  if (!dev) console.log = () => {};
  await app.prepare().finally(() => (console.log = log));
  const handle = app.getRequestHandler();
  return {
    handle(request, response) {
      // Switched off, the image optimiser would still make its cache folder inside the package.
      if (IMAGE_PATH.test(request.url!)) throw new Refusal(404, "There is no such page.");
      return handle(request, response);
    },
    upgrade: dev ? (...upgrade) => void standIn.emit("upgrade", ...upgrade) : undefined,
    close: () => app.close(),
  };
}
