package tidemark.flink;

import java.util.List;
import org.apache.flink.api.common.accumulators.LongCounter;
import org.apache.flink.api.common.functions.RuntimeContext;
import org.apache.flink.api.common.state.ListState;
import org.apache.flink.api.common.state.ListStateDescriptor;
import org.apache.flink.api.common.state.OperatorStateStore;
import org.apache.flink.api.common.typeinfo.Types;

/** A count for the closing summary: a Flink accumulator that also outlives a restart. */
public final class Tally {
  private final LongCounter counter;
  private final ListState<Long> state;

  public Tally(String name, RuntimeContext runtime, OperatorStateStore store) throws Exception {
    counter = runtime.getLongCounter(name);
    state = store.getListState(new ListStateDescriptor<>(name, Types.LONG));
    for (long restored : state.get()) counter.add(restored);
  }

  public void increment() {
    counter.add(1L);
  }

  public void snapshot() throws Exception {
    state.update(List.of(counter.getLocalValue()));
  }
}
