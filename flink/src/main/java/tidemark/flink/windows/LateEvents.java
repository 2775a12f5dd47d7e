package tidemark.flink.windows;

import org.apache.flink.api.common.functions.RichMapFunction;
import org.apache.flink.runtime.state.FunctionInitializationContext;
import org.apache.flink.runtime.state.FunctionSnapshotContext;
import org.apache.flink.streaming.api.checkpoint.CheckpointedFunction;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.Tally;
import tidemark.flink.output.LateEvent;
import tidemark.flink.trades.Trade;

/** Describes and counts what the window operator puts in its side output. */
public final class LateEvents extends RichMapFunction<Trade, LateEvent>
    implements CheckpointedFunction {
  private final Query query;
  private transient Tally late;
  private transient Tally dropped;

  public LateEvents(Query query) {
    this.query = query;
  }

  @Override
  public void initializeState(FunctionInitializationContext context) throws Exception {
    late = new Tally("late", getRuntimeContext(), context.getOperatorStateStore());
    dropped = new Tally("dropped", getRuntimeContext(), context.getOperatorStateStore());
  }

  @Override
  public void snapshotState(FunctionSnapshotContext context) throws Exception {
    late.snapshot();
    dropped.snapshot();
  }

  @Override
  public LateEvent map(Trade trade) {
    late.increment();
    if (!trade.taken) dropped.increment();
    var event = new LateEvent();
    event.trade = trade;
    event.watermark = trade.watermark + 1;
    boolean firstClosed = event.watermark >= trade.firstEnd + query.latenessMs();
    event.outcome = !trade.taken ? "dropped" : firstClosed ? "partial" : "updated";
    event.neededDelay = event.watermark + query.delayMs() - trade.firstEnd + 1;
    return event;
  }
}
