package tidemark.flink.trades;

import java.math.BigDecimal;

/**
 * One record of the input. One that is no event travels this way too, to be counted where counts
 * are checkpointed. The fields are public so that Flink serializes it as a POJO.
 */
public final class Trade {
  /** Below every id, so that it sorts first. */
  public static final long NO_ID = -1;

  public static final long NO_TIME = Long.MIN_VALUE;
  public static final byte BUY = 1;
  public static final byte SELL = 2;

  public String symbol = "";
  public long id = NO_ID;
  public long time = NO_TIME;

  /** Null if this is no event. */
  public BigDecimal price;

  public BigDecimal quantity;

  /** The taker's, or 0 if the input doesn't say. */
  public byte side;

  public long count = 1;
  public long arrival = NO_TIME;
  public boolean backfill;

  /** It was made up by the simulator. */
  public boolean simulated;

  /** The place and cause, if the record was rejected. */
  public String rejection;

  /** The earliest time that files still unread can hold: no frontier may pass it. */
  public long frontierMax = Long.MAX_VALUE;

  /** Flink's watermark as the event meets it. Admission sets this and the next three. */
  public long watermark = Long.MIN_VALUE;

  /** It is older than an earlier event of its symbol. */
  public boolean reordered;

  /** The ends of its first and last window, if the first had fired; otherwise NO_TIME. */
  public long firstEnd = NO_TIME;

  public long lastEnd = NO_TIME;

  /** It was late, and a window took it all the same. */
  public boolean taken;

  public static Trade ignored() {
    return new Trade();
  }

  public static Trade rejected(String place, String cause) {
    var record = new Trade();
    record.rejection = place + ": " + cause;
    return record;
  }

  public boolean isEvent() {
    return price != null;
  }
}
