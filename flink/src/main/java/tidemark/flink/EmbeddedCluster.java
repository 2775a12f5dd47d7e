package tidemark.flink;

import java.io.OutputStream;
import java.util.Map;
import org.apache.flink.configuration.Configuration;
import org.apache.flink.core.fs.FileSystem;
import org.apache.flink.runtime.minicluster.MiniCluster;
import org.apache.flink.runtime.minicluster.MiniClusterConfiguration;

/** A Flink in one JVM, which takes the job through the same REST API as any other cluster. */
public final class EmbeddedCluster {
  private static final String LOOPBACK = "127.0.0.1";
  private static final String[] HOST_OPTIONS = {
    "rest.address",
    "rest.bind-address",
    "jobmanager.rpc.address",
    "jobmanager.bind-host",
    "taskmanager.host",
    "taskmanager.bind-host"
  };

  private EmbeddedCluster() {}

  /** Takes slots and a folder for its files. Prints its address, and runs until its input closes. */
  public static void main(String[] arguments) throws Exception {
    MiniCluster cluster = start(Integer.parseInt(arguments[0]), arguments[1]);
    System.out.println("listening " + cluster.getRestAddress().get());
    System.in.transferTo(OutputStream.nullOutputStream());
    // The command removes the folder, so there is nothing to wait for.
    Runtime.getRuntime().halt(0);
  }

  public static MiniCluster start(int slots, String folder) throws Exception {
    var options =
        Configuration.fromMap(
            Map.of(
                "rest.bind-port", "0",
                "io.tmp.dirs", folder,
                "web.tmpdir", folder,
                // The job's jar is on this JVM's class path too.
                "classloader.resolve-order", "parent-first",
                // Counters travel with heartbeats. A long pause for garbage is no lost machine.
                "heartbeat.interval", "1s",
                "heartbeat.timeout", "1h",
                "web.refresh-interval", "100",
                "restart-strategy.type", "none",
                "taskmanager.memory.network.min", 64 + slots * slots / 4 + "m",
                "taskmanager.memory.network.max", 64 + slots * slots / 4 + "m"));
    for (String key : HOST_OPTIONS) options.setString(key, LOOPBACK);
    FileSystem.initialize(options, null);
    var cluster =
        new MiniCluster(
            new MiniClusterConfiguration.Builder()
                .setConfiguration(options)
                .setCommonBindAddress(LOOPBACK)
                .setNumSlotsPerTaskManager(slots)
                .build());
    cluster.start();
    return cluster;
  }
}
