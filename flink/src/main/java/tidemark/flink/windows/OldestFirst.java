package tidemark.flink.windows;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;

/** Flink's sliding windows in reverse, so that a late event's firings come in order of end. */
final class OldestFirst extends EventTimeAssigner {
  private final SlidingEventTimeWindows newestFirst;

  OldestFirst(SlidingEventTimeWindows newestFirst) {
    this.newestFirst = newestFirst;
  }

  @Override
  public Collection<TimeWindow> assignWindows(
      Object element, long timestamp, WindowAssignerContext context) {
    var windows = new ArrayList<>(newestFirst.assignWindows(element, timestamp, context));
    Collections.reverse(windows);
    return windows;
  }
}
