import { boundsOfBar } from "../trades/bar-rules";
import { totalsOf } from "../trades/summary";
import type { SymbolTable } from "../trades/symbols";
import type { Settings } from "./definition";
import type { Meter } from "./meter";
import { Moments } from "./pipeline/moments";
import { lateEventOf, type Observer, type TradePane } from "./pipeline/observer";
import { Pipeline } from "./pipeline/pipeline";
import { RowKeys } from "./row-keys";
import type { LateEvent, ResultRow, WindowBounds } from "./rows";

export interface RowReceivers {
  /** Every firing of a window. */
  firing?: (row: ResultRow) => void;
  /** Each window once, as it closes. */
  final?: (row: ResultRow) => void;
  late?: (event: LateEvent) => void;
  /** A session that has fired is merged away, so its row no longer holds. */
  absorbed?: (window: WindowBounds) => void;
  /** Each row says when its window last fired. */
  withFiredAt?: boolean;
  /** A group's rows have its members' shares. */
  withShares?: boolean;
}

/** One definition over a stream of admitted batches. It keeps only the windows that have not closed. */
export class RowQuery extends Pipeline {
  constructor(settings: Settings, symbols: SymbolTable, receivers: RowReceivers, meter?: Meter) {
    super(settings, symbols, rowObserver(settings, symbols, receivers), meter);
  }
}

export function rowObserver(
  settings: Settings,
  symbols: SymbolTable,
  { firing, final, late, absorbed, withFiredAt, withShares }: RowReceivers,
): Observer {
  const keys = new RowKeys(settings, symbols);
  const moments = withFiredAt ? new Moments() : undefined;
  const rowOf = (pane: TradePane): ResultRow => {
    const row = resultRow(keys.name(pane.key), pane);
    if (moments) row.firedAt = pane.firedAt;
    const shares = withShares && keys.shares(pane.key, pane.accumulator);
    if (shares) row.shares = shares;
    return row;
  };
  const fired = (pane: TradePane): void => {
    moments?.stamp(pane);
    firing?.(rowOf(pane));
  };
  return {
    moments,
    fired: (firing ?? moments) && fired,
    closed: final && ((pane) => final(rowOf(pane))),
    late: late && ((arrival) => late(lateEventOf(arrival))),
    absorbed:
      absorbed && (({ key, start, end }) => absorbed({ symbol: keys.name(key), start, end })),
    bar(key, seq, accumulator) {
      const pane = { key, ...boundsOfBar(accumulator), late: 0, accumulator };
      const row = { ...rowOf(moments?.stamp(pane) ?? pane), seq };
      firing?.(row);
      final?.(row);
    },
  };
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
