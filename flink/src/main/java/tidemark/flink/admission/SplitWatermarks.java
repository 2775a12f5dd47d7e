package tidemark.flink.admission;

import java.time.Duration;
import org.apache.flink.api.common.eventtime.Watermark;
import org.apache.flink.api.common.eventtime.WatermarkGenerator;
import org.apache.flink.api.common.eventtime.WatermarkOutput;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.trades.Trade;

/** The periodic watermark of one file or partition among several. Flink takes the least of them. */
public final class SplitWatermarks implements WatermarkGenerator<Trade> {
  private static final Duration IDLE = Duration.ofSeconds(30);

  private final Query query;
  private long frontier = Long.MIN_VALUE;

  private SplitWatermarks(Query query) {
    this.query = query;
  }

  /** Only endless input can be idle: a file that is slow to open must still hold the others back. */
  public static WatermarkStrategy<Trade> strategy(Query query, boolean endless) {
    var strategy = WatermarkStrategy.<Trade>forGenerator(context -> new SplitWatermarks(query));
    return endless ? strategy.withIdleness(IDLE) : strategy;
  }

  @Override
  public void onEvent(Trade trade, long timestamp, WatermarkOutput output) {
    if (!trade.isEvent() || !query.takes(trade.symbol)) return;
    frontier = Math.max(frontier, Math.min(trade.time, trade.frontierMax));
  }

  @Override
  public void onPeriodicEmit(WatermarkOutput output) {
    output.emitWatermark(new Watermark(query.watermarkAt(frontier)));
  }
}
