package tidemark.flink.input;

import java.time.DateTimeException;
import java.time.LocalDate;
import java.time.ZoneOffset;
import java.util.regex.Matcher;
import java.util.regex.Pattern;

/** What a name such as BTCUSDT-trades-2024-10-27.zip says: the symbol, and the earliest time. */
record DumpName(String symbol, long start) {
  private static final Pattern NAME =
      Pattern.compile(
          "([^-]+)-(?:trades|aggTrades)-(\\d{4})-(\\d\\d)(?:-(\\d\\d))?\\.(?:csv|zip|csv\\.gz)");

  /** Null if Binance names no file so. */
  static DumpName of(String fileName) {
    Matcher name = NAME.matcher(fileName);
    if (!name.matches()) return null;
    int day = name.group(4) == null ? 1 : Integer.parseInt(name.group(4));
    try {
      var date =
          LocalDate.of(Integer.parseInt(name.group(2)), Integer.parseInt(name.group(3)), day);
      return new DumpName(
          name.group(1), date.atStartOfDay(ZoneOffset.UTC).toInstant().toEpochMilli());
    } catch (DateTimeException noDate) {
      return null;
    }
  }

  /** Nothing is known of the times in a file that is named otherwise. */
  static long startOf(String fileName) {
    DumpName name = of(fileName);
    return name == null ? Long.MIN_VALUE : name.start();
  }
}
