package tidemark.flink.input;

import java.io.FileNotFoundException;
import java.io.IOException;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.flink.connector.file.src.FileSource;
import org.apache.flink.core.fs.FileStatus;
import org.apache.flink.core.fs.Path;
import org.apache.flink.core.fs.UnsupportedFileSystemSchemeException;
import tidemark.flink.JobFailure;
import tidemark.flink.JobSpec;

/** Files and folders on any file system that Flink has. */
public final class FileInput {
  private FileInput() {}

  public static Input of(JobSpec.Files spec) {
    Path[] roots = spec.paths().stream().map(Path::new).toArray(Path[]::new);
    List<FileStatus> files = list(roots);
    if (files.isEmpty()) throw new JobFailure("There are no files in " + Arrays.toString(roots));
    for (FileStatus file : files) {
      boolean named = DumpName.of(file.getPath().getName()) != null;
      if (named || spec.decoded() || spec.assumeSymbol() != null) continue;
      throw new JobFailure(
          file.getPath()
              + " is not named like a Binance dump (BTCUSDT-trades-2024-10-27.zip), and Flink reads"
              + " no other files. If it is one, add --assume-symbol.");
    }
    var source =
        FileSource.forBulkFileFormat(new TradeFileFormat(spec.assumeSymbol(), spec.decoded()), roots)
            .setFileEnumerator(() -> (paths, wanted) -> SplitsByDate.splitsOf(list(paths)))
            .setSplitAssigner(SplitsByDate::new)
            .build();
    return new Input(source, files.size() == 1, true, false);
  }

  private static List<FileStatus> list(Path[] roots) {
    var files = new ArrayList<FileStatus>();
    for (Path root : roots) {
      try {
        collect(root.getFileSystem().getFileStatus(root), files);
      } catch (FileNotFoundException missing) {
        throw new JobFailure(
            "Flink can't find " + root + ". Each of its machines must see it at that path.");
      } catch (UnsupportedFileSystemSchemeException unsupported) {
        throw new JobFailure(
            "The cluster has no file system for "
                + root
                + ". For HDFS, start Flink with HADOOP_CLASSPATH set.");
      } catch (IOException failure) {
        throw new JobFailure("Flink can't read " + root + ": " + failure.getMessage());
      }
    }
    return files;
  }

  private static void collect(FileStatus entry, List<FileStatus> files) throws IOException {
    if (!entry.isDir()) {
      files.add(entry);
      return;
    }
    FileStatus[] children = entry.getPath().getFileSystem().listStatus(entry.getPath());
    if (children == null) throw new IOException(entry.getPath() + " can't be listed");
    for (FileStatus child : children) {
      String name = child.getPath().getName();
      boolean beside = name.startsWith(".") || name.startsWith("_") || name.endsWith(".CHECKSUM");
      if (!beside) collect(child, files);
    }
  }
}
