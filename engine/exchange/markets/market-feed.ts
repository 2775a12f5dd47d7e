import { type InputStatus, recordsOnly } from "../../io/source-reader";
import type { Delivery, MarketStatus, TradeSource } from "../../io/trade-source";
import type { KlineFeed } from "../../queries/klines/kline-feed";
import { type MarketName, markSymbol } from "../../trades/market-symbols";
import { SymbolTable } from "../../trades/symbols";
import { MARKETS } from "../binance/markets";
import type { MarketStanding } from "../binance/stream-session";
import { AbsenceMarks } from "./absence-marks";

type Abilities = "now" | "addSymbol" | "removeSymbol" | "searchSymbols" | "busiestSymbols";

/** Binance's connector for one market, or `auto` in its place. */
export type MarketSource = TradeSource &
  Required<Pick<TradeSource, Abilities>> & {
    readonly klines: KlineFeed;
    readonly standing: MarketStanding;
    /** It was added while there was no list of symbols to check it against. */
    isUnchecked?(symbol: string): boolean;
  };

/** One market on a tape. All that comes from it names symbols as the tape does. */
export class MarketFeed {
  readonly market: MarketName;
  readonly source: MarketSource;
  readonly isTapesOwn: boolean;
  readonly absence = new AbsenceMarks(this);
  /** Numbered as the source's own table, so that a batch needs no rewriting. */
  readonly #markedSymbols = new SymbolTable();
  #isWaiting = false;

  constructor(market: MarketName, source: MarketSource, isTapesOwn: boolean) {
    this.market = market;
    this.source = source;
    this.isTapesOwn = isTapesOwn;
  }

  readonly mark = (bare: string): string =>
    this.isTapesOwn ? bare : markSymbol(bare, this.market);

  /** Says which market a message is about, unless it already does. */
  readonly attribute = (message: string): string => {
    const { label } = MARKETS[this.market];
    // The markets share one clock, so its troubles are none of theirs.
    const isClear = message.startsWith(label) || this.source.clock?.notices().includes(message);
    return isClear ? message : `${label}: ${message}`;
  };

  /** The warnings of a market that `isAlone` on its tape need not say whose they are. */
  poll(take: (delivery: Delivery) => void, isAlone = false): InputStatus {
    return this.source.pollNext(
      recordsOnly((given) => {
        const delivery = this.#marked(given, isAlone);
        if (this.absence.admits(delivery)) take(delivery);
      }),
    );
  }

  /** One request serves all the waits. Another for each would pile up on a quiet market. */
  whenAvailable(wake: () => void): void {
    if (this.#isWaiting) return;
    this.#isWaiting = true;
    void this.source.isAvailable().then(() => {
      this.#isWaiting = false;
      wake();
    });
  }

  status(): MarketStatus {
    const status = this.source.status();
    return {
      ...status,
      symbols: status.symbols?.map(this.mark),
      silentSymbols: status.silentSymbols?.map(this.mark),
    };
  }

  #marked(delivery: Delivery, isAlone: boolean): Delivery {
    if (delivery.kind === "warning" && !isAlone) {
      return { kind: "warning", message: this.attribute(delivery.message) };
    }
    if (this.isTapesOwn) return delivery;
    switch (delivery.kind) {
      case "trades": {
        const { names } = delivery.batch.symbols;
        for (const name of names.slice(this.#markedSymbols.names.length))
          this.#markedSymbols.intern(this.mark(name));
        delivery.batch.symbols = this.#markedSymbols;
        return delivery;
      }
      case "gaps": {
        const symbol = this.mark(delivery.symbol);
        return { kind: "gaps", symbol, gaps: delivery.gaps.map((gap) => ({ ...gap, symbol })) };
      }
      case "history-start":
      case "history-end":
        return { ...delivery, symbol: this.mark(delivery.symbol) };
      default:
        return delivery;
    }
  }
}
