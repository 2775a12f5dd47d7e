import { expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { matchKeys } from "../source/symbols";
import { DEFAULT_VIEW, viewFromLink, viewToLink } from "../store/view";
import { runCommand } from "../windows/commands";
import { jobSettings } from "../windows/job-settings";
import { EVENT_WORDS, TRADE_WORDS } from "./vocabulary";

it("rewords our own text for plain events, and never a key", () => {
  const sentence = ({ say } = EVENT_WORDS) => say`A trade of ${"/trades/symbol"} is a late trade`;
  expect(sentence()).toBe("An event of /trades/symbol is a late event");
  expect(sentence(TRADE_WORDS)).toBe("A trade of /trades/symbol is a late trade");
});

it("shows keys so that they can be told apart", () => {
  const keys = ["", "fridge-0", " a", "a\tb", `/${"😀".repeat(100)}/end`];
  expect(keys.map((key) => EVENT_WORDS.name(key, 9))).toEqual([
    "(no key)",
    "fridge-0",
    '" a"',
    '"a\\tb"',
    "/😀😀😀…/end",
  ]);
});

it("quotes a key within a sentence, once", () => {
  expect(["/", " a", ""].map((key) => EVENT_WORDS.mention(key))).toEqual([
    '"/"',
    '" a"',
    "(no key)",
  ]);
  expect(TRADE_WORDS.mention("BTCUSDT")).toBe("BTCUSDT");
});

it("finds keys by every sign, the very key first", () => {
  const keys = ["a/b", "/B", "/", "ab", ""];
  expect(matchKeys("/", keys)).toEqual(["/", "/B", "a/b"]);
  expect(matchKeys("no key", keys)).toEqual([""]);
});

it.each(["", "a*b\nc", "x&y=+"])("keeps the key %j in a link", (symbol) => {
  const story = { windowId: "tight", symbol, end: 5000 };
  const view = { ...DEFAULT_VIEW, symbol, story, cards: { tight: { symbol } } };
  expect(viewFromLink(viewToLink(view))).toEqual(view);
});

it("copies a command that reads events, with its keys as written", () => {
  const settings = parseDefinition({ window: "1m", symbols: ["/", "a,b"], events: true });
  expect(runCommand(settings, [])).toMatch(/ --symbols '\/,a\\,b' --events$/);
});

it("copies job settings that speak only of events, and of the keys as written", () => {
  const more = [
    {},
    { delay: "auto:99", quiet: "1s", fill: false, disorder: "5%/3s", combine: "g=a+b" },
    { watermark: "slowest", time: "ingestion", lateness: "1s" },
    { watermark: "symbol", lateness: "1s" },
    { quiet: "2s" },
  ];
  for (const window of ["1m", "sliding:1h/7s", "cumulative:1d/1m", "session:2s", "count:5/2"]) {
    for (const keys of more) {
      const settings = parseDefinition({ window, ...keys, symbols: ["/trades"], events: true });
      for (const { code, limits } of jobSettings(settings, EVENT_WORDS)) {
        if (code) expect(code).toContain("/trades");
        const text = [code, ...limits].join("\n").replaceAll("/trades", "");
        expect(text).not.toMatch(/trade|symbol|price|quantity|vwap|\ba event/i);
      }
    }
  }
});
