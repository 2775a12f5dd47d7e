import { describe, expect, test } from "vitest";
import { liveRig, range, Rig } from "./testing/rig";

const MINUTE = 60_000;
const symbols = ["BTCUSDT", "ETHUSDT"];
const endOf = (rig: Rig, symbol = "ETHUSDT") => rig.receiver.historyEnds.get(symbol) ?? null;

describe.each([
  { market: "spot", stream: "trade" },
  { market: "spot", stream: "aggTrade" },
  { market: "futures", stream: "aggTrade" },
] as const)("while the history of $market $stream lags, a quiet symbol", (feed) => {
  async function afterCut(lagMs: number, missed: number) {
    const rig = await liveRig({ ...feed, symbols });
    const stop = rig.tradeEvery(200);
    await rig.run(3 * MINUTE + 100);
    stop();
    rig.simulation.after(500, () => rig.tradeEvery(200));
    rig.venue.rest.lagMs = lagMs;
    rig.venue.cut();
    rig.trade("ETHUSDT", missed);
    return rig;
  }

  test("is marked from its last trade on, until what it missed has come", async () => {
    const rig = await afterCut(2 * MINUTE, 2);
    for (await rig.run(16_000); rig.receiver.ids("ETHUSDT").length < 3; await rig.run(1000)) {
      expect(endOf(rig)).toBe(rig.happened[1].time);
    }
    await rig.run(1000);
    expect([rig.receiver.ids("ETHUSDT"), endOf(rig)]).toEqual([range(1000, 1002), null]);
    expect(rig.venue.violations).toEqual([]);
  });

  test("is waited for, if that fits in the hold", async () => {
    const rig = await afterCut(6000, 2);
    await rig.run(12_000);
    expect([rig.receiver.ids("ETHUSDT"), rig.receiver.disorderMs]).toEqual([range(1000, 1002), 0]);
    expect(endOf(rig)).toBeNull();
  });

  test("is not marked if it missed nothing, nor fetched again", async () => {
    const rig = await afterCut(2 * MINUTE, 0);
    await rig.run(3000);
    expect([rig.receiver.historyEnds.has("ETHUSDT"), rig.status.state]).toEqual([false, "live"]);
    const asked = () =>
      rig.venue.rest.requests.filter(
        ({ query }) => query.symbol === "ETHUSDT" && query.limit === "1000",
      );
    const before = asked();
    await rig.run(2 * MINUTE);
    expect(asked()).toEqual(before);
  });

  test("is marked if it missed a trade of the same millisecond as its last", async () => {
    const rig = await liveRig({ ...feed, symbols });
    const [came, missed] = rig.make("ETHUSDT", 2);
    rig.venue.publish([came]);
    rig.venue.rest.lagMs = MINUTE;
    await rig.run(100);
    rig.venue.cut();
    rig.venue.record([missed]);
    await rig.run(20_000);
    expect(endOf(rig)).toBe(came.time);
  });

  test("is marked at a first start too", async () => {
    const rig = new Rig({ ...feed, symbols });
    rig.venue.rest.lagMs = MINUTE;
    rig.trade("ETHUSDT");
    await rig.run(2 * MINUTE);
    rig.trade("ETHUSDT");
    await rig.start().run(16_000);
    expect(endOf(rig)).toBe(rig.happened[0].time);
    await rig.run(2 * MINUTE);
    expect([rig.receiver.ids("ETHUSDT"), endOf(rig)]).toEqual([[1000, 1001], null]);
  });
});

test("hundreds of quiet symbols are confirmed in turn, and hold nothing up", async () => {
  const many = range(1, 200).map((coin) => `COIN${coin}USDT`);
  const rig = await liveRig({ stream: "aggTrade", symbols: many });
  rig.tradeEvery(500, many[0]);
  await rig.run(2 * MINUTE);
  rig.venue.cut();
  await rig.run(10_000);
  const marked = () => many.filter((symbol) => endOf(rig, symbol) !== null).length;
  expect([rig.status.state, marked() > 100]).toEqual(["live", true]);
  await rig.run(5 * MINUTE);
  expect([marked(), rig.venue.violations]).toEqual([0, []]);
  expect(rig.venue.rest.weightPeak).toBeLessThanOrEqual(3000);
});

describe("a jump in the ids of single futures trades", () => {
  const futuresRig = () => liveRig({ market: "futures", stream: "trade" });

  test("is no gap and holds nothing up, and one request settles many", async () => {
    const rig = await futuresRig();
    const asked = rig.requests("trades").length;
    for (let hole = 0; hole < 3; hole++) {
      rig.make("BTCUSDT", 2);
      rig.trade();
    }
    await rig.run(30);
    expect(rig.receiver.ids()).toEqual([1000, 1003, 1006, 1009]);
    await rig.run(5000);
    expect([rig.requests("trades").length - asked, rig.receiver.gaps.size]).toEqual([1, 0]);
  });

  test("is fetched if REST has trades there", async () => {
    const rig = await futuresRig();
    rig.venue.record([rig.make("BTCUSDT", 3)[1]]);
    rig.trade();
    await rig.run(2000);
    expect(rig.receiver.trades.map(({ id, backfill }) => [id, backfill])).toEqual([
      [1000, false],
      [1004, false],
      [1002, true],
    ]);
    expect([rig.receiver.allGaps, rig.receiver.admission.duplicates]).toEqual([[], 0]);
  });

  test("is a gap after a rejected message, until REST has answered", async () => {
    const rig = await futuresRig();
    rig.venue.rest.refusal = { status: 500 };
    rig.venue.record(rig.make());
    rig.venue.sendRaw('{"e":"trade"');
    rig.trade();
    await rig.run(5000);
    expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1001 }]);
    rig.venue.rest.refusal = null;
    await rig.run(31_000);
    expect([rig.receiver.ids(), rig.receiver.allGaps]).toEqual([[1000, 1002, 1001], []]);
  });
});
