package tidemark.flink.trades;

import java.math.BigDecimal;

/** The exact totals of one or more trades. A POJO, since it is window state. */
public final class Summary {
  public long openTime = Long.MAX_VALUE;
  public long openId;
  public BigDecimal open;
  public long closeTime = Long.MIN_VALUE;
  public long closeId;
  public BigDecimal close;
  public BigDecimal high;
  public BigDecimal low;
  public BigDecimal volume = BigDecimal.ZERO;
  public BigDecimal quoteVolume = BigDecimal.ZERO;
  public BigDecimal buyVolume = BigDecimal.ZERO;
  public BigDecimal sellVolume = BigDecimal.ZERO;
  public long trades;
  public boolean simulated;

  /** Sessions only: the events taken after it had fired. */
  public long late;

  /** The trade added last, if it was behind the watermark. */
  public Trade straggler;

  public void add(Trade trade) {
    offerOpen(trade.time, trade.id, trade.price);
    offerClose(trade.time, trade.id, trade.price);
    widen(trade.price, trade.price);
    volume = volume.add(trade.quantity);
    quoteVolume = quoteVolume.add(trade.price.multiply(trade.quantity));
    if (trade.side == Trade.BUY) buyVolume = buyVolume.add(trade.quantity);
    if (trade.side == Trade.SELL) sellVolume = sellVolume.add(trade.quantity);
    trades += trade.count;
    simulated |= trade.simulated;
  }

  public void merge(Summary other) {
    offerOpen(other.openTime, other.openId, other.open);
    offerClose(other.closeTime, other.closeId, other.close);
    widen(other.low, other.high);
    volume = volume.add(other.volume);
    quoteVolume = quoteVolume.add(other.quoteVolume);
    buyVolume = buyVolume.add(other.buyVolume);
    sellVolume = sellVolume.add(other.sellVolume);
    trades += other.trades;
    simulated |= other.simulated;
    late += other.late;
  }

  // Open and close go by time, then id. In a tie the first arrival opens and the last closes.
  private void offerOpen(long time, long id, BigDecimal price) {
    if (time > openTime || (time == openTime && id >= openId)) return;
    openTime = time;
    openId = id;
    open = price;
  }

  private void offerClose(long time, long id, BigDecimal price) {
    if (time < closeTime || (time == closeTime && id < closeId)) return;
    closeTime = time;
    closeId = id;
    close = price;
  }

  private void widen(BigDecimal least, BigDecimal most) {
    low = low == null ? least : low.min(least);
    high = high == null ? most : high.max(most);
  }
}
