import { describe, expect, test } from "vitest";
import { makeTrade } from "../../../testing/exchange/trades";
import { EPOCH } from "./testing/fake-platform";
import { liveRig, range, Rig } from "./testing/rig";

const MINUTE = 60_000;
const symbols = ["BTCUSDT", "ETHUSDT"];

/** The source is stopped for a while, in which these trades happen. */
async function restartAfter(rig: Rig, awayMs: number, counts: Record<string, number>) {
  const splits = rig.stop();
  await rig.run(awayMs);
  for (const [symbol, count] of Object.entries(counts)) {
    rig.venue.record(rig.make(symbol, count, awayMs));
  }
  rig.start(splits);
}

function expectWhole(rig: Rig) {
  for (const symbol of rig.status.symbols!) {
    expect(rig.receiver.ids(symbol).toSorted((a, b) => a! - b!)).toEqual(
      rig.idsThatHappened(symbol),
    );
  }
  expect([rig.receiver.allGaps, rig.venue.violations]).toEqual([[], []]);
}

describe.each(["trade", "aggTrade"] as const)("on the %s stream", (stream) => {
  test("a reconnect fetches a quiet symbol without waiting for its next trade", async () => {
    const rig = await liveRig({ stream, symbols });
    rig.venue.cut();
    rig.trade("ETHUSDT", 3);
    await rig.run(2000);
    expectWhole(rig);
    expect(rig.receiver.trades.slice(2).map(({ backfill }) => backfill)).toEqual([
      true,
      true,
      true,
    ]);
  });

  test("a restart fetches many pages, and hands all over in time order", async () => {
    const rig = await liveRig({ stream, symbols });
    await restartAfter(rig, 10 * MINUTE, { BTCUSDT: 3500, ETHUSDT: 1200 });
    const stop = rig.tradeEvery(50);
    await rig.run(5000);
    stop();
    await rig.run(100);
    expectWhole(rig);
    expect([rig.receiver.disorderMs, rig.receiver.admission.duplicates]).toEqual([0, 0]);
  });

  test("a jump in the ids is fetched before what followed it is handed over", async () => {
    const rig = await liveRig({ stream });
    rig.venue.record(rig.make("BTCUSDT", 4, 500));
    rig.trade();
    await rig.run(500);
    expect(rig.receiver.ids()).toEqual(range(1000, 1005));
    expect(rig.status.reconnects).toBe(0);
  });

  test("a first start fetches the last five minutes, from a whole minute on", async () => {
    const rig = new Rig({ stream, symbols });
    await rig.run(10.5 * MINUTE);
    for (const symbol of symbols) rig.venue.record(rig.make(symbol, 3000, 10 * MINUTE));
    await rig.start().run(2000);
    const start = EPOCH + 5 * MINUTE;
    expect(rig.receiver.trades).toHaveLength(rig.happened.filter((t) => t.time >= start).length);
    expect([...rig.receiver.historyStarts.values()]).toEqual([start, start]);
    expect([rig.receiver.disorderMs, rig.receiver.allGaps]).toEqual([0, []]);
  });
});

test("a gap is filled even if historicalTrades leaves out fromId itself", async () => {
  const rig = await liveRig();
  const { rest } = rig.venue;
  const answer = rest.answer.bind(rest);
  rest.answer = (url) =>
    answer(new URL(url.href.replace(/(?<=fromId=)\d+/, (id) => String(Number(id) + 1))));
  await restartAfter(rig, MINUTE, { BTCUSDT: 2500 });
  await rig.run(3000);
  expectWhole(rig);
});

