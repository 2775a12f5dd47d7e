package tidemark.flink;

import com.fasterxml.jackson.databind.ObjectMapper;
import java.io.IOException;
import java.io.Serializable;
import java.math.BigDecimal;
import java.util.Base64;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** What the command asks of the job. It has checked all of it: see job-spec.ts. */
public record JobSpec(
    String name,
    Query query,
    boolean strict,
    Files files,
    Topics topics,
    Output results,
    Output late,
    int parallelism,
    Map<String, String> options,
    String sharedFolder) {

  /** The job's one argument is this record as JSON, in Base64. */
  public static JobSpec decode(String argument) throws IOException {
    return new ObjectMapper().readValue(Base64.getUrlDecoder().decode(argument), JobSpec.class);
  }

  /**
   * A window definition, and what to make of it.
   *
   * @param size a window's size, period or gap in milliseconds, or its events
   * @param slide its slide or step, likewise
   * @param delayMs null if nothing fires before the input ends
   * @param slowestIdleMs null unless the slowest symbol sets the watermark
   * @param definition the definition as the user wrote it, in JSON
   */
  public record Query(
      String kind,
      long size,
      long slide,
      BigDecimal threshold,
      long offsetMs,
      String zone,
      Long delayMs,
      long latenessMs,
      Long slowestIdleMs,
      boolean byArrival,
      Set<String> symbols,
      boolean everyFiring,
      boolean keepDuplicates,
      String definition)
      implements Serializable {

    public boolean isBars() {
      return kind.equals("count") || threshold != null;
    }

    public boolean isSessions() {
      return kind.equals("session");
    }

    public boolean takes(String symbol) {
      return symbols == null || symbols.contains(symbol);
    }

    /** Flink's watermark for a frontier, which is one millisecond below Tidemark's. */
    public long watermarkAt(long frontier) {
      return delayMs == null || frontier == Long.MIN_VALUE
          ? Long.MIN_VALUE
          : frontier - delayMs - 1;
    }
  }

  /** Binance dumps, or with {@code decoded} one file of events that the command has written. */
  public record Files(List<String> paths, String assumeSymbol, boolean decoded) {}

  /** Kafka topics, by name or else by pattern. Without a stop the job runs for ever. */
  public record Topics(
      Map<String, String> properties,
      List<String> names,
      String pattern,
      Position start,
      Position stop,
      String assumeSymbol,
      long aheadMsMax) {}

  /** One field is set: a name as in a kafka:// URL, a time, or offsets for all or by partition. */
  public record Position(String named, Long timestamp, Long offset, Map<Integer, Long> offsets)
      implements Serializable {}

  /** A folder of csv or jsonl files, or else a topic. */
  public record Output(
      String folder,
      String format,
      String topic,
      Map<String, String> properties,
      String transactionPrefix) {}
}
