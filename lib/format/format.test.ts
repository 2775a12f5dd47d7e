import { afterEach, describe, expect, it, vi } from "vitest";
import {
  averagePlaces,
  formatBasisPoints,
  formatBytes,
  formatCompact,
  formatCostShare,
  formatExact,
  formatFixed,
  formatShare,
} from "./numbers";
import { formatBounds, formatDate, formatSpan, formatTime } from "./times";

afterEach(() => vi.unstubAllEnvs());

describe("numbers", () => {
  it("give a size in a unit that shows it", () => {
    expect([0, 120, 4_560_000, 2e9].map(formatBytes)).toEqual([
      "0 kB",
      "1 kB",
      "4.6 MB",
      "2.00 GB",
    ]);
  });

  it("keep digits that no float holds", () => {
    const decimal = "123456789012345678.000000000000000001";
    expect(formatExact(decimal)).toBe("123,456,789,012,345,678.000000000000000001");
    expect(formatFixed("9007199254740993.126", 2)).toBe("9,007,199,254,740,993.13");
    expect([formatExact(null), formatFixed(null, 2)]).toEqual(["–", "–"]);
  });

  it.each([
    ["11316407147221", "11.32T"],
    ["3255.4", "3,255"],
    ["0.00000042", "0.00000042"],
    [-12_500, "-12.5K"],
  ])("shorten %s to %s", (value, text) => expect(formatCompact(value)).toBe(text));

  it("give an average six digits, and never fewer places than the tick", () => {
    expect([0.00000238, 1.5, 61_685].map((price) => averagePlaces(price, 2))).toEqual([11, 5, 2]);
    expect(averagePlaces(NaN, 2)).toBe(2);
  });

  it("never round something down to nothing", () => {
    expect(formatShare(999_999, 1_000_000)).toBe("99.99%");
    expect([formatShare(7, 7), formatShare(0, 0)]).toEqual(["100%", "–"]);
    expect([0, 0.0004, -0.05, 12.345].map(formatBasisPoints)).toEqual([
      "0 bps",
      "under 0.001 bps",
      "0.050 bps",
      "12.35 bps",
    ]);
  });
});

describe("times", () => {
  it("follow the local clock through a change to summer time", () => {
    vi.stubEnv("TZ", "Europe/Berlin");
    const change = Date.parse("2024-03-31T01:00:00Z");
    expect(formatTime(change - 1, "local", 1)).toBe("01:59:59.999");
    expect(formatTime(change, "local", 60_000)).toBe("03:00");
    expect(formatTime(change, "utc")).toBe("01:00:00");
    expect(formatDate(change - 2 * 3_600_000, "local")).toBe("31 Mar 2024");
  });

  it("give bounds the digits that they need", () => {
    expect(formatBounds({ start: -5000, end: 0 }, "utc")).toBe("23:59:55–00:00:00");
    expect(formatBounds({ start: 0, end: 250 }, "utc")).toBe("00:00:00.000–00:00:00.250");
    expect(formatBounds({ start: 0, end: 86_400_000 }, "utc")).toBe(
      "1 Jan 00:00:00–2 Jan 00:00:00",
    );
  });

  it.each([
    [38, "38 ms"],
    [1840, "1.84 s"],
    [-1270, "−1.27 s"],
    [125_000, "2 min 5 s"],
    [3_600_000, "1 h"],
    [90_000_000, "1 d 1 h"],
  ])("write %d ms as %s", (ms, text) => expect(formatSpan(ms)).toBe(text));
});

it("a share that is a cost is never rounded down", () => {
  const shares = [0, 1, 7000, 10_000, 10_001, 10_000_000].map((n) => formatCostShare(n, 1e7));
  expect(shares).toEqual(["0%", "0.00001%", "0.07%", "0.1%", "0.101%", "100%"]);
  expect(formatCostShare(0, 0)).toBe("–");
});
