import { expect, it } from "vitest";
import { openFileSource } from "./file-source";

const HERE = import.meta.dirname;

it.each([
  ["binance,kraken", /as "kraken" is none. The markets are binance, /],
  ["binance,", /as "" is none/],
  ["binance=", /write each part as MARKET=PATH/],
  [`kraken=${HERE}`, /write each part as MARKET=PATH/],
  [`binance=${HERE},kraken=${HERE}`, /write each part as MARKET=PATH/],
  [`binance=${HERE},${HERE}`, /write each part as MARKET=PATH/],
  ["binance=nope.csv", /^Can't read nope.csv: there is no such file or folder.$/],
  ["date=2026-01-05", /no such file or folder.$/],
  ["a,b.csv", /no such file or folder.$/],
])("says what is wrong with %s", async (name, message) => {
  await expect(openFileSource([name])).rejects.toThrow(message);
});
