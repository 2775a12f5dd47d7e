import { describe, expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import {
  marketComparison,
  memberLabels,
  otherListings,
  overlaidSymbol,
  withMarketsCombined,
} from "./markets";

const settings = (keys = {}) => parseDefinition({ window: "tumbling:1s", ...keys });
const TAPE = [
  "BINANCEUS:BTCUSDT",
  "BTCUSDT.P",
  "BTCUSDT",
  "WBTCUSDT",
  "ETHUSDT",
  "ETHUSDT.P",
  "SOLUSDT",
];
const BTC = "BTC=BTCUSDT+BTCUSDT.P";

it.each([
  [{}, "BTCUSDT", ["BTCUSDT.P", "BINANCEUS:BTCUSDT"]],
  [{}, "ETHUSDT.P", ["ETHUSDT"]],
  [{}, "SOLUSDT", []],
  [{}, "WBTCUSDT", []],
  [{ symbols: "BTCUSDT,BTCUSDT.P" }, "BTCUSDT", ["BTCUSDT.P"]],
  [{ combine: BTC }, "BTC", ["BINANCEUS:BTCUSDT"]],
])("with %j, the other markets of %s are %j", (keys, symbol, listings) => {
  expect(otherListings(settings(keys), symbol, TAPE)).toEqual(listings);
});

it("an overlay names a market, and so follows the card from coin to coin", () => {
  const futures = marketComparison("BTCUSDT.P");
  const over = (symbol, compare = futures, keys = {}) =>
    overlaidSymbol(settings(keys), symbol, TAPE, compare);
  expect(over("ETHUSDT")).toBe("ETHUSDT.P");
  expect(over("SOLUSDT")).toBeUndefined();
  expect(over("ETHUSDT.P")).toBeUndefined();
  expect(over("ETHUSDT.P", marketComparison("BTCUSDT"))).toBe("ETHUSDT");
  expect(over("ETHUSDT", "candles")).toBeUndefined();
  expect(over("BINANCEUS:BTCUSDT", futures, { combine: BTC })).toBe("BTC");
});

it("members go by their markets only where those are known and differ", () => {
  const pair = ["BTCUSDT", "BTCUSDT.P"];
  expect(memberLabels(pair, "binance")).toEqual(["Spot", "Futures"]);
  expect(memberLabels(["BTCUSDT", "BINANCE:BTCUSDT"], "binance-futures")).toEqual([
    "Futures",
    "Spot",
  ]);
  expect(memberLabels(pair, null)).toEqual(pair);
  expect(memberLabels(["BTCUSDT", "BTCUSDC"], "binance")).toEqual(["BTCUSDT", "BTCUSDC"]);
});

describe("combining each coin's markets", () => {
  const ALL = [`${BTC}+BINANCEUS:BTCUSDT`, "ETH=ETHUSDT+ETHUSDT.P"];
  it.each([
    [{}, TAPE, ALL],
    [{ combine: BTC }, TAPE, ALL],
    [{ combine: ALL }, TAPE, null],
    [{}, ["BTCUSDT", "ETHUSDT.P"], null],
    [{ symbols: "BTCUSDT,BTCUSDT.P,ETHUSDT" }, TAPE, [BTC]],
    [{ combine: "BTC=A+B" }, ["BTCUSDT", "BTCUSDT.P"], ["BTC=A+B", "BTCUSDT=BTCUSDT+BTCUSDT.P"]],
    [{}, ["BTCUSDT", "BTCUSDC", "BTCUSDT.P", "BTCUSDC.P"], [BTC, "BTCUSDC=BTCUSDC+BTCUSDC.P"]],
    [{}, ["BTC", "BTCUSDT", "BTCUSDT.P"], ["BTCUSDT=BTCUSDT+BTCUSDT.P"]],
    [{}, ["ETHBTC", "ETHBTC.P"], ["ETHBTC=ETHBTC+ETHBTC.P"]],
  ])("with %j on %j gives %j", (keys, tape, groups) => {
    const combine = withMarketsCombined(settings(keys), tape);
    expect(combine).toEqual(groups);
    expect(() => settings({ ...keys, combine })).not.toThrow();
  });
});
