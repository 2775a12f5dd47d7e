import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;

/** What the runs of all engines share: trades from a file, a clock to set, and rows to report. */
public final class Harness {
  /** Stands in for the system's clock. Each Flink task has a thread, and so a clock, of its own. */
  static final ThreadLocal<Long> CLOCK = new ThreadLocal<>();

  private static final Queue<String> ROWS = new ConcurrentLinkedQueue<>();

  static List<String> lines(String file) throws Exception {
    return Files.readAllLines(Path.of(file));
  }

  static void report(int run, String row) {
    ROWS.add(run + " " + row);
  }

  static void writeRows() throws Exception {
    Files.write(Path.of("rows.txt"), ROWS);
  }
}
