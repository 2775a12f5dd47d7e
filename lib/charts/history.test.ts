import { describe, expect, it } from "vitest";
import { formatDatedBounds } from "../format/times";
import { hasStory } from "../story/target";
import { point, row } from "../testing/rows";
import { clickActionAt } from "./clicks";
import { compare, describeComparison } from "./comparison";
import { klineRanges, piecesOf, stripsOf, unfilledGaps } from "./history";
import { silencesPath, slotsOf } from "./paths";
import { anchorOf, daysOf, describeAnchored, describeDay } from "./running";

const CANDLES = { atEnds: false, stepMs: 10 };
const DAY = 86_400_000;
const same = (value: number) => value;

describe("gaps", () => {
  const gap = (from, to, filled, symbol = "BTCUSDT") => ({ symbol, from, to, filled });
  const history = {
    tradesFrom: 25,
    gaps: [gap(40, 60, false), gap(50, 70, false), gap(80, 90, true), gap(0, 99, false, "ETHUSDT")],
  };

  it("are hatched where they show, are the symbol's own, and have no klines", () => {
    const unfilled = unfilledGaps(history, ["BTCUSDT"]);
    expect(stripsOf(unfilled, same, 100)).toEqual([{ left: 40, right: 70 }]);
    expect(stripsOf(unfilled, same, 40)).toEqual([]);
  });

  it("that klines fill have no lateness data, like the time before the trades", () => {
    const points = [point(10, 20, { origin: "klines" }), point(20, 30, { origin: "mixed" })];
    const ranges = klineRanges(history, ["BTCUSDT"], points);
    expect(ranges).toMatchObject([
      { from: 10, to: 25 },
      { from: 80, to: 90 },
    ]);
    expect(klineRanges(history, ["BTCUSDT"], [point(30, 40, { origin: "trades" })])).toEqual([]);
  });

  it("of a group are those that all its members have", () => {
    const group = {
      tradesFrom: 35,
      gaps: [gap(40, 60, false), gap(50, 70, false, "BTCUSDT.P"), gap(80, 90, true)],
    };
    const members = ["BTCUSDT", "BTCUSDT.P"];
    expect(unfilledGaps(group, members)).toEqual([{ from: 50, to: 60 }]);
    const points = [point(10, 20, { origin: "klines" }), point(20, 30, { origin: "mixed" })];
    expect(klineRanges(group, members, points)).toEqual([{ from: 10, to: 20 }]);
  });

  it("cut a line, however narrow, and take the points inside them", () => {
    const strips = [
      { left: 20, right: 40 },
      { left: 55, right: 55.1 },
    ];
    expect(piecesOf([10, 20.5, 30, 40, 50, 60], same, strips)).toEqual([
      [10, 20.5],
      [40, 50],
      [60],
    ]);
  });

  it("get no dash from fill, as a silence does", () => {
    const dashes = (incomplete: boolean) =>
      silencesPath(slotsOf([point(0, 10, { trades: 0, incomplete })], CANDLES, same), same);
    expect(dashes(false)).toBe("M2 99h7v2h-7z");
    expect(dashes(true)).toBe("");
  });
});

describe("a running line", () => {
  it("starts again each day, unless a day is one point", () => {
    const points = [0, 0, DAY].map((since) => ({ since }));
    expect(daysOf(points, CANDLES).map(({ length }) => length)).toEqual([2, 1]);
    expect(daysOf(points, { atEnds: false, stepMs: DAY })).toEqual([points]);
  });

  it("is anchored so that its first point is the window's", () => {
    expect(anchorOf(row(100, 160), CANDLES)).toBe(100);
    expect(anchorOf(row(100, 160), { atEnds: true, stepMs: 10 })).toBe(150);
  });

  it("says since when it runs, and if trades are missing", () => {
    const time = Date.parse("2024-03-02T10:00Z");
    const anchored = (since: string) => describeAnchored({ time, since: Date.parse(since) }, "utc");
    expect(
      ["2024-03-02T09:30:05Z", "2024-03-01T09:30Z", "2021-03-02T00:00Z"].map(anchored),
    ).toEqual(["since 09:30:05", "since 1 Mar 09:30", "since 2 Mar 2021 00:00"]);
    expect(describeDay({ since: DAY, incomplete: true }, "utc")).toBe(
      "since midnight UTC, incomplete",
    );
  });
});

it("a click anchors among the prices, and asks for the story on a late mark or below them", () => {
  const actions = (clicked) =>
    [20, 90, 100, 201].map((y) => clickActionAt(y, clicked, CANDLES, { height: 200, y: same }));
  expect(actions(point(0, 10))).toEqual(["anchor", "anchor", "anchor", "story"]);
  expect(actions(point(0, 10, { late: 1 }))).toEqual(["anchor", "story", "anchor", "story"]);
});

it("only a window that met a trade has a story", () => {
  const kinds = [
    { origin: "klines" },
    { trades: 0 },
    { origin: "mixed" },
    { trades: 0, dropped: 1 },
  ];
  expect(kinds.map((kind) => hasStory(row(0, 1, kind)))).toEqual([false, false, true, true]);
});

it("a comparison doesn't count the same klines as equal windows", () => {
  const kline = point(0, 10, { origin: "klines" });
  const text = (own, others) => describeComparison(compare(own, others));
  expect(text([kline, point(10, 20)], [kline, point(10, 20, { vwap: "50" })])).toMatch(
    /^1 of 1 windows with trades differ/,
  );
  expect(text([kline], [kline])).toBe("only klines here");
  expect(text([kline], [point(5, 10, { origin: "klines" })])).toBe("all 1 windows are equal");
});

it("a window of another day is given its date", () => {
  expect(formatDatedBounds(row(0, 5000), "utc")).toBe("1 Jan 1970 00:00:00–00:00:05");
  const days = (start: number, end: number) =>
    formatDatedBounds(row(start * DAY, end * DAY), "utc");
  expect([days(0, 1), days(0, 7), days(25, 32), days(-3, 4), days(31, 59), days(1, 31)]).toEqual([
    "1 Jan 1970",
    "1–7 Jan 1970",
    "26 Jan–1 Feb 1970",
    "29 Dec 1969–4 Jan 1970",
    "Feb 1970",
    "2–31 Jan 1970",
  ]);
  expect(formatDatedBounds(row(60_000, DAY + 60_000), "utc")).toBe(
    "1 Jan 1970 00:01–2 Jan 1970 00:01",
  );
});
