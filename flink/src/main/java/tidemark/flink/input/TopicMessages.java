package tidemark.flink.input;

import java.nio.charset.StandardCharsets;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.connector.kafka.source.reader.deserializer.KafkaRecordDeserializationSchema;
import org.apache.flink.util.Collector;
import org.apache.kafka.clients.consumer.ConsumerRecord;
import tidemark.flink.JobSpec;
import tidemark.flink.KafkaCluster;
import tidemark.flink.trades.Fields;
import tidemark.flink.trades.Trade;

/** Turns each Kafka record into an event, or an ignored or rejected record. */
final class TopicMessages implements KafkaRecordDeserializationSchema<Trade> {
  private final String assumedSymbol;
  private final boolean live;
  private final long aheadMsMax;
  private long newest = Trade.NO_TIME;

  TopicMessages(JobSpec.Topics spec) {
    assumedSymbol = spec.assumeSymbol() != null ? spec.assumeSymbol() : "UNKNOWN";
    live = spec.stop() == null;
    aheadMsMax = spec.aheadMsMax();
  }

  @Override
  public void deserialize(ConsumerRecord<byte[], byte[]> record, Collector<Trade> trades) {
    Trade trade;
    try {
      trade = parse(record.value());
    } catch (IllegalArgumentException fault) {
      String place =
          record.topic() + " partition " + record.partition() + " offset " + record.offset();
      trade = Trade.rejected(place, fault.getMessage());
    }
    trade.simulated = record.headers().lastHeader(KafkaCluster.SIMULATED_HEADER) != null;
    trades.collect(trade);
  }

  private Trade parse(byte[] value) {
    if (value == null) return Trade.ignored();
    if (value.length > Lines.BYTES_MAX) throw new IllegalArgumentException(Lines.TOO_LONG);
    Trade trade = Messages.parse(new String(value, StandardCharsets.UTF_8), assumedSymbol, live);
    if (!live || !trade.isEvent()) return trade;
    // One trade from the future would make all that follows late.
    if (trade.time - Math.max(newest, System.currentTimeMillis()) > aheadMsMax) {
      throw Fields.fault("time", Long.toString(trade.time), "is further ahead than --max-ahead");
    }
    newest = Math.max(newest, trade.time);
    return trade;
  }

  @Override
  public TypeInformation<Trade> getProducedType() {
    return Types.POJO(Trade.class);
  }
}
