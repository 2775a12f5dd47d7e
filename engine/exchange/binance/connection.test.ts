import { describe, expect, test } from "vitest";
import { liveRig, Rig } from "./testing/rig";

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const pauses = (times: number[]) => times.slice(1).map((time, index) => time - times[index]);

describe("markets", () => {
  test.each([
    ["spot", undefined, "/stream?streams=btcusdt@trade"],
    ["spot", "aggTrade", "/stream?streams=btcusdt@aggTrade"],
    ["market-data", undefined, "/stream?streams=btcusdt@aggTrade"],
    ["futures", undefined, "/market/stream?streams=btcusdt@aggTrade"],
    ["futures", "trade", "/public/stream?streams=btcusdt@trade"],
    ["us", undefined, "/stream?streams=btcusdt@aggTrade"],
    ["us", "trade", "/stream?streams=btcusdt@trade"],
  ] as const)("%s with stream %s opens %s, and needs no key", async (market, stream, path) => {
    const rig = await liveRig({ market, stream });
    expect(rig.simulation.urls[0]).toBe(`ws://main.invalid${path}`);
    rig.venue.cut();
    rig.trade("BTCUSDT", 30);
    await rig.run(5000);
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
    expect(rig.venue.violations).toEqual([]);
  });

  test("a change of host keeps the stream, and the gap is filled", async () => {
    const rig = new Rig();
    const spare = rig.simulation.addVenue("spare", { market: "market-data" });
    await rig.start([], { hosts: [rig.host, spare.host] }).run(1000);
    const trade = () => {
      const trades = rig.make("BTCUSDT", 5);
      for (const venue of [rig.venue, spare.venue]) venue.publish(trades);
    };
    trade();
    await rig.run(1000);
    rig.venue.refusal = rig.venue.rest.refusal = { status: 451 };
    rig.venue.cut();
    trade();
    await rig.run(10_000);
    trade();
    await rig.run(1000);
    expect([...spare.venue.sessions].flatMap(({ names }) => [...names])).toEqual(["btcusdt@trade"]);
    expect(rig.status).toMatchObject({ stream: "trade", state: "live" });
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
  });
});

