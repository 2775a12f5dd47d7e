package tidemark.flink.windows;

import java.time.Duration;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import tidemark.flink.JobSpec.Query;

/** A definition's time windows: Flink's own assigners wherever it has one. */
public final class Assigners {
  private Assigners() {}

  public static WindowAssigner<Object, TimeWindow> of(Query query) {
    var size = Duration.ofMillis(query.size());
    if (query.isSessions()) return EventTimeSessionWindows.withGap(size);
    if (query.kind().equals("cumulative") || query.zone() != null) return new PeriodWindows(query);
    // Flink wants an offset smaller than the grid's step. Whole steps don't move the grid.
    var offset = Duration.ofMillis(query.offsetMs() % query.slide());
    if (query.kind().equals("tumbling")) return TumblingEventTimeWindows.of(size, offset);
    var slide = Duration.ofMillis(query.slide());
    return new OldestFirst(SlidingEventTimeWindows.of(size, slide, offset));
  }
}
