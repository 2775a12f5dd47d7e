import type { MarketName } from "../../trades/market-symbols";
import type { StreamKind } from "../../trades/trade";
import { type ExchangeHost, type Market, MARKETS } from "../binance/markets";
import type { Platform } from "../binance/platform";
import { RefusalGate } from "./refusals";

/** What all the checks of one market share. */
export class MarketVisit {
  readonly market: Market;
  readonly gate: RefusalGate;

  constructor(
    readonly platform: Platform,
    readonly name: MarketName,
    readonly hosts: ExchangeHost[],
    readonly symbols: string[],
  ) {
    this.market = MARKETS[name];
    const urls = hosts.flatMap(({ wsUrl, restUrl }) => [wsUrl, restUrl]);
    this.gate = new RefusalGate(platform, name, urls);
  }

  get isFutures(): boolean {
    return this.name === "binance-futures";
  }

  idsHaveHoles(stream: StreamKind): boolean {
    return this.isFutures && stream === "trade";
  }
}
