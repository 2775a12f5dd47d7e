package tidemark.flink.output;

import java.math.BigDecimal;
import java.util.Map;

/** Something that the job writes. */
public interface Row {
  /** Its columns in order, each a String, a Long or null. One is the symbol. */
  Map<String, Object> cells();

  /** It rests on made-up trades. */
  boolean simulated();

  static String plain(BigDecimal value) {
    return value.stripTrailingZeros().toPlainString();
  }
}
