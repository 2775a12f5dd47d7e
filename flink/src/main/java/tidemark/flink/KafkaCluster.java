package tidemark.flink;

import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.Properties;
import java.util.Set;
import java.util.concurrent.ExecutionException;
import java.util.function.Function;
import org.apache.flink.util.ExceptionUtils;
import org.apache.kafka.clients.admin.Admin;
import org.apache.kafka.clients.admin.NewTopic;
import org.apache.kafka.common.KafkaException;
import org.apache.kafka.common.KafkaFuture;
import org.apache.kafka.common.errors.TimeoutException;
import org.apache.kafka.common.errors.TopicExistsException;

/** What the job asks of Kafka before it starts, so that a wrong address fails at once. */
public final class KafkaCluster {
  /** Marks made-up trades, and the rows that come of them. */
  public static final String SIMULATED_HEADER = "tidemark-simulated";

  private static final String TIMEOUT_MS = "20000";

  private final Map<String, String> settings;

  public KafkaCluster(Map<String, String> settings) {
    this.settings = settings;
  }

  public Properties properties() {
    var properties = new Properties();
    properties.putAll(settings);
    return properties;
  }

  public int partitionCount(List<String> topics) {
    Set<String> known = topics();
    for (String topic : topics) {
      if (!known.contains(topic)) throw new JobFailure(name() + " has no topic " + topic + ".");
    }
    return ask(admin -> admin.describeTopics(topics).allTopicNames()).values().stream()
        .mapToInt(topic -> topic.partitions().size())
        .sum();
  }

  /** Creates it, if it is missing, with the broker's default partitions and replicas. */
  public void ensureTopic(String topic) {
    if (topics().contains(topic)) return;
    var created = List.of(new NewTopic(topic, Optional.empty(), Optional.empty()));
    try {
      ask(admin -> admin.createTopics(created).all());
    } catch (JobFailure failure) {
      if (!(failure.getCause() instanceof TopicExistsException)) throw failure;
    }
  }

  public Set<String> topics() {
    return ask(admin -> admin.listTopics().names());
  }

  private <T> T ask(Function<Admin, KafkaFuture<T>> question) {
    Properties properties = properties();
    properties.setProperty("request.timeout.ms", TIMEOUT_MS);
    properties.setProperty("default.api.timeout.ms", TIMEOUT_MS);
    Admin admin = null;
    try {
      admin = Admin.create(properties);
      return question.apply(admin).get();
    } catch (ExecutionException | KafkaException | InterruptedException failure) {
      ExceptionUtils.checkInterrupted(failure);
      Throwable cause = failure.getCause() != null ? failure.getCause() : failure;
      String fault =
          cause instanceof TimeoutException
              ? " did not answer. Check the address, and that Flink's machines can reach it."
              : " can't be used: " + cause.getMessage();
      throw (JobFailure) new JobFailure(name() + fault).initCause(cause);
    } finally {
      if (admin != null) admin.close(Duration.ZERO);
    }
  }

  private String name() {
    return "Kafka at " + settings.get("bootstrap.servers");
  }
}
