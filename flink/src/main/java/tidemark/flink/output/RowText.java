package tidemark.flink.output;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.time.Instant;
import java.time.ZoneOffset;
import java.time.format.DateTimeFormatter;
import java.util.Map;
import java.util.Set;
import java.util.regex.Pattern;
import java.util.stream.Collectors;

/** A row's cells as text, byte for byte as the command writes them. */
public final class RowText {
  private static final ObjectMapper JSON = new ObjectMapper();
  private static final Set<String> TIME_COLUMNS =
      Set.of("start", "end", "time", "arrival", "watermark", "windowEnd");
  private static final DateTimeFormatter ISO_TIME =
      DateTimeFormatter.ofPattern("uuuu-MM-dd'T'HH:mm:ss.SSS'Z'").withZone(ZoneOffset.UTC);
  private static final Pattern FORMULA = Pattern.compile("^'*[=+\\-@\t\r]");
  private static final Pattern NEEDS_QUOTES = Pattern.compile("[\",;\t\r\n]");

  private RowText() {}

  public static String json(Map<String, Object> cells) {
    try {
      return JSON.writeValueAsString(cells);
    } catch (IOException cannotHappen) {
      throw new UncheckedIOException(cannotHappen);
    }
  }

  static String csv(Map<String, Object> cells) {
    return cells.entrySet().stream()
        .map(cell -> csvCell(cell.getKey(), cell.getValue()))
        .collect(Collectors.joining(","));
  }

  private static String csvCell(String column, Object value) {
    if (value == null) return "";
    if (TIME_COLUMNS.contains(column)) return ISO_TIME.format(Instant.ofEpochMilli((Long) value));
    if (!column.equals("symbol")) return value.toString();
    // An apostrophe keeps a spreadsheet from running text as a formula.
    String text = (FORMULA.matcher((String) value).find() ? "'" : "") + value;
    return NEEDS_QUOTES.matcher(text).find() ? '"' + text.replace("\"", "\"\"") + '"' : text;
  }
}
