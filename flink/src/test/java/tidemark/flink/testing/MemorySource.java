package tidemark.flink.testing;

import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicLong;
import org.apache.flink.api.common.typeinfo.TypeInformation;
import org.apache.flink.api.connector.source.ReaderOutput;
import org.apache.flink.api.connector.source.SourceReader;
import org.apache.flink.api.connector.source.SourceReaderContext;
import org.apache.flink.api.connector.source.lib.NumberSequenceSource.NumberSequenceSplit;
import org.apache.flink.connector.datagen.source.DataGeneratorSource;
import org.apache.flink.core.io.InputStatus;

/**
 * Emits trades that are already in memory, many to a poll. Of N readers, each takes every Nth. It
 * borrows the generator source's enumerator, whose splits it has no need of.
 */
final class MemorySource extends DataGeneratorSource<Tick> {
  private static final int TICKS_A_POLL = 1024;

  static final AtomicLong FIRST_POLL_NANOS = new AtomicLong();
  static volatile Tick[] ticks;

  MemorySource() {
    super(index -> null, 1, TypeInformation.of(Tick.class));
  }

  @Override
  public SourceReader<Tick, NumberSequenceSplit> createReader(SourceReaderContext context) {
    return new Reader(ticks, context.getIndexOfSubtask(), context.currentParallelism());
  }

  private static final class Reader implements SourceReader<Tick, NumberSequenceSplit> {
    private final Tick[] ticks;
    private final int stride;
    private int next;

    Reader(Tick[] ticks, int first, int stride) {
      this.ticks = ticks;
      this.next = first;
      this.stride = stride;
    }

    @Override
    public InputStatus pollNext(ReaderOutput<Tick> output) {
      if (next < stride) FIRST_POLL_NANOS.compareAndSet(0, System.nanoTime());
      int end = Math.min(ticks.length, next + TICKS_A_POLL * stride);
      for (; next < end; next += stride) output.collect(ticks[next], ticks[next].time);
      return next < ticks.length ? InputStatus.MORE_AVAILABLE : InputStatus.END_OF_INPUT;
    }

    @Override
    public CompletableFuture<Void> isAvailable() {
      return CompletableFuture.completedFuture(null);
    }

    @Override
    public List<NumberSequenceSplit> snapshotState(long checkpoint) {
      return List.of();
    }

    @Override
    public void start() {}

    @Override
    public void addSplits(List<NumberSequenceSplit> splits) {}

    @Override
    public void notifyNoMoreSplits() {}

    @Override
    public void close() {}
  }
}
