package tidemark.flink.output;

import java.util.Properties;
import org.apache.flink.api.common.serialization.BulkWriter;
import org.apache.flink.api.connector.sink2.Sink;
import org.apache.flink.connector.base.DeliveryGuarantee;
import org.apache.flink.connector.file.sink.FileSink;
import org.apache.flink.connector.kafka.sink.KafkaSink;
import org.apache.flink.core.fs.Path;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.sink.filesystem.OutputFileConfig;
import org.apache.flink.streaming.api.functions.sink.filesystem.bucketassigners.BasePathBucketAssigner;
import org.apache.flink.streaming.api.functions.sink.v2.DiscardingSink;
import tidemark.flink.JobSpec.Output;
import tidemark.flink.JobSpec.Query;
import tidemark.flink.KafkaCluster;

/** Files and topics. Both take each row exactly once, and show it when a checkpoint completes. */
public final class Sinks {
  /** The most that a broker allows by default. Flink's own default is above it. */
  private static final String TRANSACTION_TIMEOUT_MS = "900000";

  private Sinks() {}

  public static <R extends Row> void attach(
      DataStream<R> rows, Output output, Query query, String name) {
    Sink<R> sink;
    if (output == null) sink = new DiscardingSink<>();
    else sink = output.topic() != null ? topic(output, query) : folder(output);
    rows.sinkTo(sink).name(name).uid("write " + name);
  }

  private static <R extends Row> Sink<R> folder(Output output) {
    boolean csv = output.format().equals("csv");
    BulkWriter.Factory<R> parts = bytes -> new PartWriter<>(bytes, csv);
    return FileSink.forBulkFormat(new Path(output.folder()), parts)
        .withBucketAssigner(new BasePathBucketAssigner<>())
        .withOutputFileConfig(new OutputFileConfig("part", "." + output.format()))
        .build();
  }

  private static <R extends Row> Sink<R> topic(Output output, Query query) {
    var cluster = new KafkaCluster(output.properties());
    cluster.ensureTopic(output.topic());
    Properties properties = cluster.properties();
    properties.setProperty("transaction.timeout.ms", TRANSACTION_TIMEOUT_MS);
    return KafkaSink.<R>builder()
        .setKafkaProducerConfig(properties)
        .setRecordSerializer(new TopicRecords<R>(output.topic(), query))
        .setDeliveryGuarantee(DeliveryGuarantee.EXACTLY_ONCE)
        .setTransactionalIdPrefix(output.transactionPrefix())
        .build();
  }
}
