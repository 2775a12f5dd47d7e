package tidemark.flink.admission;

import java.util.Arrays;
import tidemark.flink.trades.Trade;

/** What is remembered of one symbol's events. A POJO, since it is checkpointed. */
public final class SymbolHistory {
  /** Past this many runs of ids, the lower half is forgotten. */
  private static final int RUNS_MAX = 1 << 20;

  public String symbol;
  public long newest = Trade.NO_TIME;

  /** The newest of the timestamps by which its events were placed in windows. */
  public long frontier = Trade.NO_TIME;

  public long lastArrival = Trade.NO_TIME;

  /** The ids seen, as ascending bounds: a run's first id, and one past its last. */
  public long[] bounds = new long[2];

  public int boundCount;

  static SymbolHistory of(String symbol) {
    var history = new SymbolHistory();
    history.symbol = symbol;
    return history;
  }

  /** Remembers the trade's id. Answers false if it is a duplicate. */
  boolean remember(Trade trade) {
    if (trade.id == Trade.NO_ID) return true;
    int below = boundsUpTo(trade.id);
    boolean seen = below % 2 == 1;
    if (seen && trade.time <= newest) return false;
    // A seen id with a newer time means that ids have started over.
    if (seen) boundCount = below = 0;
    insert(trade.id, below);
    return true;
  }

  private int boundsUpTo(long id) {
    if (boundCount == 0 || id >= bounds[boundCount - 1]) return boundCount;
    int found = Arrays.binarySearch(bounds, 0, boundCount, id);
    return found >= 0 ? found + 1 : -found - 1;
  }

  private void insert(long id, int at) {
    boolean joinsLower = at > 0 && bounds[at - 1] == id;
    boolean joinsHigher = at < boundCount && bounds[at] == id + 1;
    if (joinsLower && joinsHigher) {
      remove(at - 1, at + 1);
    } else if (joinsLower) {
      bounds[at - 1]++;
    } else if (joinsHigher) {
      bounds[at]--;
    } else {
      if (boundCount == bounds.length) bounds = Arrays.copyOf(bounds, 2 * boundCount);
      System.arraycopy(bounds, at, bounds, at + 2, boundCount - at);
      bounds[at] = id;
      bounds[at + 1] = id + 1;
      boundCount += 2;
      if (boundCount == 2 * RUNS_MAX) remove(0, RUNS_MAX);
    }
  }

  private void remove(int from, int to) {
    System.arraycopy(bounds, to, bounds, from, boundCount - to);
    boundCount -= to - from;
  }
}
