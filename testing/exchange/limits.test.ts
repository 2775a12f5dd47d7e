// The connector's tests end with "no violations", which means something only if these are caught.
import { expect, test } from "vitest";
import type { MarketName } from "./markets";
import { makeTrade } from "./trades";
import { Venue } from "./venue";

function connect(market: MarketName = "spot", path = "/stream") {
  const clock = { now: 0 };
  const venue = new Venue({ market, now: () => clock.now });
  const [heard, closings]: unknown[][] = [[], []];
  const session = venue.accept(new URL(path, "ws://127.0.0.1"), {
    send: (text) => heard.push(JSON.parse(text)),
    ping() {},
    close: (code) => closings.push(code),
  });
  const subscribe = (params: string[]) =>
    session.onMessage(JSON.stringify({ method: "SUBSCRIBE", params, id: 1 }));
  const get = (query: string) => venue.rest.answer(new URL(query, "http://127.0.0.1"));
  return { clock, venue, session, heard, closings, subscribe, get };
}

test.each([
  ["spot", 5],
  ["us", 5],
  ["futures", 10],
] as const)("%s allows %i messages a second, pongs included", (market, limit) => {
  const { venue, session, closings, subscribe } = connect(market);
  for (let sent = 0; sent < limit; sent++) subscribe([]);
  expect(closings).toEqual([]);
  session.onPong("");
  expect([closings, venue.violations]).toEqual([[1008], ["Too many requests"]]);
});

test("a connection has 1,024 streams at most", () => {
  const { heard, subscribe } = connect();
  for (const part of "abcd")
    subscribe(Array.from({ length: 256 }, (_, index) => `${part}${index}@trade`));
  subscribe(["btcusdt@trade"]);
  expect(heard).toMatchObject([...Array(4).fill({ result: null }), { error: { code: 4 } }]);
});

test("a pong must echo its ping within 60 s", () => {
  const { clock, venue, session } = connect();
  for (; clock.now <= 81_000 && venue.violations.length === 0; clock.now += 1000) {
    venue.tick();
    session.onPong("unprompted");
  }
  expect([clock.now, venue.violations]).toEqual([82_000, ["no pong"]]);
});

test("a connection lasts 24 hours", () => {
  const { clock, venue } = connect();
  clock.now = 86_400_000;
  venue.tick();
  expect(venue.violations).toEqual(["kept for 24 hours"]);
});

test("an address may connect 300 times in 5 minutes, with URLs of 8,000 characters", () => {
  const { venue } = connect();
  const knock = (query = "") => venue.knock(new URL(`ws://127.0.0.1/stream?${query}`))?.status;
  expect(knock("x".repeat(8000))).toBe(414);
  expect(Array.from({ length: 300 }, () => knock()).slice(-2)).toEqual([undefined, 429]);
});

test.each([
  ["/market/stream", 1],
  ["/public/stream", 0],
  ["/stream", 0],
])("futures aggregates on %s: %i", (path, count) => {
  const { venue, heard, subscribe } = connect("futures", path);
  subscribe(["btcusdt@aggTrade"]);
  venue.publish([makeTrade("BTCUSDT", 1, 0)]);
  expect(heard).toHaveLength(1 + count);
});

test("too much weight gets 429, and carrying on gets 418", () => {
  const { clock, venue, get } = connect();
  const answers = Array.from({ length: 241 }, () => get("/api/v3/trades?symbol=BTCUSDT"));
  expect(answers.slice(-2)).toMatchObject([
    { status: 200, headers: { "x-mbx-used-weight-1m": "6000" } },
    { status: 429, headers: { "retry-after": "60" } },
  ]);
  clock.now = 5000;
  expect(get("/api/v3/time")).toMatchObject({ status: 418, headers: { "retry-after": "120" } });
  expect(venue.violations).toEqual(["over the weight limit", "a request before Retry-After"]);
});

test.each([
  ["spot", "/api/v3/aggTrades?symbol=BTCUSDT&limit=1001", 400],
  ["spot", "/api/v3/aggTrades?symbol=BTCUSDT&fromId=1&startTime=1", 400],
  ["spot", "/api/v3/aggTrades?symbol=btcusdt", 400],
  ["spot", "/api/v3/trades?symbol=BTCUSDT&fromId=1", 400],
  ["spot", "/api/v3/historicalTrades?symbol=BTCUSDT&fromId=1", 200],
  ["market-data", "/api/v3/historicalTrades?symbol=BTCUSDT", 404],
  ["us", "/api/v3/historicalTrades?symbol=BTCUSDT", 401],
  ["futures", "/fapi/v1/historicalTrades?symbol=BTCUSDT", 401],
  ["futures", "/fapi/v1/aggTrades?symbol=BTCUSDT&startTime=1&endTime=3600001", 400],
] as const)("%s answers %s with %i", (market, query, status) => {
  expect(connect(market).get(query).status).toBe(status);
});
