package tidemark.flink.windows;

import java.time.Duration;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.datastream.SingleOutputStreamOperator;
import org.apache.flink.streaming.api.datastream.WindowedStream;
import org.apache.flink.streaming.api.windowing.assigners.GlobalWindows;
import org.apache.flink.streaming.api.windowing.triggers.PurgingTrigger;
import org.apache.flink.streaming.api.windowing.windows.GlobalWindow;
import org.apache.flink.util.OutputTag;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.output.ResultRow;
import tidemark.flink.trades.Trade;

/** A definition on Flink's own window operator. */
public final class Windows {
  /** The operator puts dropped trades here, and the window function those taken late. */
  public static final OutputTag<Trade> LATE = new OutputTag<>("late", Types.POJO(Trade.class));

  private Windows() {}

  public static SingleOutputStreamOperator<ResultRow> over(
      KeyedStream<Trade, String> trades, Query query) {
    if (query.isBars()) return bars(trades, query).aggregate(new Summarize(query), new BarRows());
    return trades
        .window(Assigners.of(query))
        .trigger(new ReportingTrigger(query))
        .allowedLateness(Duration.ofMillis(query.latenessMs()))
        .sideOutputLateData(LATE)
        .aggregate(new Summarize(query), new TimeWindowRows(query));
  }

  private static WindowedStream<Trade, String, GlobalWindow> bars(
      KeyedStream<Trade, String> trades, Query query) {
    if (query.threshold() != null) {
      return trades
          .window(GlobalWindows.create())
          .trigger(PurgingTrigger.of(new ThresholdTrigger(query)));
    }
    return query.size() == query.slide()
        ? trades.countWindow(query.size())
        : trades.countWindow(query.size(), query.slide());
  }
}
