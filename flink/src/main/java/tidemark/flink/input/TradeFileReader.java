package tidemark.flink.input;

import java.io.EOFException;
import java.io.FileNotFoundException;
import java.io.IOException;
import java.io.InputStream;
import java.util.ArrayList;
import java.util.function.Function;
import java.util.zip.ZipException;
import org.apache.flink.connector.file.src.FileSourceSplit;
import org.apache.flink.connector.file.src.reader.BulkFormat;
import org.apache.flink.connector.file.src.util.CheckpointedPosition;
import org.apache.flink.connector.file.src.util.IteratorResultIterator;
import org.apache.flink.core.fs.Path;
import org.apache.flink.runtime.execution.SuppressRestartsException;
import tidemark.flink.JobFailure;
import tidemark.flink.trades.Trade;

/** Reads one file. Its place in a checkpoint is a count of records, as a zip can't be sought in. */
final class TradeFileReader implements BulkFormat.Reader<Trade> {
  private static final int BATCH_RECORDS = 4096;

  private final Path path;
  private final Function<String, Trade> parser;
  private final long frontierMax;
  private final InputStream file;
  private final Lines lines;
  private long lineNumber;
  private long records;

  TradeFileReader(FileSourceSplit split, Function<String, Trade> parser) throws IOException {
    this.path = split.path();
    this.parser = parser;
    this.frontierMax = SplitsByDate.frontierMax(split);
    try {
      file = path.getFileSystem().open(path);
    } catch (FileNotFoundException missing) {
      throw unreadable(missing);
    }
    try {
      lines = new Lines(file, path.getName());
    } catch (IOException damaged) {
      file.close();
      throw unreadable(damaged);
    }
    long done = split.getReaderPosition().map(CheckpointedPosition::getRecordsAfterOffset).orElse(0L);
    while (records < done) {
      if (nextLine() == null) throw unreadable(new EOFException("it has become shorter"));
    }
  }

  @Override
  public BulkFormat.RecordIterator<Trade> readBatch() throws IOException {
    long before = records;
    var batch = new ArrayList<Trade>(BATCH_RECORDS);
    for (String line; batch.size() < BATCH_RECORDS && (line = nextLine()) != null; ) {
      batch.add(parse(line));
    }
    if (batch.isEmpty()) return null;
    return new IteratorResultIterator<>(batch.iterator(), CheckpointedPosition.NO_OFFSET, before);
  }

  private String nextLine() throws IOException {
    try {
      for (String line; (line = lines.next()) != null; ) {
        lineNumber++;
        if (!lines.wasCut() && (line.isEmpty() || DumpRows.isHeader(line))) continue;
        records++;
        return line;
      }
      return null;
    } catch (ZipException | EOFException damaged) {
      throw unreadable(damaged);
    }
  }

  private Trade parse(String line) {
    try {
      if (lines.wasCut()) throw new IllegalArgumentException(Lines.TOO_LONG);
      Trade trade = parser.apply(line);
      trade.frontierMax = frontierMax;
      return trade;
    } catch (IllegalArgumentException fault) {
      return Trade.rejected(path.getName() + " line " + lineNumber, fault.getMessage());
    }
  }

  /** A restart would only meet the same fault again. */
  private RuntimeException unreadable(IOException cause) {
    return new SuppressRestartsException(
        new JobFailure("Flink can't read " + path + ": " + cause.getMessage()));
  }

  @Override
  public void close() throws IOException {
    lines.close();
  }
}