describe("the hold", () => {
  test("shows its progress, and lets nothing through until the gap is filled", async () => {
    const rig = await liveRig();
    rig.simulation.latencyMs = () => 200;
    await restartAfter(rig, MINUTE, { BTCUSDT: 8000 });
    rig.tradeEvery(100);
    await rig.run(500);
    const shown = [];
    for (; rig.status.state === "catching-up"; await rig.run(100)) {
      expect(rig.receiver.trades).toHaveLength(1);
      shown.push(rig.status.progress!);
    }
    expect(shown).toEqual(shown.toSorted((a, b) => a - b));
    expect([shown[0] < 0.2, shown.at(-1)! > 0.7]).toEqual([true, true]);
    expect(rig.status.state).toBe("live");
    expect(rig.status).not.toHaveProperty("progress");
    expect(rig.receiver.ids().slice(0, 8001)).toEqual(range(1000, 9000));
  });

  test("waits for a REST that lags", async () => {
    const rig = await liveRig();
    rig.venue.rest.lagMs = 6000;
    rig.venue.cut();
    const stop = rig.tradeEvery(50);
    await rig.run(12_000);
    stop();
    await rig.run(100);
    expectWhole(rig);
    expect(rig.receiver.disorderMs).toBe(0);
  });

  test.each([
    ["hangs", (rig: Rig) => (rig.simulation.restHangs = true)],
    ["lags for minutes", (rig: Rig) => (rig.venue.rest.lagMs = 5 * MINUTE)],
  ])("ends within 15 s when REST %s", async (_, harm) => {
    const rig = await liveRig();
    harm(rig);
    rig.venue.record(rig.make());
    rig.trade();
    rig.tradeEvery(500);
    await rig.run(15_000);
    expect(rig.receiver.ids().slice(0, 3)).toEqual([1000, 1002, 1003]);
    expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1001 }]);
  });

  test.each(["stall", "cut"] as const)(
    "a second look at a quiet symbol makes no other late after a %s",
    async (fault) => {
      const rig = await liveRig({ symbols });
      const stop = rig.tradeEvery(100);
      rig.venue.cut();
      await rig.run(500);
      rig.venue.refusal = { status: 502 };
      rig.venue[fault]();
      await rig.run(700);
      rig.trade("ETHUSDT");
      await rig.run(30_000);
      rig.venue.refusal = null;
      await rig.run(35_000);
      stop();
      await rig.run(1000);
      expectWhole(rig);
      expect(rig.receiver.disorderMs).toBe(0);
    },
  );
});

describe("a gap that is too big", () => {
  function expectNewestPartFetched(rig: Rig) {
    const [gap, ...others] = rig.receiver.allGaps;
    const lastId = rig.idsThatHappened().at(-1)!;
    expect(others).toEqual([]);
    expect(gap).toMatchObject({ symbol: "BTCUSDT", fromTime: expect.any(Number) });
    expect(lastId - gap.toId).toBeGreaterThan(5000);
    expect(rig.receiver.ids()).toEqual([
      ...range(1000, gap.fromId - 1),
      ...range(gap.toId + 1, lastId),
    ]);
    const timeOf = (id: number) => rig.happened.find((trade) => trade.id === id)!.time;
    expect([gap.fromTime, gap.toTime]).toEqual([timeOf(gap.fromId - 1), timeOf(gap.toId + 1)]);
    expect([rig.receiver.disorderMs, rig.venue.violations]).toEqual([0, []]);
  }

  test("for the weight budget gets its newest part, and the rest is left for good", async () => {
    const rig = await liveRig({ market: "futures" });
    await restartAfter(rig, 8 * 60 * MINUTE, { BTCUSDT: 52_000 });
    await rig.run(15_000);
    expectNewestPartFetched(rig);
    expect(rig.venue.rest.weightPeak).toBeLessThanOrEqual(1200);

    const { allGaps } = rig.receiver;
    await rig.run(2 * MINUTE);
    await restartAfter(rig, MINUTE, {});
    await rig.run(MINUTE);
    expect(rig.receiver.allGaps).toEqual(allGaps);
  });

  test("for 15 s gets its newest part, while a small gap of another symbol is filled", async () => {
    const rig = await liveRig({ symbols, stream: "aggTrade" });
    rig.simulation.latencyMs = () => 1400;
    await restartAfter(rig, 60 * MINUTE, { BTCUSDT: 20_000, ETHUSDT: 1500 });
    await rig.run(18_000);
    expect(rig.receiver.ids("ETHUSDT")).toEqual(rig.idsThatHappened("ETHUSDT"));
    expectNewestPartFetched(rig);
  });

  test("for the 24 hours that futures keep gets what is still there", async () => {
    const rig = await liveRig({ market: "futures" });
    await restartAfter(rig, 30 * 60 * MINUTE, { BTCUSDT: 300 });
    await rig.run(5000);
    expect(rig.receiver.ids()).toEqual([1000, ...range(1060, 1300)]);
    expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1059 }]);
  });

  test("for a host with no history gets the newest 1,000 single trades", async () => {
    const rig = await liveRig({ market: "us", stream: "trade" });
    await restartAfter(rig, MINUTE, { BTCUSDT: 1500 });
    await rig.run(5000);
    expect(rig.receiver.ids()).toEqual([1000, ...range(1501, 2500)]);
    expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1500 }]);
  });
});

