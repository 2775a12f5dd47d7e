package tidemark.flink.input;

import java.util.Collection;
import java.util.HashMap;
import java.util.Map;
import java.util.regex.Pattern;
import org.apache.flink.connector.kafka.source.KafkaSource;
import org.apache.flink.connector.kafka.source.enumerator.initializer.OffsetsInitializer;
import org.apache.kafka.clients.consumer.OffsetResetStrategy;
import org.apache.kafka.common.TopicPartition;
import tidemark.flink.JobSpec;
import tidemark.flink.JobSpec.Position;
import tidemark.flink.KafkaCluster;
import tidemark.flink.trades.Trade;

/** Kafka topics. */
public final class TopicInput {
  private TopicInput() {}

  public static Input of(JobSpec.Topics spec) {
    var cluster = new KafkaCluster(spec.properties());
    var source =
        KafkaSource.<Trade>builder()
            .setProperties(cluster.properties())
            .setDeserializer(new TopicMessages(spec))
            .setStartingOffsets(offsets(spec.start(), false));
    if (spec.stop() != null) source.setBounded(offsets(spec.stop(), true));
    boolean ordered = false;
    if (spec.pattern() != null) {
      cluster.topics();
      source.setTopicPattern(Pattern.compile(spec.pattern()));
    } else {
      ordered = cluster.partitionCount(spec.names()) == 1;
      source.setTopics(spec.names());
    }
    return new Input(source.build(), ordered, false, spec.stop() == null);
  }

  private static OffsetsInitializer offsets(Position position, boolean stop) {
    if (position.timestamp() != null) return OffsetsInitializer.timestamp(position.timestamp());
    if (position.named() == null) return new GivenOffsets(position, stop);
    return switch (position.named()) {
      case "earliest" -> OffsetsInitializer.earliest();
      case "latest" -> OffsetsInitializer.latest();
      case "committed-or-earliest" ->
          OffsetsInitializer.committedOffsets(OffsetResetStrategy.EARLIEST);
      case "committed-or-latest" -> OffsetsInitializer.committedOffsets(OffsetResetStrategy.LATEST);
      default -> OffsetsInitializer.committedOffsets();
    };
  }

  /** A partition that is given no offset is read from its beginning, or to its present end. */
  private record GivenOffsets(Position position, boolean stop) implements OffsetsInitializer {
    @Override
    public Map<TopicPartition, Long> getPartitionOffsets(
        Collection<TopicPartition> partitions, PartitionOffsetsRetriever kafka) {
      var offsets =
          new HashMap<>(stop ? kafka.endOffsets(partitions) : kafka.beginningOffsets(partitions));
      offsets.replaceAll(
          (partition, otherwise) ->
              position.offset() != null
                  ? position.offset()
                  : position.offsets().getOrDefault(partition.partition(), otherwise));
      return offsets;
    }

    @Override
    public OffsetResetStrategy getAutoOffsetResetStrategy() {
      return OffsetResetStrategy.EARLIEST;
    }
  }
}
