package tidemark.flink.output;

import java.util.LinkedHashMap;
import java.util.Map;
import tidemark.flink.trades.Trade;

/** An event whose first window was no longer open. */
public final class LateEvent implements Row {
  public Trade trade;

  /** As Tidemark writes it: one above Flink's. */
  public long watermark;

  public String outcome;
  public long neededDelay;

  @Override
  public boolean simulated() {
    return trade.simulated;
  }

  @Override
  public Map<String, Object> cells() {
    var cells = new LinkedHashMap<String, Object>();
    cells.put("symbol", trade.symbol);
    cells.put("id", trade.id == Trade.NO_ID ? null : trade.id);
    cells.put("time", trade.time);
    cells.put("price", Row.plain(trade.price));
    cells.put("quantity", Row.plain(trade.quantity));
    cells.put("arrival", trade.arrival);
    cells.put("watermark", watermark);
    cells.put("windowEnd", trade.firstEnd);
    cells.put("outcome", outcome);
    cells.put("cause", trade.backfill ? "backfill" : trade.reordered ? "reordered" : "skew");
    cells.put("neededDelay", neededDelay);
    return cells;
  }
}
