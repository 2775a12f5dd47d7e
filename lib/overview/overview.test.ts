import { describe, expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { viewFromLink, viewToLink } from "../store/view";
import { cellText, FIGURE_KEYS } from "./columns";
import { inHeldOrder, matchingRows, orderAfterClick, sortRows } from "./order";
import { describeHolder, marketsOf } from "./wording";

const UNKNOWN = {
  ...Object.fromEntries(FIGURE_KEYS.map((key) => [key, null])),
  ...{ events: 0, late: 0, lagMs: null, silenceMs: null, followed: true },
};
const row = (symbol: string, more = {}) => ({ ...UNKNOWN, symbol, ...more });
const names = (rows) => rows.map(({ symbol }) => symbol).join(" ");

describe("a cell", () => {
  it.each(FIGURE_KEYS)("shows an unknown %s as a dash", (key) => {
    expect(cellText(key, row("A"))).toBe("–");
  });

  it.each([
    ["price", { price: "64096.7" }, "64,096.70"],
    ["price", { price: "0.0000112" }, "0.00001120"],
    ["change", { change: -0.0123 }, "−1.23%"],
    ["change", { change: 1e-7 }, "+<0.001%"],
    ["relativeVolume", { relativeVolume: 0 }, "0×"],
    ["relativeVolume", { relativeVolume: 0.01 }, "<0.1×"],
    ["buyShare", { buyShare: 0.999 }, "99%"],
    ["late", { late: 1, events: 300_000 }, "0.000334%"],
    ["silence", { silenceMs: 61_900 }, "1 min 1 s"],
  ] as const)("shows %s of %o as %s", (key, figures, text) => {
    expect(cellText(key, row("A", figures))).toBe(text);
  });
});

describe("the order", () => {
  const rows = [
    row("B", { volume: "9" }),
    row("C"),
    row("BINANCEUS:A", { volume: "10" }),
    row("A", { volume: "9" }),
  ];

  it("goes by number, with the unknown last either way and equals by name", () => {
    const first = orderAfterClick({ by: "symbol", descending: false }, "volume");
    expect(names(sortRows(rows, first))).toBe("BINANCEUS:A A B C");
    expect(names(sortRows(rows, orderAfterClick(first, "volume")))).toBe("A B BINANCEUS:A C");
    expect(names(sortRows(rows, orderAfterClick(first, "symbol")))).toBe("A BINANCEUS:A B C");
  });

  it("can be held, with newcomers last", () => {
    expect(names(inHeldOrder(rows, ["A", "GONE", "C"]))).toBe("A C B BINANCEUS:A");
  });

  it("finds a group by a member, in any spelling", () => {
    const group = row("BTC", { members: ["BTCUSDT", "BTCUSDT.P"] });
    expect(names(matchingRows([...rows, group], "c/usdt.p"))).toBe("BTC");
    expect(names(matchingRows([...rows, group], "btc.p"))).toBe("BTC");
  });
});

it("keeps the table, its order and its window in the link, and ignores what it can't read", () => {
  const link = "table=true&sort=-volume&which=previous";
  expect(viewFromLink(link).overview?.order).toEqual({ by: "volume", descending: true });
  expect(viewToLink(viewFromLink(link))).toBe(link);
  expect(viewFromLink("sort=constructor&which=next").overview).toBeUndefined();
});

it("names a row's markets", () => {
  const rows = [row("A"), row("A.P"), row("G", { members: ["A", "A.P"] })];
  const named = (home) => rows.map((each) => marketsOf(each, home));
  expect(named("binance")).toEqual(["Spot", "Futures", "Spot + Futures"]);
  expect(named(null)).toEqual(["", "Futures", "A + A.P"]);
});

it.each([
  [{}, "leads", /^No symbol holds the shared watermark back\. .* now of A\.$/],
  [{ watermark: "symbol" }, "holds-own", /The last is that of A, 2 s behind the newest\.$/],
  [{ watermark: "slowest" }, "holds-all", /^A holds .*, 2 s behind .* left out after 30 s of/],
  [{ watermark: "slowest", idle: "3s" }, "holds-all", /After 5 s of silence, the next trade/],
  [{ watermark: "slowest", idle: "inf" }, "holds-all", /never left out/],
  [{ quiet: "1s" }, null, /the clock moves it/],
  [{ delay: "inf" }, null, /waits for the input to end/],
  [{ window: "count:5" }, null, /^Bars wait for no watermark/],
])("says what holds the watermark with %o", (keys, role, sentence) => {
  const overview = {
    symbols: [row("A", { events: 1, silenceMs: 5000 })],
    holder: role && { symbol: "A", role, behindMs: 2000 },
  };
  const parts = describeHolder(overview, parseDefinition({ window: "1m", ...keys }), false);
  expect([parts.before, parts.symbol, parts.after].join("")).toMatch(sentence);
});
