package tidemark.flink.windows;

import org.apache.flink.api.common.functions.AggregateFunction;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.trades.Summary;
import tidemark.flink.trades.Trade;

/** The trade aggregate. */
final class Summarize implements AggregateFunction<Trade, Summary, Summary> {
  private final boolean sessions;
  private final long gapMs;

  Summarize(Query query) {
    sessions = query.isSessions();
    gapMs = query.size();
  }

  @Override
  public Summary createAccumulator() {
    return new Summary();
  }

  @Override
  public Summary add(Trade trade, Summary summary) {
    summary.add(trade);
    summary.straggler = trade.firstEnd == Trade.NO_TIME ? null : trade;
    // Flink gives merging windows no state of their own, but a session's end follows from its trades.
    if (sessions && summary.straggler != null && summary.closeTime + gapMs - 1 <= trade.watermark) {
      summary.late++;
    }
    return summary;
  }

  @Override
  public Summary getResult(Summary summary) {
    return summary;
  }

  @Override
  public Summary merge(Summary into, Summary from) {
    into.merge(from);
    return into;
  }
}
