package tidemark.flink.output;

import static java.nio.charset.StandardCharsets.UTF_8;
import static tidemark.flink.KafkaCluster.SIMULATED_HEADER;

import java.util.Map;
import org.apache.flink.connector.kafka.sink.KafkaRecordSerializationSchema;
import org.apache.kafka.clients.producer.ProducerRecord;
import tidemark.flink.JobSpec.Query;

/** A row as JSON, keyed by symbol. Its headers tell a dashboard which definition gave it. */
final class TopicRecords<R extends Row> implements KafkaRecordSerializationSchema<R> {
  private static final String VERSION = "1";

  private final String topic;
  private final Query query;

  TopicRecords(String topic, Query query) {
    this.topic = topic;
    this.query = query;
  }

  /** The record gets no event time, by which Kafka's retention would delete old rows at once. */
  @Override
  public ProducerRecord<byte[], byte[]> serialize(R row, KafkaSinkContext context, Long eventTime) {
    Map<String, Object> cells = row.cells();
    byte[] key = cells.get("symbol").toString().getBytes(UTF_8);
    var record = new ProducerRecord<>(topic, key, RowText.json(cells).getBytes(UTF_8));
    record.headers().add("tidemark-version", VERSION.getBytes(UTF_8));
    record.headers().add("tidemark-definition", query.definition().getBytes(UTF_8));
    if (row.simulated()) record.headers().add(SIMULATED_HEADER, "true".getBytes(UTF_8));
    if (row instanceof ResultRow) {
      boolean mayChange = query.everyFiring() && query.latenessMs() > 0 && !query.isBars();
      record.headers().add("tidemark-state", (mayChange ? "fired" : "closed").getBytes(UTF_8));
    }
    return record;
  }
}
