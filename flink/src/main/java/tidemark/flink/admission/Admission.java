package tidemark.flink.admission;

import java.util.List;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;
import tidemark.flink.JobFailure;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.Tally;
import tidemark.flink.trades.Trade;
import tidemark.flink.windows.Assigners;
import tidemark.flink.windows.LateMarker;

/** Counts every record, skips duplicates, and tells each event which watermark it meets. */
abstract class Admission extends AbstractStreamOperator<Trade>
    implements OneInputStreamOperator<Trade, Trade> {
  protected final Query query;
  private final boolean strict;

  private transient Tally events;
  private transient Tally duplicates;
  private transient Tally ignored;
  private transient Tally rejected;
  private transient Tally simulated;
  private transient Rejections rejections;
  private transient LateMarker lateMarker;
  private transient ListState<long[]> clocks;
  private transient long newest;
  private transient long lastArrival;
  private transient long watermark;
  private transient boolean restoredWatermarkDue;

  Admission(Query query, boolean strict) {
    this.query = query;
    this.strict = strict;
  }

  protected abstract SymbolHistory historyOf(String symbol) throws Exception;

  /** The history has changed. If the query takes its symbol, the event has been passed on. */
  protected abstract void admitted(SymbolHistory history) throws Exception;

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    var store = context.getOperatorStateStore();
    events = new Tally("events", getRuntimeContext(), store);
    duplicates = new Tally("duplicates", getRuntimeContext(), store);
    ignored = new Tally("ignored", getRuntimeContext(), store);
    rejected = new Tally("rejected", getRuntimeContext(), store);
    simulated = new Tally("simulated", getRuntimeContext(), store);
    rejections = new Rejections();
    getRuntimeContext().addAccumulator("rejections", rejections);
    lateMarker = query.isBars() ? null : new LateMarker(Assigners.of(query));

    clocks = store.getUnionListState(new ListStateDescriptor<>("clocks", long[].class));
    newest = lastArrival = watermark = Long.MIN_VALUE;
    for (long[] restored : clocks.get()) {
      newest = Math.max(newest, restored[0]);
      lastArrival = Math.max(lastArrival, restored[1]);
      watermark = Math.max(watermark, restored[2]);
    }
    restoredWatermarkDue = watermark > Long.MIN_VALUE;
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    for (Tally tally : List.of(events, duplicates, ignored, rejected, simulated)) tally.snapshot();
    clocks.update(List.of(new long[] {newest, lastArrival, watermark}));
  }

  @Override
  public void processElement(StreamRecord<Trade> record) throws Exception {
    Trade trade = record.getValue();
    if (!trade.isEvent()) {
      skip(trade.rejection);
      return;
    }
    SymbolHistory history = historyOf(trade.symbol);
    if (!query.keepDuplicates() && !history.remember(trade)) {
      duplicates.increment();
      return;
    }
    events.increment();
    if (trade.simulated) simulated.increment();
    newest = Math.max(newest, trade.time);
    long arrival = trade.arrival == Trade.NO_TIME ? newest : trade.arrival;
    trade.arrival = history.lastArrival = lastArrival = Math.max(lastArrival, arrival);
    trade.reordered = trade.time < history.newest;
    history.newest = Math.max(history.newest, trade.time);
    long timestamp = query.byArrival() ? trade.arrival : trade.time;
    history.frontier = Math.max(history.frontier, timestamp);

    if (query.takes(trade.symbol)) {
      repeatRestoredWatermark();
      trade.watermark = watermark;
      if (lateMarker != null) lateMarker.mark(trade, timestamp);
      output.collect(record.replace(trade, timestamp));
    }
    admitted(history);
  }

  private void skip(String rejection) {
    if (rejection == null) {
      ignored.increment();
      return;
    }
    if (strict) throw new SuppressRestartsException(new JobFailure("Rejected " + rejection));
    rejected.increment();
    rejections.add(rejection);
  }

  @Override
  public void processWatermark(Watermark mark) throws Exception {
    advance(mark.getTimestamp());
  }

  protected final void advance(long to) throws Exception {
    if (to <= watermark) return;
    watermark = to;
    restoredWatermarkDue = false;
    super.processWatermark(new Watermark(to));
  }

  /**
   * Flink keeps no watermark in a checkpoint. Without this, a late event just after a restart would
   * open a closed window again, and that window would get a second row.
   */
  private void repeatRestoredWatermark() throws Exception {
    if (!restoredWatermarkDue) return;
    restoredWatermarkDue = false;
    super.processWatermark(new Watermark(watermark));
  }
}
