import { tradeAggregate } from "tidemark";
import { expect, it } from "vitest";
import { runCli } from "../../testing/cli";
import { environment, stamped, streamOf } from "./testing/jobs";
import { lateTrades } from "./testing/late-trades";

it.each([
  ["volume", "2.1"],
  ["notional", "700.5"],
])("%s bars are the command's", async (kind, threshold) => {
  const trades = lateTrades().map((trade) => ({ ...trade, quantity: `0.${1 + (trade.id! % 7)}` }));
  const input = trades.map((trade) => `${JSON.stringify(trade)}\n`).join("");
  const { stdout } = await runCli(
    ["run", "-", "--window", `${kind}:${threshold}`, "--format", "jsonl"],
    { input },
  );
  const rows = stdout
    .trim()
    .split("\n")
    .map((line) => JSON.parse(line));
  const keyed = environment().fromCollection(trades).keyBy("symbol");
  const bars = await keyed[`${kind}Bars`](threshold)
    .aggregate(tradeAggregate, (totals, { key, ...bar }) => ({
      symbol: key,
      ...bar,
      ...totals,
      late: 0,
    }))
    .executeAndCollect();
  const inOrder = (list) =>
    list.toSorted((a, b) => a.symbol.localeCompare(b.symbol) || a.seq - b.seq);
  expect(rows.length).toBeGreaterThan(30);
  expect(inOrder(bars)).toEqual(inOrder(rows));
});

it("a bar is exact, takes any window function, and is stamped with its last trade's time", async () => {
  const trades = ["0.1", "0.7", "0.1"].map((quantity, time) => ({
    symbol: "A",
    time,
    price: "1",
    quantity,
  }));
  const keyed = streamOf(...trades).keyBy("symbol");
  expect(await stamped(keyed.volumeBars(0.8).apply((list) => [list.length]))).toEqual([[2, 1]]);
  for (const threshold of [0, "-1", "lots"])
    expect(() => keyed.volumeBars(threshold)).toThrow("threshold");
});
