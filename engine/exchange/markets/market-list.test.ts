import { expect, it } from "vitest";
import { namesOnTape, sourceKind } from "../../connectors/source-registry";
import { optionsForMarket } from "./market-urls";

it.each([
  ["binance,binance-futures", "binance"],
  ["binance-us,binance", "binance-us"],
  ["binance,trades.csv", "file"],
  ["binance,simulator", "file"],
  ["binance,", "file"],
  ["binance=spot.log,binance-futures=futures.log", "file"],
  ["kafka://a:1,b:2/trades", "kafka"],
])("commas part a source only between markets: %s is %s", (name, kind) => {
  expect(sourceKind(name)).toBe(kind);
});

it("refuses a market that is named twice, and the past days of several", () => {
  expect(() => sourceKind("binance,binance")).toThrow("names a market twice");
  expect(() => sourceKind("binance,binance-futures", { from: 0 })).toThrow("one market at a time");
});

it.each([
  ["binance,binance-futures", "btc/usdt", "BTCUSDT BTCUSDT.P"],
  ["binance,binance-futures", "PEPEUSDT 1000PEPEUSDT.P", "PEPEUSDT 1000PEPEUSDT.P"],
  ["binance,binance-futures", "BINANCE:ETHUSDT BTCUSDT.P", "ETHUSDT BTCUSDT.P"],
  ["binance-futures,binance,binance-us", "ETHUSDT", "ETHUSDT BINANCE:ETHUSDT BINANCEUS:ETHUSDT"],
  ["binance=a,binance-futures=b", "ETHUSDT", "ETHUSDT ETHUSDT.P"],
  ["export.csv", "ETHUSDT.P", "ETHUSDT.P"],
])("%s with the symbols %s has %s", (source, given, onTape) => {
  expect(namesOnTape([source], { symbols: given.split(" ") })).toEqual(onTape.split(" "));
});

it("gives a market its own URL, or else the plain one", () => {
  const options = { wsUrl: "binance-us=ws://us ws://all", restUrl: "binance=http://spot" };
  expect(optionsForMarket(options, "binance")).toEqual({
    wsUrl: "ws://all",
    restUrl: "http://spot",
  });
  expect(optionsForMarket(options, "binance-us")).toEqual({ wsUrl: "ws://us", restUrl: undefined });
  expect(() => optionsForMarket({ wsUrl: "futures=ws://a" }, "binance")).toThrow(
    "--ws-url names the market futures",
  );
});
