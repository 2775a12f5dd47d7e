import { expect, it } from "vitest";
import { makeTrades } from "../../testing/exchange/trades";
import { exchangeWith, figuresOf, fromAllTrades, historyRig } from "../testing/history-rig";

const [MINUTE, START] = [60_000, Date.UTC(2025, 5, 3)];
const [FIRST, JOINED] = ["BTCUSDT", "ETHUSDT"];
/** They take turns for 50 minutes, so the first by name opens each window and the other closes it. */
const TRADES = makeTrades({ count: 600, symbols: [FIRST, JOINED], start: START, everyMs: 5000 });
const DEFINITION = { window: "tumbling:10m", delay: "0", combine: [`G=${JOINED}+${FIRST}+ABSENT`] };
const RECORDED = TRADES.filter(
  ({ symbol, time }) => time > START + (symbol === FIRST ? 12.5 : 32.5) * MINUTE,
);

it("gives a group each member's klines up to where the tape has that member", async () => {
  const { feed, asked } = await exchangeWith(TRADES);
  const rig = await historyRig(feed, DEFINITION);
  rig.record(RECORDED);
  const plain = await rig.once("shown", { history: false });
  expect(plain.rows.map(({ incomplete }) => incomplete)).toEqual([true, true, true, false]);

  const { rows, history } = await rig.rows({ symbol: "G" });
  expect(rows.map(({ origin }) => origin)).toEqual(["klines", "mixed", "mixed", "mixed", "trades"]);
  expect(figuresOf(rows)).toEqual(fromAllTrades(DEFINITION, TRADES));
  expect(history).toMatchObject({ state: "ready", tradesFrom: START + 32.5 * MINUTE + 5001 });
  expect((await rig.rows({ symbol: JOINED })).rows).toEqual(rows);
  expect((await rig.rows()).rows).toEqual(rows);
  expect(new Set(asked().map(({ query }) => query.symbol))).toEqual(new Set([FIRST, JOINED]));
});

it("leaves a group's rows incomplete where one member has no klines", async () => {
  const { feed } = await exchangeWith(TRADES);
  const endOf = feed.endOf.bind(feed);
  feed.endOf = (symbol, intervalMs) => (symbol === JOINED ? -Infinity : endOf(symbol, intervalMs));
  const rig = await historyRig(feed, DEFINITION);
  rig.record(RECORDED);
  const { rows } = await rig.rows({ symbol: "G" });
  expect(rows.map(({ incomplete, shares }) => [incomplete, shares[0].share > 0])).toEqual([
    [true, false],
    [true, false],
    [true, false],
    [true, true],
    [false, true],
  ]);
});
