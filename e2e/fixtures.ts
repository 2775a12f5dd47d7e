import { type ChildProcess, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { test as base, expect } from "@playwright/test";
import { type ServerProcess, whenServing } from "../server/testing/server-process";
import { NO_EXCHANGE } from "../testing/cli";

export { expect };

export const BIN = fileURLToPath(new URL("../bin/tidemark.js", import.meta.url));

export interface Server extends ServerProcess {
  /** Answers the reply's JSON, and fails the test on a refusal. */
  call(method: string, path: string, body?: object): Promise<ReturnType<typeof JSON.parse>>;
}

interface Fixtures {
  /** Starts the built `tidemark serve` on a free port. A test's servers share one new data folder. */
  serve: (...flags: string[]) => Promise<Server>;
  /** Added to the environment of the test's servers. */
  serverEnvironment: Record<string, string>;
  /** Any other console error, or any uncaught one, fails the test. */
  expectedErrors: RegExp[];
}

export const test = base.extend<Fixtures>({
  serverEnvironment: [{}, { option: true }],

  serve: async ({ serverEnvironment }, provide) => {
    const folder = mkdtempSync(join(tmpdir(), "tidemark-e2e-"));
    const env = {
      ...process.env,
      ...NO_EXCHANGE,
      ...serverEnvironment,
      TIDEMARK_PORT: "0",
      TIDEMARK_DATA: folder,
      TIDEMARK_DUMPS_CACHE: join(folder, "cache"),
    };
    const children: ChildProcess[] = [];
    await provide(async (...flags) => {
      const child = spawn(process.execPath, [BIN, "serve", ...flags], { env });
      children.push(child);
      const server = await whenServing(child);
      return { ...server, call: (method, path, body) => call(method, server.url + path, body) };
    });
    for (const child of children) if (child.kill("SIGKILL")) await once(child, "exit");
    rmSync(folder, { recursive: true, force: true });
  },

  expectedErrors: [
    async ({ context, serve }, provide) => {
      // Needing this makes the servers outlive the check: a page that is cut off logs errors.
      void serve;
      const expected: RegExp[] = [];
      const errors: string[] = [];
      context.on("console", (line) => line.type() === "error" && errors.push(line.text()));
      context.on("weberror", (event) => errors.push(String(event.error().stack)));
      await provide(expected);
      const unexpected = errors.filter((text) => !expected.some((allowed) => allowed.test(text)));
      expect(unexpected, "errors in the browser's console").toEqual([]);
    },
    { auto: true },
  ],
});

async function call(method: string, url: string, body?: object) {
  const response = await fetch(url, { method, body: body && JSON.stringify(body) });
  const text = await response.text();
  expect(response.ok, `${method} ${url}: ${text}`).toBe(true);
  return JSON.parse(text || "null");
}
