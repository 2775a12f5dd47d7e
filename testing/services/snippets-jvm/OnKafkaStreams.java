import java.util.Properties;
import org.apache.kafka.common.serialization.Serde;
import org.apache.kafka.common.serialization.Serdes;
import org.apache.kafka.common.serialization.StringSerializer;
import org.apache.kafka.streams.StreamsBuilder;
import org.apache.kafka.streams.TopologyTestDriver;
import org.apache.kafka.streams.kstream.*;
import org.apache.kafka.streams.state.BuiltInDslStoreSuppliers;

/** Runs a snippet's topology in Kafka's own test driver, which is one partition and no broker. */
public final class OnKafkaStreams {
  static final Serde<Trade> TRADE_SERDE =
      Serdes.serdeFrom((topic, trade) -> null, (topic, bytes) -> Trade.parse(new String(bytes)));

  static void run(int run, String file, StreamsBuilder builder, KTable<Windowed<String>, Long> results)
      throws Exception {
    results
        .toStream()
        .foreach(
            (key, count) ->
                Harness.report(run, key.key() + " " + key.window().start() + " " + key.window().end() + " " + count));
    Properties properties = new Properties();
    properties.put("state.dir", "state-" + run);
    // The driver commits after every record, which takes RocksDB far longer.
    properties.put("dsl.store.suppliers.class", BuiltInDslStoreSuppliers.InMemoryDslStoreSuppliers.class);
    try (var driver = new TopologyTestDriver(builder.build(), properties)) {
      var topic = driver.createInputTopic("trades", new StringSerializer(), new StringSerializer());
      for (String line : Harness.lines(file)) {
        Trade trade = Trade.parse(line);
        Harness.CLOCK.set(trade.arrival());
        topic.pipeInput(trade.symbol(), line);
      }
    }
  }
}