describe("live means that trades arrive", () => {
  test("an open socket is not yet live", async () => {
    const rig = new Rig().start();
    await rig.run(5000);
    expect([rig.venue.sessions.size, rig.status.state]).toEqual([1, "connecting"]);
    rig.trade();
    await rig.run(100);
    expect(rig.status.state).toBe("live");
  });

  test.each([
    ["with pings going on", "data", true],
    ["on a dead path", "all", true],
    ["with REST down too", "data", false],
  ] as const)("a busy feed that stalls %s is replaced within 15 s", async (_, what, rest) => {
    const rig = await liveRig({ rest });
    rig.tradeEvery(500);
    await rig.run(20_000);
    rig.venue.stall(what);
    await rig.run(15_000);
    expect(rig.status).toMatchObject({ state: "live", reconnects: 1 });
    expect(rig.receiver.ids().at(-1)).toBeGreaterThanOrEqual(rig.idsThatHappened().at(-2)!);
  });

  test("a quiet feed that stalls is found out by REST", async () => {
    const rig = await liveRig();
    await rig.run(MINUTE);
    rig.venue.stall();
    rig.trade();
    await rig.run(35_000);
    expect(rig.status.reconnects).toBe(1);
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
  });

  test("a symbol that trades every two minutes causes no reconnect", async () => {
    const rig = await liveRig();
    rig.tradeEvery(2 * MINUTE);
    await rig.run(30 * MINUTE + 100_000);
    expect(rig.status).toMatchObject({ state: "live", reconnects: 0 });
    expect(rig.notices).toBe(
      "Connected to ws://main.invalid/stream, but no trade has come for over 30 s.",
    );
    expect(rig.venue.violations).toEqual([]);
  });

  test("a symbol that never trades again is tried ever more rarely", async () => {
    const rig = await liveRig();
    await rig.run(80 * MINUTE);
    const minutes = pauses(rig.venue.attempts).map((ms) => Math.round(ms / MINUTE));
    expect(minutes).toEqual([5, 10, 20, 40]);
  });

  test("removing the one busy symbol is no stall", async () => {
    const rig = await liveRig({ symbols: ["BTCUSDT", "ETHUSDT"] });
    rig.tradeEvery(200);
    await rig.run(20_000);
    rig.source.removeSymbol("BTCUSDT");
    await rig.run(MINUTE);
    expect(rig.status.reconnects).toBe(0);
  });

  test("a subscription that never brings anything is a notice that names the URL", async () => {
    const rig = new Rig({ market: "futures" }).start();
    await rig.run(12_000);
    const notice =
      "Subscribed to BTCUSDT at ws://main.invalid/market/stream, but no trade has ever come. Check the symbols and the URL.";
    expect(rig.status.notices).toEqual([notice]);
    rig.trade();
    await rig.run(100);
    expect(rig.status.notices).toEqual([]);
  });

  test("a bad message is counted, and the feed goes on", async () => {
    const rig = await liveRig();
    for (const text of ["{", "null", '{"e":"trade"}', "x".repeat(2 << 20), '{"e":"kline"}']) {
      rig.venue.sendRaw(text);
    }
    rig.trade();
    await rig.run(100);
    expect(rig.receiver.rejections.map(({ cause }) => cause)).toEqual([
      expect.stringMatching(/^not JSON/),
      "the message is not a JSON object",
      '"T" is missing',
      "the message is over the limit of 1 MiB",
    ]);
    expect(rig.receiver.rejections[0].place).toBe("ws://main.invalid/stream");
    expect([rig.receiver.ignored, rig.status.reconnects]).toEqual([1, 0]);
    expect(rig.receiver.ids()).toEqual([1000, 1001]);
  });
});

describe("reconnecting", () => {
  test("goes on for ever, with waits that double, are capped and vary", async () => {
    const rig = await liveRig();
    rig.venue.refusal = { status: 502 };
    rig.venue.cut();
    await rig.run(HOUR);
    const waits = pauses(rig.venue.attempts.slice(1));
    const capped = waits.slice(8);
    expect(waits[0]).toBeLessThan(500);
    expect(Math.min(...capped)).toBeGreaterThanOrEqual(15_000);
    expect(Math.max(...capped)).toBeLessThan(30_100);
    expect(new Set(capped).size).toBeGreaterThan(100);
    expect(rig.status.state).toBe("reconnecting");
    expect(rig.notices).toContain("The connection to ws://main.invalid failed: HTTP 502.");

    rig.venue.refusal = null;
    await rig.run(31_000);
    rig.trade();
    await rig.run(2000);
    expect(rig.status).toMatchObject({ state: "live", notices: [] });
  });

  test("stays under 300 attempts in 5 minutes when each socket is cut after a trade", async () => {
    const rig = await liveRig({ stream: "aggTrade", rest: false });
    rig.simulation.every(100, () => (rig.trade(), rig.venue.cut()));
    await rig.run(6 * MINUTE);
    expect(rig.status.reconnects).toBeGreaterThan(60);
    expect(rig.venue.violations).toEqual([]);
  });

  /** With REST down, only an overlap of the sockets can leave no gap. */
  async function expectUnbrokenHandOver(rig: Rig, durationMs: number) {
    const stop = rig.tradeEvery(10);
    await rig.run(durationMs);
    stop();
    await rig.run(1000);
    expect([rig.status.reconnects, rig.venue.sessions.size]).toEqual([1, 1]);
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
    expect([rig.receiver.admission.duplicates, rig.venue.violations]).toEqual([0, []]);
  }

  test("on serverShutdown, opens the next socket before closing the old", async () => {
    const rig = await liveRig({ rest: false });
    rig.venue.announceShutdown();
    await expectUnbrokenHandOver(rig, 5000);
  });

  test("does the same before the 24-hour cut-off", async () => {
    const rig = await liveRig({ rest: false });
    const stop = rig.tradeEvery(4 * MINUTE);
    await rig.run(23.5 * HOUR - 5000);
    stop();
    expect(rig.status.reconnects).toBe(0);
    await expectUnbrokenHandOver(rig, 10_000);
  });

  test("a reader that falls behind pauses the socket, and loses nothing", async () => {
    const rig = await liveRig();
    const stop = rig.tradeEvery(10);
    rig.reading = false;
    await rig.run(20_000);
    stop();
    rig.receiver.drain(rig.source);
    expect(rig.receiver.trades.length).toBeLessThan(rig.happened.length - 500);
    rig.reading = true;
    await rig.run(2000);
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
  });
});

