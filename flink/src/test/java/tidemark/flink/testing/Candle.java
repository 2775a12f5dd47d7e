package tidemark.flink.testing;

import java.math.BigDecimal;
import java.math.BigInteger;
import org.apache.flink.api.common.functions.AggregateFunction;
import tidemark.flink.output.Row;
import tidemark.flink.trades.Trade;

/** The exact trade aggregate in longs. Quote volume takes two, and an overflow is an error. */
public final class Candle {
  public int symbol;
  public long start;
  public long end;
  public long openTime = Long.MAX_VALUE;
  public long openId;
  public long open;
  public long closeTime = Long.MIN_VALUE;
  public long closeId;
  public long close;
  public long high;
  public long low = Long.MAX_VALUE;
  public long volume;
  public long buyVolume;
  public long sellVolume;
  public long trades;

  /** The low 63 bits, and the rest. */
  public long quoteLow;

  public long quoteHigh;

  static final class Aggregate implements AggregateFunction<Tick, Candle, Candle> {
    @Override
    public Candle createAccumulator() {
      return new Candle();
    }

    @Override
    public Candle add(Tick tick, Candle candle) {
      candle.offerOpen(tick.time, tick.id, tick.price);
      candle.offerClose(tick.time, tick.id, tick.price);
      candle.addTotals(tick.price, tick.price, tick.quantity, tick.count);
      candle.addQuote(Math.multiplyExact(tick.price, tick.quantity), 0);
      if ((tick.flags & Trade.BUY) != 0) candle.buyVolume += tick.quantity;
      if ((tick.flags & Trade.SELL) != 0) candle.sellVolume += tick.quantity;
      return candle;
    }

    @Override
    public Candle merge(Candle into, Candle from) {
      into.offerOpen(from.openTime, from.openId, from.open);
      into.offerClose(from.closeTime, from.closeId, from.close);
      into.addTotals(from.low, from.high, from.volume, from.trades);
      into.addQuote(from.quoteLow, from.quoteHigh);
      into.buyVolume += from.buyVolume;
      into.sellVolume += from.sellVolume;
      return into;
    }

    @Override
    public Candle getResult(Candle candle) {
      return candle;
    }
  }

  private void offerOpen(long time, long id, long price) {
    if (time < openTime || (time == openTime && id < openId)) {
      open = price;
      openId = id;
      openTime = time;
    }
  }

  private void offerClose(long time, long id, long price) {
    if (time > closeTime || (time == closeTime && id >= closeId)) {
      close = price;
      closeId = id;
      closeTime = time;
    }
  }

  private void addTotals(long least, long most, long quantity, long count) {
    low = Math.min(low, least);
    high = Math.max(high, most);
    volume = Math.addExact(volume, quantity);
    trades += count;
  }

  private void addQuote(long lowBits, long highBits) {
    quoteLow += lowBits;
    quoteHigh += highBits + (quoteLow >>> 63);
    quoteLow &= Long.MAX_VALUE;
  }

  /** The text that goes into the digest. */
  String line(String name, int priceScale, int quantityScale) {
    var line = new StringBuilder(name + "," + start + "," + end);
    for (long price : new long[] {open, high, low, close}) {
      line.append(',').append(Row.plain(BigDecimal.valueOf(price, priceScale)));
    }
    for (long quantity : new long[] {volume, buyVolume, sellVolume}) {
      line.append(',').append(Row.plain(BigDecimal.valueOf(quantity, quantityScale)));
    }
    var quote = BigInteger.valueOf(quoteHigh).shiftLeft(63).add(BigInteger.valueOf(quoteLow));
    return line + "," + Row.plain(new BigDecimal(quote, priceScale + quantityScale)) + "," + trades;
  }
}
