package tidemark.flink.testing;

import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.atomic.AtomicLong;
import java.util.zip.CRC32;
import org.apache.flink.api.common.eventtime.WatermarkStrategy;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.api.connector.sink2.SinkWriter;
import org.apache.flink.api.connector.sink2.WriterInitContext;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.PipelineOptions;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import tidemark.flink.testing.Operators.Window;

/**
 * Flink's DataStream API at its best, for the benchmark: object reuse, periodic watermarks, no
 * checkpoints and no Kryo. A run is timed from its first record to its last row, which leaves out
 * start-up, reading the input and writing decimals as text.
 */
public final class BenchPeer {
  private static final Queue<List<Candle>> RESULTS = new ConcurrentLinkedQueue<>();
  private static final AtomicLong LAST_ROW_NANOS = new AtomicLong();

  record Request(
      String file,
      int rows,
      List<String> symbols,
      List<Window> windows,
      long delayMs,
      int parallelism,
      int warmUps,
      int runs) {}

  record Measure(List<Double> seconds, long rows, long digest) {}

  interface Windowing {
    DataStream<Candle> candles(DataStream<Tick> ticks, Window window);
  }

  private BenchPeer() {}

  public static void main(String[] arguments) {
    serve(arguments[0], BenchPeer::candles);
  }

  static void serve(String folder, Windowing job) {
    TestCluster.serve(folder, Request.class, (cluster, request) -> measureAll(cluster, request, job));
  }

  private static DataStream<Candle> candles(DataStream<Tick> ticks, Window window) {
    return ticks
        .keyBy(tick -> tick.symbol, Types.INT)
        .window(window.assigner())
        .aggregate(new Candle.Aggregate(), new Bounds());
  }

  private static List<Measure> measureAll(TestCluster cluster, Request request, Windowing job)
      throws Exception {
    Tick.Table table = Tick.load(Path.of(request.file()), request.rows(), request.symbols().size());
    MemorySource.ticks = table.ticks();
    var measures = new ArrayList<Measure>();
    for (Window window : request.windows()) {
      var seconds = new ArrayList<Double>();
      for (int run = -request.warmUps(); run < request.runs(); run++) {
        double taken = time(cluster, request, job, window);
        if (run >= 0) seconds.add(taken);
      }
      long rows = RESULTS.stream().mapToLong(List::size).sum();
      measures.add(new Measure(seconds, rows, digest(table, request.symbols())));
    }
    return measures;
  }

  private static double time(TestCluster cluster, Request request, Windowing job, Window window)
      throws Exception {
    RESULTS.clear();
    MemorySource.FIRST_POLL_NANOS.set(0);
    LAST_ROW_NANOS.set(Long.MIN_VALUE);
    System.gc();
    var environment = TestCluster.environment(request.parallelism());
    environment.configure(
        new Configuration()
            .set(PipelineOptions.OBJECT_REUSE, true)
            .set(PipelineOptions.GENERIC_TYPES, false));
    var watermarks =
        WatermarkStrategy.<Tick>forBoundedOutOfOrderness(Duration.ofMillis(request.delayMs()));
    job.candles(environment.fromSource(new MemorySource(), watermarks, "memory"), window)
        .sinkTo(new Keep());
    cluster.run(environment);
    return (LAST_ROW_NANOS.get() - MemorySource.FIRST_POLL_NANOS.get()) / 1e9;
  }

  private static long digest(Tick.Table table, List<String> symbols) {
    long sum = 0;
    for (List<Candle> candles : RESULTS) {
      for (Candle candle : candles) {
        int symbol = candle.symbol;
        String line =
            candle.line(
                symbols.get(symbol), table.priceScales()[symbol], table.quantityScales()[symbol]);
        var crc = new CRC32();
        crc.update(line.getBytes(StandardCharsets.UTF_8));
        sum += crc.getValue();
      }
    }
    return sum & 0xffff_ffffL;
  }

  private static final class Bounds implements WindowFunction<Candle, Candle, Integer, TimeWindow> {
    @Override
    public void apply(
        Integer symbol, TimeWindow window, Iterable<Candle> contents, Collector<Candle> rows) {
      Candle candle = contents.iterator().next();
      candle.symbol = symbol;
      candle.start = window.getStart();
      candle.end = window.getEnd();
      rows.collect(candle);
    }
  }

  private static final class Keep implements Sink<Candle> {
    @Override
    public SinkWriter<Candle> createWriter(WriterInitContext context) {
      var candles = new ArrayList<Candle>();
      return new SinkWriter<>() {
        @Override
        public void write(Candle candle, Context context) {
          candles.add(candle);
        }

        @Override
        public void flush(boolean endOfInput) {
          if (!endOfInput) return;
          LAST_ROW_NANOS.accumulateAndGet(System.nanoTime(), Math::max);
          RESULTS.add(candles);
        }

        @Override
        public void close() {}
      };
    }
  }
}
