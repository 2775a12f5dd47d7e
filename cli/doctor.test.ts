import { once } from "node:events";
import { readFileSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { expect, it, onTestFinished } from "vitest";
import { DAY_MS } from "../engine/time/duration";
import { version } from "../package.json";
import { runCli } from "../testing/cli";
import { makeTrade, makeTrades, startExchange } from "../testing/exchange/exchange";
import { proxyEnvironment } from "../testing/exchange/proxy";
import { tempFolder } from "../testing/folders";
import { tidemark } from "./run/testing/in-process";

it("passes a sound exchange, and prints a table", async () => {
  const exchange = await startExchange();
  const start = Date.now() - 1_200_000;
  exchange.record(makeTrades({ count: 1200, start, everyMs: 1000 }));
  exchange.dumps.add(makeTrades({ count: 5, start: start - 4 * DAY_MS, everyMs: DAY_MS }));
  let id = 2200;
  const pinged = new WeakSet();
  const market = setInterval(() => {
    exchange.publish([1, 2, 3].map(() => makeTrade("BTCUSDT", id++, Date.now())));
    for (const session of exchange.sessions) if (!pinged.has(session)) session.ping();
    for (const session of exchange.sessions) pinged.add(session);
  }, 30);
  onTestFinished(() => (clearInterval(market), exchange.close()));

  const env = { ...proxyEnvironment({}), TIDEMARK_DATA: tempFolder() };
  const { status, stdout, stderr } = await runCli(["doctor", "binance", ...exchange.flags], {
    env,
  });
  expect(stdout).toContain(`Tidemark ${version}, Node ${process.version}, `);
  expect(stdout).toContain("\nProxy: none");
  expect(stdout).toContain(`\nBinance spot, streams: ${exchange.urls.wsUrl}\nresult `);
  expect(stdout).toMatch(/^ok +@trade vs REST +the same trades.* \d+ of BTCUSDT agree/m);
  expect(stdout).toMatch(/^ok +aggTrades dump .* a zip that can be resumed$/m);
  expect(stdout).toMatch(/\n\d+ ok, 0 failed, /);
  expect({ status, stderr }).toEqual({ status: 0, stderr: "" });
  expect(exchange.violations).toEqual([]);
});

it("reports a ban behind a proxy as JSON with no secrets, and stores it", async () => {
  const refusal = "HTTP/1.1 418 Banned\r\nretry-after: 300\r\ncontent-length: 0\r\n\r\n";
  const proxy = createServer((_request, response) =>
    response.writeHead(418).end('{"code":-1003,"msg":"IP 203.0.113.7 is banned"}'),
  ).on("connect", (_request, socket) => socket.end(refusal));
  await once(proxy.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void proxy.close());
  const { port } = proxy.address() as AddressInfo;
  const data = tempFolder();
  const env = proxyEnvironment({ HTTP_PROXY: `http://alice:hunter22@127.0.0.1:${port}` });

  const args = ["doctor", "binance-futures", "--format", "json", "--data", data];
  const { status, stdout, stderr } = await runCli(args, { env });
  expect(status).toBe(1);
  const report = JSON.parse(stdout);
  expect(report).toMatchObject({ ok: false, version });
  expect(report.proxy).toContain("in use for all URLs, with a login");
  expect(report.hosts[0].checks[0]).toMatchObject({ check: "time", result: "failed" });
  expect(report.notes).toContainEqual(expect.stringContaining("has banned this IP address"));
  expect(stdout + stderr).not.toMatch(new RegExp(`alice|hunter22|203\\.0|${data}`));
  expect(readFileSync(join(data, "bans.json"), "utf8")).toContain('"http://127.0.0.1:9"');
});

it.each([
  [["kraken"], "Allowed choices are binance, binance-futures, binance-us"],
  [["--rest-url", "http://bob:hunter22@127.0.0.1:9/?key=hunter22"], "--rest-url takes only"],
])("refuses %j", async (args, said) => {
  const { status, stderr } = await tidemark(["doctor", "--ws-url", "ws://127.0.0.1:9", ...args]);
  expect(status).toBe(2);
  expect(stderr).toContain(said);
  expect(stderr).not.toContain("hunter22");
});
