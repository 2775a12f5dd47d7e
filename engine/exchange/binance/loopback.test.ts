// The real clock, sockets and HTTP, against the stand-in on 127.0.0.1.
import { once } from "node:events";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { spawnCli } from "../../../testing/cli";
import { eventually } from "../../../testing/eventually";
import {
  BTC_CAPTURE,
  ETH_CAPTURE,
  makeTrades,
  readCaptures,
  startExchange,
} from "../../../testing/exchange/exchange";
import { proxyEnvironment, startProxy, startTlsFront } from "../../../testing/exchange/proxy";
import { tempFolder } from "../../../testing/folders";
import { hasPublicData } from "../../../testing/public-data";
import type { TradeSource } from "../../io/trade-source";
import { AutoSource } from "../auto-source";
import { BinanceSource } from "./binance-source";
import { DeliveryLog } from "./testing/receiver";

const symbols = ["BTCUSDT", "ETHUSDT"];

async function exchangeForTest(options = {}) {
  const exchange = await startExchange(options);
  onTestFinished(() => exchange.close());
  return exchange;
}

function read(source: TradeSource) {
  const receiver = new DeliveryLog();
  const reading = receiver.readToEnd(source);
  onTestFinished(async () => (await source.close(), reading));
  return receiver;
}

test.skipIf(!hasPublicData)(
  "the real captures come whole through cuts and a shutdown",
  async () => {
    const trades = readCaptures(BTC_CAPTURE, ETH_CAPTURE);
    const exchange = await exchangeForTest();
    const source = new BinanceSource("binance", { ...exchange.urls, symbols });
    const receiver = read(source);
    let sent = 0;
    for (const fault of [null, "cut", "announceShutdown", "cut"] as const) {
      await exchange.subscribed(...symbols);
      exchange.publish(trades.slice(sent, (sent += 2000)));
      if (fault) exchange[fault]();
      exchange.publish(trades.slice(sent, (sent += 3000)));
      await eventually(() => expect(receiver.trades.length).toBe(Math.min(sent, trades.length)));
    }
    const lines = (all: Record<string, unknown>[]) =>
      all
        .map((t) => [t.symbol, t.id, t.time, Number(t.price), Number(t.quantity), t.side].join())
        .sort();
    expect(lines(receiver.trades).join("\n")).toBe(lines(trades).join("\n"));
    expect([receiver.allGaps, receiver.rejections, exchange.violations]).toEqual([[], [], []]);
  },
);

test("pings are answered and a long message is read, amid trades", async () => {
  const exchange = await exchangeForTest({ rest: false });
  const receiver = read(new BinanceSource("binance", { ...exchange.urls, symbols }));
  await exchange.subscribed(...symbols);
  const [session] = exchange.sessions;
  const trades = makeTrades({ count: 2000 });
  exchange.publish(trades.slice(0, 1000));
  session.ping();
  exchange.sendRaw("x".repeat(2 << 20));
  exchange.publish(trades.slice(1000));
  await eventually(() =>
    expect([receiver.trades.length, session.awaitsPong]).toEqual([2000, false]),
  );
  expect(receiver.rejections).toMatchObject([{ cause: "the message is over the limit of 1 MiB" }]);
  expect(exchange.attempts).toHaveLength(1);
});

test("a refused handshake and a refused request each give their Retry-After", async () => {
  const exchange = await exchangeForTest();
  exchange.refusal = { status: 418, retryAfterSeconds: 600 };
  exchange.rest.refusal = { status: 429, retryAfterSeconds: 90 };
  const source = new BinanceSource("binance", { ...exchange.urls, dataFolder: tempFolder() });
  read(source);
  await source.searchSymbols("btc");
  await eventually(() =>
    expect(source.status().notices).toEqual([
      expect.stringMatching(/^ws:.*HTTP 418.*10m later/),
      expect.stringMatching(/^http:.*HTTP 429.*(90s|1.5m) later/),
    ]),
  );
});

test("auto goes on to the second host, and with both closed to the simulator", async () => {
  const main = await exchangeForTest();
  const spare = await exchangeForTest({ market: "market-data" });
  const hosts = [
    { ...main.urls, tradeHistory: true },
    { ...spare.urls, tradeHistory: false },
  ];
  main.refusal = { status: 451 };
  const second = new AutoSource({ hosts });
  await second.settle();
  second.close();
  expect(second.status()).toMatchObject({ simulated: false, stream: "aggTrade" });

  await spare.close();
  const neither = new AutoSource({ hosts });
  await neither.settle();
  neither.close();
  expect(neither.status()).toMatchObject({
    simulated: true,
    notices: [expect.stringMatching(/made up.*HTTP 451.*ECONNREFUSED/)],
  });
});

describe("with HTTPS_PROXY", () => {
  async function setUp() {
    const exchange = await exchangeForTest();
    const [front, proxy] = [await startTlsFront(exchange.port), await startProxy()];
    const urls = { wsUrl: `wss://${front.address}`, restUrl: `https://${front.address}` };
    return { exchange, front, proxy, urls, HTTPS_PROXY: `http://me:secret@${proxy.address}` };
  }

  test("tidemark run takes both socket and REST through it, and fills a cut", async () => {
    const { exchange, front, proxy, urls, HTTPS_PROXY } = await setUp();
    const trades = makeTrades({ count: 301, start: Date.UTC(2026, 0, 1), everyMs: 10 });
    const flags = ["--ws-url", urls.wsUrl, "--rest-url", urls.restUrl, "--symbols", "btcusdt"];
    const child = spawnCli(
      ["run", "binance", ...flags, "--window", "tumbling:1s", "--delay", "0", "--format", "jsonl"],
      { env: proxyEnvironment({ HTTPS_PROXY, NODE_EXTRA_CA_CERTS: front.certificate }) },
    );
    onTestFinished(() => void child.kill("SIGKILL"));
    const output = { rows: "", messages: "" };
    child.stdout!.on("data", (text) => (output.rows += text));
    child.stderr!.on("data", (text) => (output.messages += text));
    const counts = () => output.rows.match(/(?<="trades":)\d+/g);

    await exchange.subscribed("BTCUSDT");
    exchange.publish(trades.slice(0, 150));
    await eventually(() => expect(counts()).toEqual(["100"]));
    exchange.cut();
    exchange.publish(trades.slice(150));
    await eventually(() => expect(counts()).toEqual(["100", "100", "100"]));
    child.kill("SIGINT");
    await once(child, "close");

    expect(output.messages).toContain("301 events, 0 duplicates, 0 ignored, 0 rejected, 0 late");
    expect(output.messages).not.toContain("secret");
    await eventually(() =>
      expect(proxy.tunnels).toEqual(
        Array(front.connections).fill({ target: front.address, login: "me:secret" }),
      ),
    );
  });

  test("NO_PROXY keeps both off it, and an unknown certificate is refused", async () => {
    const { front, proxy, urls, HTTPS_PROXY } = await setUp();
    const environment = proxyEnvironment({ HTTPS_PROXY, NO_PROXY: "localhost,127.0.0.1" });
    for (const [name, value] of Object.entries(environment)) vi.stubEnv(name, value);
    onTestFinished(() => void vi.unstubAllEnvs());
    const source = new BinanceSource("binance", urls);
    await source.searchSymbols("btc");
    expect(front.connections).toBe(1);
    read(source);
    await eventually(() =>
      expect(source.status().notices.join()).toContain("self-signed certificate"),
    );
    expect(proxy.tunnels).toEqual([]);
  });
});
