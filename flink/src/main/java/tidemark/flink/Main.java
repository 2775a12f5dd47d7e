package tidemark.flink;

import java.io.File;
import java.time.Duration;
import org.apache.flink.configuration.CheckpointingOptions;
import org.apache.flink.configuration.ConfigOption;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.configuration.ReadableConfig;
import org.apache.flink.configuration.RestartStrategyOptions;
import org.apache.flink.streaming.api.environment.StreamExecutionEnvironment;
import tidemark.flink.input.FileInput;
import tidemark.flink.input.Input;
import tidemark.flink.input.TopicInput;
import tidemark.flink.output.Sinks;

/** The job's entry point. On a cluster it runs in the JobManager. */
public final class Main {
  private static final int RESTARTS_MAX = 20;

  private Main() {}

  public static void main(String[] arguments) throws Exception {
    JobSpec spec = JobSpec.decode(arguments[0]);
    requireSharedFolder(spec.sharedFolder());
    var environment = StreamExecutionEnvironment.getExecutionEnvironment();
    environment.configure(defaults(spec, environment.getConfiguration()));
    environment.configure(Configuration.fromMap(spec.options()));
    if (spec.parallelism() > 0) environment.setParallelism(spec.parallelism());

    Input input = spec.files() != null ? FileInput.of(spec.files()) : TopicInput.of(spec.topics());
    Pipeline pipeline = Pipeline.of(environment, input, spec.query(), spec.strict());
    Sinks.attach(pipeline.results(), spec.results(), spec.query(), "results");
    Sinks.attach(pipeline.late(), spec.late(), spec.query(), "late events");
    environment.executeAsync(spec.name());
  }

  private static void requireSharedFolder(String folder) {
    if (folder == null || new File(folder).canWrite()) return;
    throw new JobFailure(
        "The cluster can't use "
            + folder
            + ", through which this run's trades or rows pass. Read dumps or Kafka, and give"
            + " --output a kafka:// URL or a folder. Or run as the cluster's user, with TMPDIR set"
            + " to a folder that it shares.");
  }

  /** Checkpoints and restarts, wherever the cluster's own configuration leaves them open. */
  private static Configuration defaults(JobSpec spec, ReadableConfig cluster) {
    var defaults = new Configuration();
    // Rows become visible at checkpoints, so a stream needs them more often than files do.
    var interval = Duration.ofSeconds(spec.topics() != null ? 2 : 30);
    offer(defaults, cluster, CheckpointingOptions.CHECKPOINTING_INTERVAL, interval);
    offer(
        defaults,
        cluster,
        RestartStrategyOptions.RESTART_STRATEGY_EXPONENTIAL_DELAY_ATTEMPTS,
        RESTARTS_MAX);
    offer(defaults, cluster, RestartStrategyOptions.RESTART_STRATEGY, "exponential-delay");
    if (spec.sharedFolder() != null) {
      String folder = "file://" + spec.sharedFolder() + "/checkpoints";
      offer(defaults, cluster, CheckpointingOptions.CHECKPOINTS_DIRECTORY, folder);
    }
    return defaults;
  }

  private static <T> void offer(
      Configuration defaults, ReadableConfig cluster, ConfigOption<T> option, T value) {
    defaults.set(option, cluster.getOptional(option).orElse(value));
  }
}
