package tidemark.flink.input;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.assigners.FileSplitAssigner;
import org.apache.flink.core.fs.FileStatus;

/**
 * Hands out files oldest first. Flink's watermark knows nothing of files that no reader has yet, so
 * one symbol's day would make the next symbol's same day late. Each split therefore carries the
 * date of the file after it, which its watermark does not pass.
 */
final class SplitsByDate implements FileSplitAssigner {
  private final PriorityQueue<FileSourceSplit> waiting =
      new PriorityQueue<>(Comparator.comparingLong(split -> idPart(split, 0)));

  SplitsByDate(Collection<FileSourceSplit> splits) {
    waiting.addAll(splits);
  }

  /** A split's id is its place in the order and that limit, so both are kept in checkpoints. */
  static List<FileSourceSplit> splitsOf(List<FileStatus> files) {
    var sorted = new ArrayList<>(files);
    sorted.sort(
        Comparator.comparingLong(SplitsByDate::startOf)
            .thenComparing(file -> file.getPath().toString()));
    var splits = new ArrayList<FileSourceSplit>();
    for (int index = 0; index < sorted.size(); index++) {
      FileStatus file = sorted.get(index);
      long next = index + 1 < sorted.size() ? startOf(sorted.get(index + 1)) : Long.MAX_VALUE;
      long length = file.getLen();
      splits.add(
          new FileSourceSplit(
              index + ":" + next, file.getPath(), 0, length, file.getModificationTime(), length));
    }
    return splits;
  }

  static long frontierMax(FileSourceSplit split) {
    return idPart(split, 1);
  }

  private static long idPart(FileSourceSplit split, int part) {
    return Long.parseLong(split.splitId().split(":")[part]);
  }

  private static long startOf(FileStatus file) {
    return DumpName.startOf(file.getPath().getName());
  }

  @Override
  public Optional<FileSourceSplit> getNext(String hostname) {
    return Optional.ofNullable(waiting.poll());
  }

  @Override
  public void addSplits(Collection<FileSourceSplit> splits) {
    waiting.addAll(splits);
  }

  @Override
  public Collection<FileSourceSplit> remainingSplits() {
    return new ArrayList<>(waiting);
  }
}
