import { totalsOf } from "../trades/summary";
import type { SymbolTable } from "../trades/symbols";
import type { Settings } from "./definition";
import type { Meter } from "./meter";
import { boundsOfBar } from "./pipeline/bars";
import { lateEventOf, type Observer, type TradePane } from "./pipeline/observer";
import { Pipeline } from "./pipeline/pipeline";
import type { LateEvent, ResultRow, WindowBounds } from "./rows";

export interface RowReceivers {
  /** Every firing of a window. */
  firing?: (row: ResultRow) => void;
  /** Each window once, as it closes. */
  final?: (row: ResultRow) => void;
  late?: (event: LateEvent) => void;
  /** A session that has fired is merged away, so its row no longer holds. */
  absorbed?: (window: WindowBounds) => void;
}

/** One definition over a stream of admitted batches. It keeps only the windows that have not closed. */
export class RowQuery extends Pipeline {
  constructor(
    settings: Settings,
    symbols: SymbolTable,
    { firing, final, late, absorbed }: RowReceivers,
    meter?: Meter,
  ) {
    const rowOf = (pane: TradePane): ResultRow => resultRow(symbols.name(pane.key), pane);
    const observer: Observer = {
      fired: firing && ((pane) => firing(rowOf(pane))),
      closed: final && ((pane) => final(rowOf(pane))),
      late: late && ((arrival) => late(lateEventOf(arrival))),
      absorbed:
        absorbed && (({ key, start, end }) => absorbed({ symbol: symbols.name(key), start, end })),
      bar(key, seq, accumulator) {
        const row = { ...rowOf({ key, ...boundsOfBar(accumulator), late: 0, accumulator }), seq };
        firing?.(row);
        final?.(row);
      },
    };
    super(settings, symbols, observer, meter);
  }
}

/** The fields are written out: spreading the totals would take a quarter of the time for a row. */
function resultRow(symbol: string, { start, end, late, accumulator }: TradePane): ResultRow {
  const { open, high, low, close, vwap, volume, quoteVolume, buyVolume, sellVolume, trades } =
    totalsOf(accumulator);
  return {
    symbol,
    start,
    end,
    open,
    high,
    low,
    close,
    vwap,
    volume,
    quoteVolume,
    buyVolume,
    sellVolume,
    trades,
    late,
  };
}
