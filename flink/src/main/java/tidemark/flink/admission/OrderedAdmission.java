package tidemark.flink.admission;

import java.util.ArrayList;
import java.util.HashMap;
import java.util.Map;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.runtime.state.StateInitializationContext;
import org.apache.flink.runtime.state.StateSnapshotContext;
import tidemark.flink.JobSpec.Query;

/** Admission as one task that sees every symbol, and emits a watermark after each event. */
public final class OrderedAdmission extends Admission {
  private transient Map<String, SymbolHistory> histories;
  private transient ListState<SymbolHistory> state;

  public OrderedAdmission(Query query, boolean strict) {
    super(query, strict);
  }

  @Override
  public void initializeState(StateInitializationContext context) throws Exception {
    super.initializeState(context);
    var descriptor = new ListStateDescriptor<>("histories", SymbolHistory.class);
    state = context.getOperatorStateStore().getListState(descriptor);
    histories = new HashMap<>();
    for (SymbolHistory history : state.get()) histories.put(history.symbol, history);
  }

  @Override
  public void snapshotState(StateSnapshotContext context) throws Exception {
    super.snapshotState(context);
    state.update(new ArrayList<>(histories.values()));
  }

  @Override
  protected SymbolHistory historyOf(String symbol) {
    return histories.computeIfAbsent(symbol, SymbolHistory::of);
  }

  @Override
  protected void admitted(SymbolHistory history) throws Exception {
    if (!query.takes(history.symbol) || query.isBars()) return;
    long frontier = query.slowestIdleMs() == null ? history.frontier : slowest(history.lastArrival);
    advance(query.watermarkAt(frontier));
  }

  private long slowest(long now) {
    long least = Long.MAX_VALUE;
    for (SymbolHistory history : histories.values()) {
      boolean idle = now - history.lastArrival > query.slowestIdleMs();
      if (!idle && query.takes(history.symbol)) least = Math.min(least, history.frontier);
    }
    return least;
  }
}
