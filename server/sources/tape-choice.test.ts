import { expect, it, onTestFinished, vi } from "vitest";
import { openSource, sourceKind } from "../../engine/connectors/source-registry";
import { tapeId } from "../../engine/tape/catalog";
import { tempFolder } from "../../testing/folders";
import { recall, shownName, tapeOf } from "./tape-choice";

const URLS = { wsUrl: "ws://127.0.0.1:9/", restUrl: "http://127.0.0.1:9" };

// These ids are in users' data folders. No source is started, so none connects.
it.each([
  ["binance", { stream: "trade" }, "5974ea710d89", "3039178a55c1"],
  ["binance", { stream: "aggTrade" }, "5331587225ba", "3039178a55c1"],
  ["binance", URLS, "c915ab50b002", "e1e82e883d47"],
  ["auto", URLS, "c915ab50b002", "e1e82e883d47"],
  ["binance-futures", {}, "558ab0181abd", "a51f82981db1"],
  ["binance-us", {}, "05ef4bfe9666", "1c6647330b7f"],
  ["simulator", URLS, "af525cef1e8c", "db5cdce55aba"],
  ["tcp://127.0.0.1:9", URLS, "34f3b337a4f1", "a1896c56fc4d"],
  ["kafka://me:pw@127.0.0.1:9/trades", {}, "54b2d5a086cf", "8308b82a23d7"],
  ["kafka://127.0.0.1:9/trades?stop=latest", {}, "865a27f82986", "8308b82a23d7"],
  ["package.json", {}, "865a27f82986", "cecc77317c8d"],
])(
  "%s with %j keeps its released tape and stored choices",
  async (name, options, tape, choices) => {
    const { source } = await openSource([name], { ...options, dataFolder: tempFolder() });
    onTestFinished(() => source.close());
    expect(tapeId(tapeOf(source, shownName(name), options))).toBe(tape);
    const value = vi.fn();
    recall({ value }, sourceKind(name), options);
    expect(value).toHaveBeenCalledWith(["source", choices]);
  },
);
