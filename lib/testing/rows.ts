import type { WindowResult } from "../../engine/queries/rows";
import { toPoint } from "../charts/points";

/** A closed window of one trade. */
export const row = (
  start: number,
  end: number,
  more: Partial<WindowResult> = {},
): WindowResult => ({
  symbol: "BTCUSDT",
  start,
  end,
  ...{ open: "100", high: "100", low: "100", close: "100", vwap: "100" },
  ...{ volume: "1", quoteVolume: "100", buyVolume: "1", sellVolume: "0" },
  ...{ trades: 1, late: 0, dropped: 0, state: "closed", incomplete: false },
  ...more,
});

export const point = (...parts: Parameters<typeof row>) => toPoint(row(...parts));
