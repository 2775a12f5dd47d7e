import fc from "fast-check";
import { afterEach, describe, expect, it, vi } from "vitest";
import { seeded } from "../../engine/queries/testing/arbitraries";
import { point } from "../testing/rows";
import { compare } from "./comparison";
import { candlePaths, linePath, sameSlots, slotsOf, stretchesOf } from "./paths";
import { lagTicks, lossTicks, multiples, stepPlaces, timeTicks } from "./ticks";
import { boundedViewport, panned, priceRange, rowsWanted, shownRange, zoomed } from "./viewport";

const CANDLES = { atEnds: false, stepMs: 1000 };
const SPANS = { atEnds: false, stepMs: null };
const labels = ({ values, label }) => values.map((value) => label(value));

afterEach(() => vi.unstubAllEnvs());

describe("axes", () => {
  it("cover any prices, with labels that all differ", () => {
    const price = fc.integer({ min: 1, max: 1e7 });
    const scale = fc.integer({ min: -12, max: 6 });
    fc.assert(
      fc.property(price, fc.nat(1e5), scale, (units, spread, power) => {
        const [least, greatest] = [units * 10 ** power, (units + spread) * 10 ** power];
        const { low, high, step } = priceRange(least, greatest, 5);
        expect(low <= least && greatest <= high).toBe(true);
        const texts = multiples(low, high, step).map((value) => value.toFixed(stepPlaces(step)));
        expect(new Set(texts).size).toBe(texts.length);
        expect(texts.length).toBeLessThanOrEqual(7);
      }),
      seeded(300),
    );
  });

  it("put times on the round hours of the clock chosen, and the date at midnight", () => {
    vi.stubEnv("TZ", "Asia/Kolkata");
    const [from, to] = [Date.parse("2024-08-09T17:00Z"), Date.parse("2024-08-09T20:00Z")];
    expect(labels(timeTicks(from, to, 3, "utc"))).toEqual(["18:00", "19:00"]);
    expect(labels(timeTicks(from, to, 3, "local"))).toEqual(["23:00", "10 Aug", "01:00"]);
  });

  it.each([
    ["2024-03-01", "2024-03-05", "2 Mar, 3 Mar, 4 Mar"],
    ["2024-03-01", "2024-03-29", "4 Mar, 11 Mar, 18 Mar, 25 Mar"],
    ["2023-10-10", "2024-03-01", "Nov 2023, Dec 2023, Jan 2024, Feb 2024"],
    ["2023-03-10", "2024-06-01", "Jul 2023, Oct 2023, Jan 2024, Apr 2024"],
    ["2017-08-17", "2026-01-01", "2020, 2022, 2024"],
  ])("follow the calendar from %s to %s", (from, to, text) => {
    const ticks = timeTicks(Date.parse(from), Date.parse(to), 5, "utc");
    expect(labels(ticks).join(", ")).toBe(text);
  });

  it("keep to local midnights across a change of the clocks", () => {
    vi.stubEnv("TZ", "Europe/London");
    const ticks = timeTicks(Date.parse("2024-03-29"), Date.parse("2024-04-02"), 5, "local");
    expect(ticks.values).toEqual(
      ["2024-03-30T00:00Z", "2024-03-31T00:00Z", "2024-03-31T23:00Z"].map(Date.parse),
    );
    expect(labels(ticks)).toEqual(["30 Mar", "31 Mar", "1 Apr"]);
  });

  it("reach past the greatest lag", () => {
    expect(labels(lagTicks(143))).toEqual(["0", "100ms", "300ms", "1s"]);
    expect(labels(lagTicks(6000))).toEqual(["0", "300ms", "1s", "3s", "10s"]);
  });
});

describe("the viewport", () => {
  it("moves in steps while live, and always holds the newest window", () => {
    const ranges = Array.from({ length: 160 }, (_, index) => {
      const newest = point(index * 1000, (index + 1) * 1000);
      const range = shownRange({ spanMs: 160_000 }, [newest], CANDLES, newest.row.start, 800);
      expect(range.to).toBeGreaterThanOrEqual(newest.row.end);
      return range.to;
    });
    expect(new Set(ranges).size).toBeLessThanOrEqual(17);
  });

  it.each([
    ["candles", CANDLES, 80],
    ["sessions", SPANS, 45],
  ])("fits a short history of %s, and seldom rescales as it grows", (_, placement, most) => {
    const all = Array.from({ length: most }, (_, at) => point(at * 1000, (at + 1) * 1000));
    const spans = all.map(({ row }, index) => {
      const { from, to } = shownRange({}, all.slice(0, index + 1), placement, row.end - 1, 900);
      expect(from).toBeLessThanOrEqual(0);
      expect(to).toBeGreaterThanOrEqual(row.end);
      if (index >= 3) expect(row.end / (to - from)).toBeGreaterThan(0.65);
      return to - from;
    });
    expect(spans).toEqual(spans.toSorted((a, b) => a - b));
    expect(new Set(spans).size).toBeLessThanOrEqual(16);
  });

  it("leaves room for six windows where there are only two", () => {
    const { from, to } = shownRange({}, [point(0, 1000), point(1000, 2000)], CANDLES, 1500, 900);
    expect(to - from).toBe(6000);
  });

  it("leaves room for the klines that are on their way", () => {
    const { from, to } = shownRange({}, [point(0, 1000)], CANDLES, 500, 900, true);
    expect(to - from).toBe(90_000);
  });

  it("asks for all the rows that it shows, at any zoom of any window", () => {
    const steps = fc.constantFrom(100, 1000, 5000, 60_000, 3_600_000, 4 * 3_600_000, 86_400_000);
    const [counts, times] = [
      fc.integer({ min: 1, max: 3000 }),
      fc.integer({ min: -1e12, max: 2e12 }),
    ];
    fc.assert(
      fc.property(steps, counts, times, (stepMs, windows, to) => {
        const placement = { atEnds: false, stepMs };
        const shown = boundedViewport({ spanMs: stepMs * windows, to }, placement);
        const wanted = rowsWanted(shown, placement);
        expect(wanted.from).toBeLessThanOrEqual(to - shown.spanMs);
        expect(wanted.to).toBeGreaterThanOrEqual(to + stepMs);
        expect(wanted.limit).toBeGreaterThanOrEqual((wanted.to - wanted.from) / stepMs);
      }),
      seeded(500),
    );
  });

  it("zooms out from sessions only until as many show as are drawn", () => {
    const sessions = Array.from({ length: 200 }, (_, at) => point(at * 1000, (at + 1) * 1000));
    const range = { from: 0, to: 1_200_000 };
    expect(zoomed({}, range, SPANS, sessions, 2).spanMs).toBe(1_500_000);
    expect(zoomed({}, range, SPANS, sessions.slice(0, 3), 2).spanMs).toBe(2_400_000);
  });

  it("zooms about the pointer, stops at the oldest trade and returns to live past the newest", () => {
    const [range, kept] = [
      { from: 40_000, to: 60_000 },
      { from: 0, to: 100_000 },
    ];
    expect(zoomed({ to: 60_000 }, range, CANDLES, [], 2, 45_000)).toEqual({
      spanMs: 40_000,
      to: 75_000,
    });
    expect(zoomed({}, range, CANDLES, [], 0.001)).toEqual({ spanMs: 5000 });
    expect(panned(range, -Infinity, kept)).toEqual({ spanMs: 20_000, to: 10_000 });
    expect(panned(range, 40_000, kept)).toEqual({ spanMs: 20_000 });
  });
});

