package tidemark.flink.windows;

import org.apache.flink.streaming.api.windowing.triggers.EventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.Trigger;
import org.apache.flink.streaming.api.windowing.triggers.TriggerResult;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.trades.Trade;

/**
 * Flink's event-time trigger, which also calls the window function for two things that Flink does
 * in silence: a trade that only some of its windows take, and a window's closing.
 */
final class ReportingTrigger extends Trigger<Trade, TimeWindow> {
  private final EventTimeTrigger standard = EventTimeTrigger.create();
  private final Query query;

  ReportingTrigger(Query query) {
    this.query = query;
  }

  @Override
  public TriggerResult onElement(Trade trade, long time, TimeWindow window, TriggerContext context)
      throws Exception {
    TriggerResult result = standard.onElement(trade, time, window, context);
    return window.getEnd() == trade.lastEnd ? TriggerResult.FIRE : result;
  }

  @Override
  public TriggerResult onEventTime(long time, TimeWindow window, TriggerContext context) {
    if (query.everyFiring()) return standard.onEventTime(time, window, context);
    // This is the operator's own clean-up timer, which it shows to the trigger first.
    boolean closes = time == window.maxTimestamp() + query.latenessMs();
    return closes ? TriggerResult.FIRE : TriggerResult.CONTINUE;
  }

  @Override
  public TriggerResult onProcessingTime(long time, TimeWindow window, TriggerContext context) {
    return TriggerResult.CONTINUE;
  }

  @Override
  public boolean canMerge() {
    return true;
  }

  @Override
  public void onMerge(TimeWindow window, OnMergeContext context) {
    standard.onMerge(window, context);
  }

  @Override
  public void clear(TimeWindow window, TriggerContext context) throws Exception {
    standard.clear(window, context);
  }
}
