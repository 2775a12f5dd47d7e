import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** One name node and one data node. Arguments: data folder, RPC port, HTTP port. */
public class Cluster {
  public static void main(String[] args) throws Exception {
    File folder = new File(args[0]);
    Configuration settings = new Configuration();
    settings.set("hadoop.tmp.dir", new File(folder, "tmp").getPath());
    settings.set("dfs.namenode.safemode.extension", "0");
    settings.set("dfs.heartbeat.interval", "1");
    new MiniDFSCluster.Builder(settings, folder)
        .format(!folder.exists())
        .nameNodePort(Integer.parseInt(args[1]))
        .nameNodeHttpPort(Integer.parseInt(args[2]))
        .build()
        .waitClusterUp();
    System.out.println("HDFS is up");
    // The input closes when the tests' process ends, however it ends.
    System.in.read();
    Runtime.getRuntime().halt(0);
  }
}