describe("marks", () => {
  const extents = (slots) => slots.map(({ left, width }) => [left, left + width]);

  it("draw a session as its span, and a sliding window at its end", () => {
    expect(extents(slotsOf([point(10, 50)], SPANS, (ms) => ms))).toEqual([[11, 50]]);
    expect(slotsOf([point(10, 50)], { atEnds: true, stepMs: 5 }, (ms) => ms)[0].centre).toBe(50);
  });

  it("keep a bar with a straggler off the bar before it", () => {
    const bars = [point(10, 50, { seq: 1 }), point(0, 70, { seq: 2 })];
    expect(extents(slotsOf(bars, SPANS, (ms) => ms))).toEqual([
      [11, 50],
      [51, 70],
    ]);
  });

  it("set the closed windows apart, so that only a change to one of them draws them again", () => {
    const empty = { trades: 0, open: null, high: null, low: null, close: null, vwap: null };
    const closed = [point(0, 10), point(10, 20, empty)];
    const cut = (...points) => stretchesOf(slotsOf(points, SPANS, (ms) => ms));
    const [before, rest] = cut(...closed, point(20, 30, { state: "fired" }), point(30, 40));
    expect([extents(before.slots), extents(rest.lead), extents(rest.slots)]).toEqual([
      [
        [1, 10],
        [11, 20],
      ],
      [[1, 10]],
      [
        [21, 30],
        [31, 40],
      ],
    ]);
    const drawnSame = (...points) => sameSlots(before.slots, cut(...points)[0].slots);
    expect(drawnSame(...closed, point(20, 35, { state: "open" }))).toBe(true);
    expect(drawnSame(...closed, point(20, 35))).toBe(false);
    expect(drawnSame(point(0, 10, { dropped: 1 }), closed[1])).toBe(false);
  });

  it("sort candles by state and direction, and leave out a window with no trade", () => {
    const empty = { trades: 0, open: null, high: null, low: null, close: null, vwap: null };
    const points = [point(0, 10, { close: "99", state: "fired" }), point(10, 20, empty)];
    const { open, fired, closed } = candlePaths(
      slotsOf(points, SPANS, (ms) => ms),
      (y) => -y,
    );
    expect([open.up, open.down, fired.up, closed.up, closed.down].join("")).toBe("");
    expect(fired.down).toMatch(/^M1 -100h9v1/);
    expect(
      linePath(
        points,
        ({ row }) => row.end,
        ({ vwap }) => vwap,
      ),
    ).toBe("M10 100");
  });
});

it("a comparison finds differences that no float shows, and none in an open window", () => {
  const own = [point(0, 1), point(1, 2), point(2, 3), point(3, 4, { state: "open" })];
  const others = [
    point(0, 1, { volume: "1.000000000000000001" }),
    point(1, 2),
    point(3, 4, { vwap: "200" }),
  ];
  const { pairs, differing, greatestBps } = compare(own, others);
  expect([pairs.size, [...differing], greatestBps]).toEqual([3, [own[0]], 0]);
});

it.each([
  [0, 0, "0% 0.001% 0.01% 0.1%"],
  [0, 1000, "0% 0.1% 1%"],
  [6000, 1000, "0% 0.1% 1%"],
  [333_333, 1000, "0% 1% 100%"],
  [1_000_000, 1, "0% 0.1% 100%"],
  [0.5, 0, "0% 0.0001%"],
])("a loss axis for %d in a million, and a goal of %d, reads %s", (greatest, goal, text) => {
  const axis = lossTicks(greatest, goal);
  expect(labels(axis).join(" ")).toBe(text);
  expect(axis.toAxis(Math.max(greatest, goal))).toBeLessThanOrEqual(axis.end);
});
