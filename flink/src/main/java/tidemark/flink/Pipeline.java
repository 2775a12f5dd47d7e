package tidemark.flink;

import org.apache.flink.api.common.RuntimeExecutionMode;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ExecutionOptions;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.datastream.DataStreamUtils;
import org.apache.flink.streaming.api.datastream.KeyedStream;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.admission.OrderedAdmission;
import tidemark.flink.admission.ParallelAdmission;
import tidemark.flink.admission.SplitWatermarks;
import tidemark.flink.input.Input;
import tidemark.flink.output.LateEvent;
import tidemark.flink.output.ResultRow;
import tidemark.flink.trades.Trade;
import tidemark.flink.windows.LateEvents;
import tidemark.flink.windows.Windows;

/** Source, admission and windows, with one shuffle between them. */
public record Pipeline(DataStream<ResultRow> results, DataStream<LateEvent> late) {
  private static final TypeInformation<Trade> TRADE = Types.POJO(Trade.class);
  private static final KeySelector<Trade, String> SYMBOL = trade -> trade.symbol;

  public static Pipeline of(
      StreamExecutionEnvironment environment, Input input, Query query, boolean strict) {
    environment.configure(requiredOptions());
    // Bars go by arrival, so two days of one symbol must not be read side by side.
    boolean oneReader = input.ordered() || (query.isBars() && input.splitsSymbols());
    KeyedStream<Trade, String> trades =
        oneReader
            ? admitInOrder(environment, input, query, strict)
            : admitInParallel(environment, input, query, strict);
    var results = Windows.over(trades, query).name("windows").uid("windows");
    var late =
        results.getSideOutput(Windows.LATE).map(new LateEvents(query)).name("late").uid("late");
    return new Pipeline(results, late);
  }

  /** One task sees every record, so each meets the same watermark as in the embedded engine. */
  private static KeyedStream<Trade, String> admitInOrder(
      StreamExecutionEnvironment environment, Input input, Query query, boolean strict) {
    return environment
        .fromSource(input.source(), WatermarkStrategy.noWatermarks(), "trades", TRADE)
        .uid("trades")
        .setParallelism(1)
        .transform("admission", TRADE, new OrderedAdmission(query, strict))
        .uid("ordered-admission")
        .setParallelism(1)
        .keyBy(SYMBOL, Types.STRING);
  }

  private static KeyedStream<Trade, String> admitInParallel(
      StreamExecutionEnvironment environment, Input input, Query query, boolean strict) {
    if (query.slowestIdleMs() != null || query.byArrival()) {
      throw new JobFailure(
          (query.byArrival() ? "time ingestion" : "watermark slowest")
              + " needs one order of arrival, and this source has several files or partitions."
              + " Read just one, or leave that setting out.");
    }
    var watermarks = SplitWatermarks.strategy(query, input.endless());
    var admitted =
        environment
            .fromSource(input.source(), watermarks, "trades", TRADE)
            .uid("trades")
            .keyBy(SYMBOL, Types.STRING)
            .transform("admission", TRADE, new ParallelAdmission(query, strict))
            .uid("parallel-admission");
    return DataStreamUtils.reinterpretAsKeyedStream(admitted, SYMBOL, Types.STRING);
  }

  private static Configuration requiredOptions() {
    return new Configuration()
        .set(ExecutionOptions.RUNTIME_MODE, RuntimeExecutionMode.STREAMING)
        // An unaligned checkpoint lets trades overtake the watermarks that they must meet.
        .set(CheckpointingOptions.ENABLE_UNALIGNED, false)
        .set(PipelineOptions.OBJECT_REUSE, true)
        .set(PipelineOptions.GENERIC_TYPES, false);
  }
}
