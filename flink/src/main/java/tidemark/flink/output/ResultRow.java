package tidemark.flink.output;

import java.math.RoundingMode;
import java.util.LinkedHashMap;
import java.util.Map;
import tidemark.flink.trades.Summary;

/** One firing of a window. */
public final class ResultRow implements Row {
  private static final int VWAP_PLACES = 12;

  public String symbol;
  public long start;
  public long end;

  /** A copy, as the window's own goes on changing. */
  public Summary totals;

  /** Bars only: counts from 1. */
  public long seq;

  public static ResultRow of(String symbol, long start, long end, Summary summary, long late) {
    var row = new ResultRow();
    row.symbol = symbol;
    row.start = start;
    row.end = end;
    row.totals = new Summary();
    row.totals.merge(summary);
    row.totals.late = late;
    return row;
  }

  @Override
  public boolean simulated() {
    return totals.simulated;
  }

  @Override
  public Map<String, Object> cells() {
    var vwap = totals.quoteVolume.divide(totals.volume, VWAP_PLACES, RoundingMode.HALF_EVEN);
    var cells = new LinkedHashMap<String, Object>();
    cells.put("symbol", symbol);
    cells.put("start", start);
    cells.put("end", end);
    cells.put("open", Row.plain(totals.open));
    cells.put("high", Row.plain(totals.high));
    cells.put("low", Row.plain(totals.low));
    cells.put("close", Row.plain(totals.close));
    cells.put("vwap", Row.plain(vwap));
    cells.put("volume", Row.plain(totals.volume));
    cells.put("quoteVolume", Row.plain(totals.quoteVolume));
    cells.put("buyVolume", Row.plain(totals.buyVolume));
    cells.put("sellVolume", Row.plain(totals.sellVolume));
    cells.put("trades", totals.trades);
    cells.put("late", totals.late);
    if (seq > 0) cells.put("seq", seq);
    return cells;
  }
}
