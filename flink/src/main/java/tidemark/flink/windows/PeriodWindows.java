package tidemark.flink.windows;

import java.time.Instant;
import java.time.LocalDate;
import java.time.ZoneId;
import java.time.temporal.ChronoUnit;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import tidemark.flink.JobSpec.Query;

/** Cumulative windows and local days, for which the DataStream API has no assigner. */
final class PeriodWindows extends EventTimeAssigner {
  private final Query query;
  private final ZoneId zone;
  private transient TimeWindow lastPeriod;

  PeriodWindows(Query query) {
    this.query = query;
    this.zone = query.zone() == null ? null : ZoneId.of(query.zone());
  }

  @Override
  public Collection<TimeWindow> assignWindows(
      Object element, long timestamp, WindowAssignerContext context) {
    if (lastPeriod == null || timestamp < lastPeriod.getStart() || timestamp >= lastPeriod.getEnd()) {
      lastPeriod = zone == null ? fixedPeriod(timestamp) : localDay(timestamp);
    }
    if (query.kind().equals("tumbling")) return List.of(lastPeriod);

    long start = lastPeriod.getStart();
    long step = query.slide();
    var windows = new ArrayList<TimeWindow>();
    long firstEnd = timestamp - (timestamp - start) % step + step;
    for (long end = firstEnd; end < lastPeriod.getEnd(); end += step) {
      windows.add(new TimeWindow(start, end));
    }
    windows.add(lastPeriod);
    return windows;
  }

  private TimeWindow fixedPeriod(long timestamp) {
    long start = timestamp - Math.floorMod(timestamp - query.offsetMs(), query.size());
    return new TimeWindow(start, start + query.size());
  }

  private TimeWindow localDay(long timestamp) {
    LocalDate day = Instant.ofEpochMilli(timestamp).atZone(zone).toLocalDate();
    while (startOf(day) > timestamp) day = day.minusDays(1);
    while (startOf(day.plusDays(1)) <= timestamp) day = day.plusDays(1);
    return new TimeWindow(startOf(day), startOf(day.plusDays(1)));
  }

  /** The offset is a time on the local clock, so it is added before the zone is applied. */
  private long startOf(LocalDate day) {
    var local = day.atStartOfDay().plus(query.offsetMs(), ChronoUnit.MILLIS);
    return local.atZone(zone).toInstant().toEpochMilli();
  }
}
