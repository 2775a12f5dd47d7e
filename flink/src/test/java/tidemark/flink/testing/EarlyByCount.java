package tidemark.flink.testing;

import org.apache.flink.streaming.api.windowing.triggers.CountTrigger;
import org.apache.flink.streaming.api.windowing.triggers.EventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.Trigger;
import org.apache.flink.streaming.api.windowing.triggers.TriggerResult;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;

/** Flink's event-time trigger, and before the window's end its count trigger too. */
final class EarlyByCount extends Trigger<Object, TimeWindow> {
  private final EventTimeTrigger onTime = EventTimeTrigger.create();
  private final CountTrigger<TimeWindow> early;

  EarlyByCount(long count) {
    early = CountTrigger.of(count);
  }

  @Override
  public TriggerResult onElement(Object element, long time, TimeWindow window, TriggerContext in)
      throws Exception {
    TriggerResult late = onTime.onElement(element, time, window, in);
    return late.isFire() ? late : early.onElement(element, time, window, in);
  }

  @Override
  public TriggerResult onEventTime(long time, TimeWindow window, TriggerContext in) {
    return onTime.onEventTime(time, window, in);
  }

  @Override
  public TriggerResult onProcessingTime(long time, TimeWindow window, TriggerContext in) {
    return TriggerResult.CONTINUE;
  }

  @Override
  public boolean canMerge() {
    return true;
  }

  @Override
  public void onMerge(TimeWindow window, OnMergeContext in) throws Exception {
    onTime.onMerge(window, in);
    early.onMerge(window, in);
  }

  @Override
  public void clear(TimeWindow window, TriggerContext in) throws Exception {
    onTime.clear(window, in);
    early.clear(window, in);
  }
}
