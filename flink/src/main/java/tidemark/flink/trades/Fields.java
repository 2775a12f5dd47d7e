package tidemark.flink.trades;

import java.math.BigDecimal;
import java.util.Locale;

/** Reads and checks the fields of a trade. A fault is an IllegalArgumentException that names it. */
public final class Fields {
  private static final int DIGITS_MAX = 18;
  private static final int DECIMAL_LENGTH_MAX = 1000;
  private static final int SYMBOL_LENGTH_MAX = 64;
  private static final int QUOTED_LENGTH_MAX = 60;
  private static final long WHOLE_MAX = (1L << 53) - 1;
  private static final long COUNT_MAX = 0xffff_ffffL;
  private static final long TIME_MIN = -62_167_219_200_000L;
  private static final long TIME_MAX = 253_402_300_799_999L;

  private Fields() {}

  /** Sets the amounts. A placeholder of quantity zero becomes an ignored record. */
  public static Trade withAmounts(Trade trade, String price, String quantity) {
    trade.quantity = decimal("quantity", quantity);
    trade.price = decimal("price", price);
    if (trade.quantity.signum() == 0) return Trade.ignored();
    if (trade.price.signum() == 0) throw fault("price", price, "is not above zero");
    return trade;
  }

  private static BigDecimal decimal(String field, String text) {
    if (text.length() > DECIMAL_LENGTH_MAX) throw fault(field, text, "is too long");
    BigDecimal value;
    try {
      value = new BigDecimal(text).stripTrailingZeros();
    } catch (NumberFormatException | ArithmeticException notDecimal) {
      throw fault(field, text, "is not a number");
    }
    if (value.signum() < 0) throw fault(field, text, "is below zero");
    if (value.scale() > DIGITS_MAX || (long) value.precision() - value.scale() > DIGITS_MAX) {
      String side = value.scale() > DIGITS_MAX ? "after" : "before";
      throw fault(
          field, text, "has more than the limit of " + DIGITS_MAX + " digits " + side + " the point");
    }
    return value;
  }

  public static String symbol(String text) {
    var symbol = new StringBuilder(text.length());
    for (char letter : text.toCharArray()) {
      if (letter != '/' && letter != '-' && !Character.isWhitespace(letter)) symbol.append(letter);
    }
    if (symbol.isEmpty() || symbol.length() > SYMBOL_LENGTH_MAX) {
      throw fault("symbol", text, "does not have 1 to " + SYMBOL_LENGTH_MAX + " characters");
    }
    return symbol.toString().toUpperCase(Locale.ROOT);
  }

  public static long id(String text) {
    return whole("id", text, 0, WHOLE_MAX);
  }

  public static long count(String text) {
    return whole("count", text, 1, COUNT_MAX);
  }

  /** The trades that an aggregate trade stands for. */
  public static long count(String firstId, String lastId) {
    long count = id(lastId) - id(firstId) + 1;
    if (count >= 1 && count <= COUNT_MAX) return count;
    throw fault("last trade id", lastId, "does not go with the first, " + firstId);
  }

  /** Epoch milliseconds. Binance also writes microseconds, which their magnitude tells apart. */
  public static long time(String field, String text) {
    long time = whole(field, text, TIME_MIN, TIME_MAX * 1000);
    return time > TIME_MAX ? time / 1000 : time;
  }

  private static long whole(String field, String text, long least, long most) {
    try {
      long value = Long.parseLong(text);
      if (value >= least && value <= most) return value;
    } catch (NumberFormatException notWhole) {
      throw fault(field, text, "is not a whole number");
    }
    throw fault(field, text, "is not from " + least + " to " + most);
  }

  public static IllegalArgumentException fault(String field, String text, String fault) {
    String shown =
        text.length() > QUOTED_LENGTH_MAX ? text.substring(0, QUOTED_LENGTH_MAX) + "…" : text;
    return new IllegalArgumentException(field + " \"" + shown + "\" " + fault);
  }
}
