package tidemark.flink.windows;

import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner.WindowAssignerContext;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import tidemark.flink.trades.Trade;

/**
 * Notes on a trade that its first window has fired, so that it can be reported. Whether any window
 * takes it is left to Flink's operator.
 */
public final class LateMarker extends WindowAssignerContext {
  private final WindowAssigner<Object, TimeWindow> assigner;

  public LateMarker(WindowAssigner<Object, TimeWindow> assigner) {
    this.assigner = assigner;
  }

  public void mark(Trade trade, long timestamp) {
    if (timestamp > trade.watermark) return;
    for (TimeWindow window : assigner.assignWindows(trade, timestamp, this)) {
      if (trade.firstEnd == Trade.NO_TIME) {
        if (window.maxTimestamp() > trade.watermark) return;
        trade.firstEnd = window.getEnd();
      }
      trade.lastEnd = window.getEnd();
    }
  }

  /** Flink's tumbling assigner asks, though it makes no use of the answer. */
  @Override
  public long getCurrentProcessingTime() {
    return 0;
  }
}
