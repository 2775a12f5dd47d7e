import java.util.List;
import java.util.Properties;
import org.apache.kafka.clients.producer.KafkaProducer;
import org.apache.kafka.clients.producer.ProducerRecord;
import org.apache.kafka.common.serialization.StringSerializer;

/** Fills three topics through Kafka's own client, for tests that read what others wrote. */
public class Produce {
  static KafkaProducer<String, String> producer(String address, String setting, String value) {
    Properties settings = new Properties();
    settings.put("bootstrap.servers", address);
    settings.put("transaction.timeout.ms", "900000");
    settings.put(setting, value);
    return new KafkaProducer<>(settings, new StringSerializer(), new StringSerializer());
  }

  static void begin(KafkaProducer<String, String> producer, String value, int copies) {
    producer.beginTransaction();
    for (int i = 0; i < copies; i++) producer.send(new ProducerRecord<>("transactions", value));
    producer.flush();
  }

  public static void main(String[] args) {
    for (String codec : List.of("gzip", "snappy", "lz4", "zstd")) {
      try (var producer = producer(args[0], "compression.type", codec)) {
        for (int i = 0; i < 100; i++) {
          // The last spans many of a codec's blocks.
          producer.send(new ProducerRecord<>("codecs", (codec + i).repeat(i == 99 ? 100_000 : 1)));
        }
      }
    }
    try (var producer = producer(args[0], "acks", "all")) {
      for (String key : List.of("BTCUSDT", "ETHUSDT", "SOLUSDT", "PEPEUSDT", "a", "\u5e01")) {
        producer.send(new ProducerRecord<>("keys", key, null));
      }
    }
    var first = producer(args[0], "transactional.id", "first");
    var second = producer(args[0], "transactional.id", "second");
    first.initTransactions();
    second.initTransactions();
    begin(first, "aborted", 1);
    first.abortTransaction();
    begin(first, "one", 1);
    begin(second, "aborted", 1);
    first.commitTransaction();
    second.abortTransaction();
    // Larger than one fetch, so its records are read before its abort marker.
    begin(first, "aborted" + " ".repeat(10_000), 300);
    first.abortTransaction();
    begin(first, "two", 1);
    first.commitTransaction();
    begin(second, "open", 1);
    Runtime.getRuntime().halt(0);
  }
}
