import { once } from "node:events";
import { request } from "node:http";
import { createServer, type Socket } from "node:net";
import { expect, onTestFinished } from "vitest";
import { routes } from "../../lib/api/routes";
import { NO_EXCHANGE_URLS, spawnCli } from "../../testing/cli";
import { eventually } from "../../testing/eventually";
import { tempFolder } from "../../testing/folders";
import { openLog } from "../log";
import { type ServerOptions, startServer } from "../server";
import { whenServing } from "./server-process";
import { StreamClient } from "./stream-client";

/** A whole minute. */
export const T0 = 1_700_000_040_000;

export const until = eventually;

/** Unlike fetch, this can set any header, Host too. An object is sent as JSON. */
function caller(base: string, defaults = {}) {
  return async (method: string, path: string, body?, headers = {}) => {
    const sent = request(base, {
      method,
      path,
      // With `close`, a refusal would end the connection under a body that is still being sent.
      headers: { connection: "keep-alive", ...defaults, ...headers },
      agent: false,
    });
    sent.on("error", () => {});
    if (body?.pipe) body.pipe(sent);
    else
      sent.end(body?.constructor === Object || Array.isArray(body) ? JSON.stringify(body) : body);
    const [reply] = await once(sent, "response");
    const text = Buffer.concat(await reply.toArray()).toString();
    sent.destroy();
    const json =
      text && reply.headers["content-type"]?.includes("json") ? JSON.parse(text) : undefined;
    if (json && reply.statusCode < 300) expectDocumented(method, path, json);
    return { status: reply.statusCode, headers: reply.headers, text, json };
  };
}

/** So every reply in every test is held to the published schema, with no key left out of it. */
function expectDocumented(method: string, path: string, json: unknown) {
  const route = Object.values(routes).find(
    (one) =>
      one.method === method &&
      new RegExp(`^${one.path.replace(/\{\w+\}/, "[^/]+")}(\\?|$)`).test(path),
  );
  expect(route.reply.parse(json)).toEqual(json);
}

/** A TCP source that sends what the test gives it. */
async function openFeed() {
  const server = createServer((socket) => socket.on("error", () => {}));
  await once(server.listen(0, "127.0.0.1"), "listening");
  const connection = once(server, "connection") as Promise<[Socket]>;
  onTestFinished(() => void server.close());
  return {
    url: `tcp://127.0.0.1:${server.address().port}`,
    write: async (text: string) => (await connection)[0].write(text),
  };
}

/** A real server in this process, without Next. It is closed when the test ends. */
export async function testServer({ engine, ...options }: Partial<ServerOptions> = {}) {
  const feed = await openFeed();
  const logs: string[] = [];
  const server = await startServer({
    host: "127.0.0.1",
    port: 0,
    mode: "api-only",
    readOnly: false,
    uploadBytesMax: 1e9,
    log: openLog("warn", { write: (line) => logs.push(line) }),
    ...options,
    engine: {
      dataFolder: null,
      source: feed.url,
      ...engine,
      sourceOptions: { ...NO_EXCHANGE_URLS, ...engine?.sourceOptions },
    },
  });
  onTestFinished(() => server.close());
  const call = caller(server.url);
  const get = async (path: string) => (await call("GET", path)).json;
  let sent = 0;
  return {
    ...server,
    logs,
    call,
    get,
    feed,
    create: async (keys: object) => (await call("POST", "/api/windows", keys)).json.id as string,
    connect: (clientOptions = {}) => connect(server.url, clientOptions),
    /** Each is milliseconds after T0, price, quantity and symbol. Waits until all have entered. */
    async trades(...trades: [number, string?, string?, string?][]) {
      const lines = trades.map(([ms, price = "100", quantity = "1", symbol = "BTCUSDT"]) =>
        JSON.stringify({ symbol, id: ++sent, time: T0 + ms, price, quantity, side: "buy" }),
      );
      await feed.write(`${lines.join("\n")}\n`);
      await eventually(async () => expect((await get("/api/health")).events).toBe(sent));
    },
  };
}

export async function connect(url: string, options = {}) {
  const client = await StreamClient.connect(url, options);
  onTestFinished(() => client.socket.terminate());
  return client;
}

/** `tidemark serve` as a process of its own, on a free port and a new data folder. */
export async function commandServer(args: string[], env = {}) {
  const defaults = {
    TIDEMARK_PORT: "0",
    TIDEMARK_DATA: tempFolder(),
    TIDEMARK_SOURCE: "simulator",
  };
  const child = spawnCli(args, { env: { ...defaults, ...env } });
  onTestFinished(() => void child.kill("SIGKILL"));
  const server = await whenServing(child);
  return { ...server, child, call: caller(server.url) };
}
