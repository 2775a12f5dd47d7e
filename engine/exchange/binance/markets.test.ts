import { expect, test } from "vitest";
import { defaultStream, hostsFor, MARKETS } from "./markets";

test.each([
  ["binance", "wss://stream.binance.com", "https://api.binance.com", "trade"],
  ["binance-futures", "wss://fstream.binance.com", "https://fapi.binance.com", "aggTrade"],
  ["binance-us", "wss://stream.binance.us:9443", "https://api.binance.us", "aggTrade"],
] as const)("%s first tries %s and %s, for %s", (exchange, wsUrl, restUrl, stream) => {
  const [host] = hostsFor(MARKETS[exchange], {});
  expect([host.wsUrl, host.restUrl, defaultStream(host)]).toEqual([wsUrl, restUrl, stream]);
});

test("spot's second host is the one for market data, which has no history of single trades", () => {
  const [, host] = hostsFor(MARKETS.binance, {});
  expect([host.wsUrl, defaultStream(host)]).toEqual([
    "wss://data-stream.binance.vision",
    "aggTrade",
  ]);
});

test.each([
  [{ wsUrl: "ws://127.0.0.1:9/" }, "ws://127.0.0.1:9", "http://127.0.0.1:9"],
  [{ restUrl: "https://127.0.0.1:9" }, "wss://127.0.0.1:9", "https://127.0.0.1:9"],
  [
    { wsUrl: "wss://stream.testnet.binance.vision" },
    "wss://stream.testnet.binance.vision",
    "https://testnet.binance.vision",
  ],
  [{ restUrl: "https://api3.binance.com" }, "wss://stream.binance.com", "https://api3.binance.com"],
])("%j alone gives one host, whose other URL goes with it", (options, wsUrl, restUrl) => {
  expect(hostsFor(MARKETS.binance, options)).toMatchObject([{ wsUrl, restUrl }]);
});

test.each(["http://127.0.0.1", "ws://127.0.0.1/stream", "127.0.0.1:9", "ws://me:secret@127.0.0.1"])(
  "--ws-url %s is refused, with no password shown",
  (wsUrl) => {
    expect(() => hostsFor(MARKETS.binance, { wsUrl })).toThrow(/^--ws-url takes only (?!.*secret)/);
  },
);