describe("while REST is failing", () => {
  test("the feed goes on live, and what REST brings later is marked as backfill", async () => {
    const rig = await liveRig();
    rig.venue.rest.refusal = { status: 500 };
    rig.venue.record(rig.make("BTCUSDT", 3));
    const stop = rig.tradeEvery(500);
    await rig.run(3000);
    expect(rig.status.state).toBe("live");
    expect(rig.notices).toContain("http://main.invalid is failing (HTTP 500)");
    await rig.run(20 * MINUTE);
    expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1003 }]);

    rig.venue.rest.refusal = null;
    await rig.run(31_000);
    stop();
    await rig.run(100);
    expectWhole(rig);
    const fetched = rig.receiver.trades.filter(({ backfill }) => backfill);
    expect([fetched.map(({ id }) => id), rig.status.notices]).toEqual([range(1001, 1003), []]);
  });

  test("a quiet symbol's history ends at its last trade, until it can be checked", async () => {
    const rig = await liveRig({ symbols });
    rig.tradeEvery(500);
    rig.venue.rest.refusal = { status: 500 };
    rig.venue.cut();
    rig.trade("ETHUSDT");
    await rig.run(10_000);
    expect(rig.receiver.historyEnds.get("ETHUSDT")).toBe(rig.happened[1].time);
    expect(rig.receiver.historyEnds.get("BTCUSDT") ?? null).toBeNull();

    rig.venue.rest.refusal = null;
    await rig.run(31_000);
    expect(rig.receiver.historyEnds.get("ETHUSDT")).toBeNull();
    expect(rig.receiver.ids("ETHUSDT")).toEqual([1000, 1001]);
  });

  test("a gap outlasts a restart, and is filled after it", async () => {
    const rig = await liveRig({ rest: false });
    rig.venue.record(rig.make("BTCUSDT", 3));
    rig.trade();
    await rig.run(3000);
    expect(rig.receiver.allGaps).toHaveLength(1);
    rig.venue.rest.refusal = null;
    await restartAfter(rig, MINUTE, { BTCUSDT: 2 });
    await rig.run(3000);
    expectWhole(rig);
  });
});

describe("ids that leave no gap", () => {
  test("placeholders of quantity zero, streamed or fetched", async () => {
    const rig = await liveRig({ stream: "aggTrade" });
    const [streamed, fetched] = rig.make("BTCUSDT", 2);
    rig.venue.publish([{ ...streamed, price: "0", quantity: "0" }]);
    rig.venue.record([{ ...fetched, price: "0", quantity: "0" }]);
    rig.trade();
    await rig.run(1000);
    const { receiver } = rig;
    expect([receiver.ids(), receiver.ignored, receiver.allGaps]).toEqual([[1000, 1003], 2, []]);
  });

  test("ids that start over, as on a wiped test network", async () => {
    const rig = await liveRig();
    await rig.run(MINUTE);
    rig.venue.rest.wipe();
    rig.venue.publish([0, 1].map((id) => makeTrade("BTCUSDT", id, rig.simulation.now())));
    await rig.run(1000);
    expect([rig.receiver.ids(), rig.receiver.allGaps]).toEqual([[1000, 0, 1], []]);
    expect(rig.receiver.warnings).toEqual([expect.stringContaining("ids have started over")]);
  });
});

test("a repeated trade is counted as a duplicate", async () => {
  const rig = await liveRig();
  rig.venue.publish(rig.happened);
  await rig.run(100);
  expect([rig.receiver.ids(), rig.receiver.admission.duplicates]).toEqual([[1000], 1]);
});

test("weight that others on this address have used counts against our half", async () => {
  const rig = await liveRig();
  const url = new URL("http://main.invalid/api/v3/trades?symbol=BTCUSDT");
  for (let request = 0; request < 110; request++) rig.venue.rest.answer(url);
  await restartAfter(rig, 1000, { BTCUSDT: 12_000 });
  await rig.run(20_000);
  expect(rig.venue.rest.weightPeak).toBeLessThanOrEqual(3000);
});

test("a stored position of a later version is refused", () => {
  expect(() => new Rig().start([{ version: 2 }])).toThrow("stored position");
});