describe("being turned away", () => {
  const REFUSALS = [
    [451, undefined, 30 * MINUTE, /does not serve this region.*binance-us.*30m later/],
    [403, undefined, 5 * MINUTE, /blocked by Binance's firewall.*5m later/],
    [418, undefined, 2 * MINUTE, /has banned this IP address.*2m later/],
    [418, 900, 15 * MINUTE, /has banned this IP address.*15m later/],
    [429, undefined, MINUTE, /too many requests.*1m later/],
    [429, 7, 7000, /too many requests.*7s later/],
  ] as const;

  test.each(REFUSALS)("a handshake's %i, Retry-After %s", async (status, seconds, waitMs, text) => {
    const rig = new Rig();
    rig.venue.refusal = { status, retryAfterSeconds: seconds };
    await rig.start().run(waitMs);
    expect(rig.notices).toMatch(text);
    expect(rig.venue.attempts).toHaveLength(1);
    await rig.run(1000);
    expect(rig.venue.attempts).toHaveLength(2);
    expect(rig.venue.violations).toEqual([]);
  });

  test.each(REFUSALS)("REST's %i, Retry-After %s", async (status, seconds, waitMs, text) => {
    const rig = await liveRig();
    rig.tradeEvery(3000);
    rig.venue.rest.refusal = { status, retryAfterSeconds: seconds };
    rig.venue.record(rig.make());
    await rig.run(3500);
    rig.venue.rest.refusal = null;
    const asked = rig.venue.rest.requests.length;
    await rig.run(waitMs - 1000);
    expect(rig.notices).toMatch(text);
    // A wait that fits in the hold is held for.
    expect(rig.status.state).toBe(waitMs < 15_000 ? "catching-up" : "live");
    expect(rig.venue.rest.requests).toHaveLength(asked);
    await rig.run(2000);
    expect(rig.receiver.ids()).toContain(1001);
    expect([rig.status.notices, rig.venue.violations]).toEqual([[], []]);
  });

  test("a ban is not evaded through another host", async () => {
    const rig = new Rig();
    const spare = rig.simulation.addVenue("spare", { market: "market-data" });
    rig.venue.refusal = { status: 418, retryAfterSeconds: 600 };
    await rig.start([], { hosts: [rig.host, spare.host] }).run(599_000);
    expect([rig.venue.attempts.length, spare.venue.attempts.length]).toEqual([1, 0]);
  });
});

describe("a local clock that is minutes off", () => {
  test.each([-7 * MINUTE, 7 * MINUTE])("by %i ms shows as offset, not as lag", async (errorMs) => {
    const rig = new Rig();
    rig.simulation.clockErrorMs = errorMs;
    rig.simulation.latencyMs = () => 80;
    await rig.start().run(1000);
    rig.tradeEvery(300);
    await rig.run(10_000);
    expect(rig.status).toMatchObject({ clockOffsetMs: -errorMs, feedLagMs: 80 });

    rig.simulation.clockErrorMs = 0;
    await rig.run(10_000);
    expect(rig.status).toMatchObject({ clockOffsetMs: 0, feedLagMs: 80 });
    expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
    expect([rig.receiver.rejections, rig.receiver.disorderMs]).toEqual([[], 0]);
  });
});
