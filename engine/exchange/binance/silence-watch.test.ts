import { describe, expect, test } from "vitest";
import { liveRig, range, type Rig } from "./testing/rig";

const MINUTE = 60_000;
const NOTICE = /^The stream has stopped for ETHUSDT, while other symbols flow/;
const endOf = (rig: Rig, symbol = "ETHUSDT") => rig.receiver.historyEnds.get(symbol) ?? null;
const isMarked = (rig: Rig) => endOf(rig) !== null;

async function tradingRig(options: Rig["options"] = {}, ethEveryMs = 100) {
  const rig = await liveRig({ symbols: ["BTCUSDT", "ETHUSDT"], ...options });
  rig.tradeEvery(200);
  const stopEth = rig.tradeEvery(ethEveryMs, "ETHUSDT");
  await rig.run(MINUTE + 50);
  return Object.assign(rig, { stopEth });
}

async function expectMended(rig: Awaited<ReturnType<typeof tradingRig>>, reconnects: number) {
  rig.stopEth();
  await rig.run(2000);
  expect(rig.receiver.ids("ETHUSDT").sort()).toEqual(rig.idsThatHappened("ETHUSDT"));
  expect([endOf(rig), rig.receiver.allGaps, rig.venue.violations]).toEqual([null, [], []]);
  expect(rig.status).toMatchObject({ state: "live", notices: [], reconnects });
}

describe.each([
  { market: "spot", stream: "trade" },
  { market: "spot", stream: "aggTrade" },
  { market: "futures", stream: "aggTrade" },
  { market: "futures", stream: "trade" },
  { market: "us", stream: "aggTrade" },
] as const)("on $market $stream, a busy symbol whose stream stops", (feed) => {
  test("is marked within 7 s, subscribed to again and filled in", async () => {
    const rig = await tradingRig(feed);
    const { time } = rig.happened.findLast(({ symbol }) => symbol === "ETHUSDT")!;
    rig.venue.silence("ETHUSDT", "resubscribed");
    while (!isMarked(rig) && rig.simulation.now() < time + 7000) await rig.run(10);
    expect([endOf(rig), rig.notices]).toEqual([time, expect.stringMatching(NOTICE)]);
    expect(rig.status.silentSymbols).toEqual(["ETHUSDT"]);
    await rig.run(2000);
    await expectMended(rig, 0);
    expect(rig.status.silentSymbols).toBeUndefined();
  });

  test("gets a new socket if that doesn't help", async () => {
    const rig = await tradingRig(feed);
    rig.venue.silence("ETHUSDT", "reconnected");
    await rig.run(25_000);
    await expectMended(rig, 1);
  });
});

test("while no socket brings it, it stays marked and told, comes by REST, and holds nothing up", async () => {
  const rig = await tradingRig();
  rig.venue.silenced.add("ETHUSDT");
  await rig.run(8000);
  const seconds = await rig.eachSecond(10 * 60, () => {
    const behindMs = rig.simulation.now() - (endOf(rig) ?? NaN);
    return { told: NOTICE.test(rig.notices), behindMs, isHeld: rig.status.state !== "live" };
  });
  expect(seconds.filter(({ told, behindMs }) => !told || !(behindMs < 15_000))).toEqual([]);
  expect(seconds.filter(({ isHeld }) => isHeld).length).toBeLessThan(10);
  rig.venue.silenced.clear();
  await rig.run(1000);
  // After 0, 1, 3 and 7 minutes.
  await expectMended(rig, 4);
});

test.each([500, 451])("while REST answers %i, its own pace is enough to tell", async (status) => {
  const rig = await tradingRig();
  rig.venue.rest.refusal = { status };
  rig.venue.silence("ETHUSDT", "resubscribed");
  await rig.run(20_000);
  expect([rig.venue.isSilent("ETHUSDT"), rig.receiver.allGaps.length]).toEqual([false, 1]);
  rig.venue.rest.refusal = null;
  rig.source.retryNow();
  await expectMended(rig, 0);
});

test("a thin symbol's one lost trade is found, and the mark ends with no further trade", async () => {
  const rig = await tradingRig({}, 50_000);
  rig.stopEth();
  rig.venue.silence("ETHUSDT", "resubscribed");
  rig.trade("ETHUSDT");
  expect(await rig.eachSecond(65, () => isMarked(rig))).toContain(true);
  await rig.run(65_000);
  await expectMended(rig, 0);
});

test("a symbol that never streams is found too, and removing it ends the notice", async () => {
  const rig = await liveRig();
  rig.tradeEvery(200);
  rig.venue.silenced.add("ETHUSDT");
  await rig.source.addSymbol("ETHUSDT");
  await rig.run(3000);
  rig.tradeEvery(500, "ETHUSDT");
  await rig.run(15_000);
  expect([rig.notices, isMarked(rig)]).toEqual([expect.stringMatching(NOTICE), true]);
  rig.source.removeSymbol("ETHUSDT");
  expect(rig.notices).toBe("");
});

describe("no alarm is raised", () => {
  const expectCalm = async (rig: Rig, seconds: number) => {
    const seen = await rig.eachSecond(seconds, () => isMarked(rig) || /stopped/.test(rig.notices));
    expect([seen.includes(true), rig.status.reconnects]).toEqual([false, 0]);
  };

  test("by a busy symbol that stops trading, which is then asked about once a minute", async () => {
    const rig = await tradingRig();
    rig.stopEth();
    await expectCalm(rig, 600);
    expect(rig.requests("trades").length).toBeLessThan(20);
  });

  test.each([true, false])("by bursts and pauses, with REST %s", async (rest) => {
    const rig = await tradingRig({ rest }, 40_000);
    rig.simulation.every(90_000, () =>
      rig.simulation.after(25_000, rig.tradeEvery(100, "ETHUSDT")),
    );
    await expectCalm(rig, 600);
  });

  test("by a socket that is 8 s behind REST", async () => {
    const rig = await tradingRig({}, 7000);
    const [session] = rig.venue.sessions;
    const publish = session.publish.bind(session);
    session.publish = (trade) => void rig.simulation.after(8000, () => publish(trade));
    rig.tradeEvery(25_000, "ETHUSDT");
    await expectCalm(rig, 300);
  });
});

test("among 1,024 symbols of all paces, only the silent one is named, within the budget", async () => {
  const symbols = ["ETHUSDT", ...range(2, 1024).map((number) => `COIN${number}USDT`)];
  const rig = await liveRig({ symbols, stream: "aggTrade" });
  const { random } = rig.simulation;
  rig.simulation.every(500, () => {
    for (const [rank, symbol] of symbols.entries())
      if (random() < 5 / (rank + 1)) rig.trade(symbol);
  });
  expect(new Set(await rig.eachSecond(180, () => rig.notices))).toEqual(new Set([""]));
  rig.venue.silenced.add("ETHUSDT");
  await rig.run(10_000);
  expect([rig.notices, isMarked(rig)]).toEqual([expect.stringMatching(NOTICE), true]);
  expect(rig.venue.rest.weightPeak).toBeLessThanOrEqual(3000);
  expect(rig.venue.violations).toEqual([]);
});
