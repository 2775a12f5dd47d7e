package tidemark.flink.admission;

import java.util.ArrayList;
import java.util.List;
import org.apache.flink.api.common.accumulators.Accumulator;

/** The first few rejected records, a line each, as the command reads them from Flink's REST API. */
final class Rejections implements Accumulator<String, String> {
  private static final int KEPT_MAX = 20;

  private final List<String> kept = new ArrayList<>();

  // Heartbeats read an accumulator from another thread.
  @Override
  public synchronized void add(String rejection) {
    if (kept.size() < KEPT_MAX) kept.add(rejection.replaceAll("\\p{Cc}", " "));
  }

  @Override
  public synchronized String getLocalValue() {
    return String.join("\n", kept);
  }

  @Override
  public synchronized void resetLocal() {
    kept.clear();
  }

  @Override
  public void merge(Accumulator<String, String> other) {
    other.getLocalValue().lines().forEach(this::add);
  }

  @Override
  public Rejections clone() {
    var copy = new Rejections();
    copy.merge(this);
    return copy;
  }
}
