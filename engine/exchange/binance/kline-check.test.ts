import { readFileSync } from "node:fs";
import { inflateRawSync } from "node:zlib";
import { describe, expect, test } from "vitest";
import type { KlineRow } from "../../../testing/exchange/klines";
import { BTC_CAPTURE, type ExchangeTrade, readCaptures } from "../../../testing/exchange/trades";
import { hasPublicData, publicPath } from "../../../testing/public-data";
import { EPOCH } from "./testing/fake-platform";
import { liveRig, Rig } from "./testing/rig";

const MINUTE = 60_000;

/** Sends recorded trades at their own pace, and then waits for the checks. */
async function play(rig: Rig, trades: ExchangeTrade[]) {
  await rig.start().run(1000);
  for (const trade of trades) {
    rig.simulation.after(trade.time - trades[0].time, () => rig.venue.publish([trade]));
  }
  await rig.run(trades.at(-1)!.time - trades[0].time + 65_000);
  return rig.status.klineCheck;
}

async function tradeFor(rig: Rig, minutes: number) {
  const stop = rig.tradeEvery(1700);
  await rig.run(minutes * MINUTE);
  stop();
  return rig.status.klineCheck!;
}

describe.skipIf(!hasPublicData)("real trades", () => {
  test("match Binance's own klines in all 7 whole minutes", async () => {
    const rows = JSON.parse(
      readFileSync(publicPath("data/other/rest-aggTrades-BTCUSDT.json"), "utf8"),
    );
    const trades = rows.map(({ a, T, p, q, m, f, l }) => ({
      symbol: "BTCUSDT",
      id: a,
      time: T,
      price: p,
      quantity: q,
      side: m ? "sell" : "buy",
      count: l - f + 1,
    }));
    const zip = readFileSync(publicPath("data/klines/BTCUSDT-1m-2020-01-02.zip"));
    // Its one file follows a header of 30 bytes, a name and extra fields.
    const lines = inflateRawSync(
      zip.subarray(30 + zip.readUInt16LE(26) + zip.readUInt16LE(28)),
    ).toString();
    const klines = lines.split("\n").map((line) => line.split(","));
    const rig = new Rig({ stream: "aggTrade" });
    rig.venue.rest.alterKline = ([start]) =>
      klines
        .find((kline) => Number(kline[0]) === start)!
        .map((cell, place) => ([0, 6, 8].includes(place) ? Number(cell) : cell));
    expect(await play(rig, trades)).toEqual({ compared: 7, matched: 7, differences: [] });
  });

  test("of a capture match the klines that the stand-in makes of them", async () => {
    const trades = readCaptures(BTC_CAPTURE);
    const minutes = new Set(trades.map(({ time }) => Math.floor(time / MINUTE))).size - 2;
    expect(await play(new Rig(), trades)).toEqual({
      compared: minutes,
      matched: minutes,
      differences: [],
    });
  });
});

test("a difference is reported once, and changes no trade", async () => {
  const rig = await liveRig();
  rig.venue.rest.alterKline = (row) => (row[0] === EPOCH + MINUTE ? row.with(8, 36) : row);
  const difference =
    "BTCUSDT 2026-01-01T00:01Z differs from the exchange's kline: trades is 35 here and 36 there.";
  expect(await tradeFor(rig, 4.9)).toEqual({ compared: 3, matched: 2, differences: [difference] });
  expect(rig.receiver.warnings).toEqual([difference]);
  expect(rig.receiver.ids()).toEqual(rig.idsThatHappened());
});

test("a kline that was only behind gets a second look", async () => {
  const rig = await liveRig();
  let looks = 0;
  rig.venue.rest.alterKline = (row) =>
    row[0] === EPOCH + MINUTE && looks++ === 0 ? row.with(8, 1) : row;
  expect(await tradeFor(rig, 2.9)).toEqual({ compared: 1, matched: 1, differences: [] });
});

test("a minute with a gap is not compared", async () => {
  const rig = await liveRig();
  rig.simulation.after(90_000, () => rig.make());
  expect(await tradeFor(rig, 3.9)).toEqual({ compared: 1, matched: 1, differences: [] });
  expect(rig.receiver.allGaps).toHaveLength(1);
});

describe("the allowances", () => {
  /** Trades of 0.1267 at 0.03577: at these times, and in the minutes before and after. */
  async function matches(rig: Rig, times: number[], alter: (row: KlineRow) => KlineRow) {
    rig.venue.rest.alterKline = (row) => (row[0] === EPOCH + MINUTE ? alter(row) : row);
    const trades = [30_000, ...times, 150_000].map((time, id) => ({
      symbol: "BTCUSDT",
      id,
      time: EPOCH + time,
      price: "0.03577",
      quantity: "0.1267",
      side: "buy" as const,
      count: 1,
    }));
    const { compared, matched } = (await play(rig, trades))!;
    expect(compared).toBe(1);
    return matched === 1;
  }

  test.each([
    ["0.00453205", true],
    ["0.00453204", false],
    ["0.00453206", false],
  ])("an exact quote volume of 0.004532059 against %s matches: %s", async (theirs, expected) => {
    expect(await matches(new Rig(), [90_000], (row) => row.with(7, theirs))).toBe(expected);
  });

  test.each([
    ["futures", 119_950, true],
    ["futures", 119_000, false],
    ["spot", 119_950, false],
  ] as const)(
    "on %s, an aggregate at %i ms may be in the next minute: %s",
    async (market, time, expected) => {
      const withoutIt = (row: KlineRow) =>
        row.with(5, "0.1267").with(7, "0.00453205").with(9, "0.1267");
      const rig = new Rig({ market, stream: "aggTrade" });
      expect(await matches(rig, [90_000, time], withoutIt)).toBe(expected);
    },
  );
});
