import type { LagPicture } from "../../engine/queries/rows";
import type { MarketName } from "../../engine/trades/market-symbols";
import { marketRank } from "../windows/markets";

export interface MarketLags {
  /** Null for the tape's own. */
  market: MarketName | null;
  cells: LagPicture["cells"];
  late: number;
}

/** A picture's cells by market. Those `expected` get a part even while they have no trades in it. */
export function lagsByMarket(
  cells: LagPicture["cells"],
  expected: readonly (MarketName | null)[],
): MarketLags[] {
  const markets = new Set([...expected, ...cells.map(({ market }) => market ?? null)]);
  return [...markets]
    .sort((a, b) => marketRank(a) - marketRank(b))
    .map((market) => {
      const own = cells.filter((cell) => (cell.market ?? null) === market);
      const late = own.reduce(
        (sum, cell) => sum + (cell.outcome === "on-time" ? 0 : cell.events),
        0,
      );
      return { market, cells: own, late };
    });
}
