import { describe, expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { describeStandstill } from "../windows/waiting";
import { describeMarketsDown, isAbandoned, isSilent, paceAfter, unfollowedAmong } from "./feed";

/** The times at which a page would call the feed silent, with a status every half second. */
function silentAt(tradeTimes: number[], untilMs: number, speed = 1) {
  let [pace, before] = [null, null];
  const times = [];
  for (let now = 0; now <= untilMs; now += 500 * speed) {
    const events = tradeTimes.filter((time) => time <= now).length;
    const status = { tape: "a", now, events, playback: speed > 1 ? { speed } : null };
    [pace, before] = [paceAfter(pace, before, status), status];
    if (isSilent(status, pace)) times.push(now);
  }
  return times;
}

const every = (stepMs: number, count: number, from = 0) =>
  Array.from({ length: count }, (_, at) => from + at * stepMs);

describe("a silence", () => {
  it("of a busy feed is noted after 3 s", () => {
    expect(silentAt(every(500, 21), 14_000)).toEqual([13_000, 13_500, 14_000]);
  });

  it("that is usual for a thin feed is noted once, and a longer one again", () => {
    expect(silentAt(every(4000, 11), 48_000)).toEqual([3000, 3500, 48_000]);
  });

  it("is not made usual by an outage", () => {
    expect(silentAt([0, 60_000], 63_000).slice(-2)).toEqual([59_500, 63_000]);
  });

  it("of a fast recording is measured as the viewer lives it", () => {
    expect(silentAt([0], 180_000, 60)).toEqual([180_000]);
  });
});

it.each([
  [{}, "Waiting for a trade: why"],
  [{ watermark: "symbol" }, "Waiting for a trade of ETHUSDT: why"],
  [{ watermark: "slowest", idle: "30s" }, "Waiting for a trade of ETHUSDT: why"],
  [{ watermark: "slowest", idle: "5s" }, "Waiting for a trade: why"],
  [{ quiet: "10s" }, "Waiting for a trade, or for 10 s of quiet: why"],
  [{ quiet: "2s" }, "No trades: why. Windows fire by the clock"],
  [{ watermark: "symbol", quiet: "7s" }, "No trades: why. Windows fire by the clock"],
  [{ time: "processing" }, "No trades: why. Windows fire by the clock"],
  [{ delay: "inf", quiet: "2s" }, "No trades: why. Nothing fires before the input ends"],
  [{ window: "count:5" }, "Waiting for trades to fill the next bar: why"],
])("in a silence, a card with %j says what it waits for", (keys, text) => {
  const settings = parseDefinition({ window: "tumbling:1m", ...keys });
  const waitingFor = keys.watermark ? { symbol: "ETHUSDT", lastArrival: 0 } : null;
  expect(describeStandstill(settings, { waitingFor }, { now: 9000, heardAt: 4000 }, "why")).toBe(
    text,
  );
});

it("a market that is down is named for its own symbols only", () => {
  const markets = [
    { kind: "binance", state: "live" },
    { kind: "binance-futures", state: "reconnecting" },
  ];
  const status = { source: { kind: "binance", markets } };
  expect(describeMarketsDown(status, ["BTCUSDT"])).toBeNull();
  expect(describeMarketsDown(status, ["BTCUSDT", "BTCUSDT.P"])).toBe(
    "No new trades of BTCUSDT.P: Futures is reconnecting",
  );
  const allDown = { source: { ...status.source, state: "reconnecting" } };
  expect(describeMarketsDown(allDown, ["BTCUSDT.P"])).toBeNull();
});

it("a stream that has stopped is named on its own cards only", () => {
  const status = { source: { kind: "binance", state: "live", silentSymbols: ["ETHUSDT"] } };
  expect(describeMarketsDown(status, ["BTCUSDT"])).toBeNull();
  expect(describeMarketsDown(status, ["ETHUSDT"])).toMatch(/^The stream of ETHUSDT has stopped/);
});

it("a group is live while one member is followed, and a source with no list follows all", () => {
  const status = { symbols: ["A", "A.P", "B"], source: { symbols: ["A"] }, playback: null };
  expect(unfollowedAmong(status, ["A", "A.P", "NEVER"])).toEqual(["A.P"]);
  expect(isAbandoned(status, ["A", "A.P"])).toBe(false);
  expect(isAbandoned(status, ["B", "A.P"])).toBe(true);
  expect(isAbandoned({ ...status, source: {} }, ["B"])).toBe(false);
});
