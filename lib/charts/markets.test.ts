import { describe, expect, it } from "vitest";
import { point } from "../testing/rows";
import { basisBars, basisOf, describeBasis } from "./basis";
import { whyNoKlines } from "./history";
import { lagsByMarket } from "./lag-markets";
import { formatVolumeShare, shareIn, sharesWithin } from "./shares";

describe("the difference between two markets", () => {
  const own = [point(0, 1), point(1, 2), point(2, 3), point(3, 4), point(4, 5), point(5, 6)];
  const others = [
    point(0, 1, { vwap: "100.04" }),
    point(2, 3, { vwap: null, trades: 0 }),
    point(2, 4),
    point(4, 5),
    point(5, 6, { vwap: "99.99" }),
    point(6, 7),
  ];
  const basis = basisOf(own, others);

  it("has no figure for a window that either lacks, or that has other bounds", () => {
    expect([...basis].map(([{ row }, bps]) => [row.end, bps])).toEqual([
      [1, expect.closeTo(4)],
      [5, 0],
      [6, expect.closeTo(-1)],
    ]);
    expect(basisOf([point(0, 1, { vwap: null })], others).size).toBe(0);
  });

  it("has no figure for a window that is incomplete on either", () => {
    const [whole, partial] = [[point(0, 1)], [point(0, 1, { vwap: "101", incomplete: true })]];
    expect([basisOf(whole, partial).size, basisOf(partial, whole).size]).toEqual([0, 0]);
  });

  it("is summed up with its sign", () => {
    expect(describeBasis(basis)).toBe("last −1.00 bps, mean +1.00 bps");
    expect(describeBasis(basisOf([own[4]], others))).toBe("last 0.00 bps, mean 0.00 bps");
    expect(describeBasis(new Map())).toBe("no complete window here has trades on both");
  });

  it("is drawn up and down from zero, and as a dash where there is none", () => {
    const slots = own.map((point, at) => ({ point, centre: at * 10, left: at * 10, width: 3 }));
    expect(basisBars(slots, basis, { top: 100, height: 53 })).toEqual({
      path: "M0 101h3v41h-3zM40 141h3v1h-3zM50 141h3v11h-3z",
      zeroY: 141.5,
      extreme: expect.closeTo(4),
    });
  });
});

describe("shares of the volume", () => {
  const window = (spot: number, futures: number) =>
    point(0, 1, {
      volume: String(spot + futures),
      shares: Object.entries({ spot, futures }).map(([symbol, volume]) => ({
        ...{ symbol, volume: String(volume) },
        share: volume / (spot + futures) || 0,
      })),
    });

  it("weigh windows by their volume", () => {
    expect([...sharesWithin([window(1, 0), window(1, 8)]).values()]).toEqual([0.2, 0.8]);
  });

  it("are not given where nothing traded", () => {
    expect(sharesWithin([window(0, 0), point(1, 2)]).size).toBe(0);
    expect(shareIn(window(0, 0).row, "spot")).toBeUndefined();
    expect(shareIn(window(0, 1).row, "spot")).toBe(0);
  });

  it("read as none or all only if they are", () => {
    expect([0, 1e-9, 0.25, 0.9999, 1].map(formatVolumeShare)).toEqual([
      "0%",
      "<0.1%",
      "25.0%",
      ">99.9%",
      "100%",
    ]);
  });
});

it("a lack of klines is explained only where it leaves the chart bare", () => {
  const rows = { points: [point(5, 6)], history: { state: "none", message: "why", tradesFrom: 9 } };
  expect([4, 5].map((from) => whyNoKlines(rows, from))).toEqual(["why", undefined]);
});

it("the lag picture is parted by market, the tape's own first", () => {
  const cells = [
    { market: "binance-futures", outcome: "dropped", events: 2 },
    { market: "binance-futures", outcome: "on-time", events: 9 },
    { outcome: "updated", events: 1 },
  ];
  expect(lagsByMarket(cells, ["binance-us"])).toEqual([
    { market: null, cells: [cells[2]], late: 1 },
    { market: "binance-futures", cells: cells.slice(0, 2), late: 2 },
    { market: "binance-us", cells: [], late: 0 },
  ]);
});
