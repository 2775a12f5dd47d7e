import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { seeded, trades } from "../queries/testing/arbitraries";
import { admit, totals } from "../queries/testing/naive-parts";
import { trade } from "../queries/testing/run";
import { TradeBatch } from "./batch";
import { formatDecimal, parseDecimal } from "./decimal";
import { SymbolTable } from "./symbols";
import type { TradeInput } from "./trade";
import { tradeAggregate } from "./trade-aggregate";

const fold = (input: TradeInput[]) => input.reduce(tradeAggregate.add, tradeAggregate.create());

describe("the trade aggregate", () => {
  it("equals sums in BigInt, however it is split and merged", () => {
    fc.assert(
      fc.property(trades(1, 0, 25), fc.nat(25), (input, cut) => {
        const events = admit(input.map((each) => ({ ...each, symbol: "BTCUSDT" })));
        fc.pre(events.length > 0);
        const merged = tradeAggregate.merge(fold(events.slice(0, cut)), fold(events.slice(cut)));
        expect(tradeAggregate.result(merged)).toEqual(totals(events));
      }),
      seeded(1000),
    );
  });

  it("stays exact as a sum crosses 2^53", () => {
    const input = ["9007199254740990", "1", "1", "1"].map((quantity) =>
      trade(0, { price: "1", quantity }),
    );
    expect(tradeAggregate.result(fold(input)).volume).toBe("9007199254740993");
  });

  it.each([
    ["0.0000000000005", "0"],
    ["0.0000000000015", "0.000000000002"],
    ["0.0000000000025", "0.000000000002"],
    ["0.00000000000251", "0.000000000003"],
  ])("rounds a VWAP of %s to %s", (price, vwap) =>
    expect(tradeAggregate.result(fold([trade(0, { price })])).vwap).toBe(vwap),
  );
});

describe("a decimal", () => {
  it.each([
    ["0.00120000", "0.0012"],
    ["9.37E-4", "0.000937"],
    ["1e3", "1000"],
    ["100.", "100"],
    [".5", "0.5"],
    ["-0.0", "0"],
  ])("%s reads as %s", (text, plain) => {
    const { units, scale } = parseDecimal(text, "price");
    expect(formatDecimal(units, scale)).toBe(plain);
  });
});

it.each([
  [{ price: "" }, /price "" is not a number/],
  [{ price: "0" }, /not above zero/],
  [{ quantity: "-1" }, /below zero/],
  [{ quantity: "1e18" }, /18 digits before/],
  [{ price: "1e-19" }, /18 digits after/],
  [{ time: 1.5 }, /time 1.5 is not a whole number/],
  [{ id: 2 ** 53 }, /id 9007199254740992/],
  [{ symbol: " " }, /symbol " " is not valid/],
])("a batch refuses %o, and stays as it was", (fault, message) => {
  const batch = new TradeBatch(new SymbolTable());
  expect(() => batch.push(trade(0, fault))).toThrow(message);
  expect(batch.length).toBe(0);
});
