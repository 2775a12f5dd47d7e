package tidemark.flink.testing;

import java.io.Serializable;
import java.util.List;
import java.util.concurrent.Semaphore;
import org.apache.flink.streaming.api.functions.source.legacy.SourceFunction;
import org.apache.flink.streaming.api.operators.AbstractStreamOperator;
import org.apache.flink.streaming.api.operators.OneInputStreamOperator;
import org.apache.flink.streaming.api.watermark.Watermark;
import org.apache.flink.streaming.runtime.streamrecord.StreamRecord;

/**
 * A source that sends a step only when the operator under test has taken the one before. Two
 * inputs otherwise race, and which elements are late would differ from run to run.
 */
@SuppressWarnings("deprecation")
final class Lockstep implements SourceFunction<Lockstep.Step> {
  private static final Semaphore TAKEN = new Semaphore(0);
  private static volatile Thread sender;
  private static volatile Step awaited;

  /** An element, or else a watermark. */
  public static final class Step implements Serializable {
    public String side;
    public String key;
    public long time;
    public long value;
    public long id;
    public Long watermark;
    public int index;
  }

  private final List<Step> steps;

  Lockstep(List<Step> steps) {
    this.steps = steps;
  }

  @Override
  public void run(SourceContext<Step> context) throws InterruptedException {
    sender = Thread.currentThread();
    long watermark = Long.MIN_VALUE;
    int index = 0;
    for (Step step : steps) {
      if (step.watermark != null && step.watermark <= watermark) continue;
      step.index = index++;
      awaited = step;
      if (step.watermark == null) context.collectWithTimestamp(step, step.time);
      else context.emitWatermark(new Watermark(watermark = step.watermark));
      TAKEN.acquire();
    }
  }

  @Override
  public void cancel() {}

  /** The receiving task asks for an element's key just before it handles the element. */
  static String keyOf(Step step) {
    Step expected = awaited;
    if (Thread.currentThread() != sender && expected != null && expected.index == step.index) {
      awaited = null;
      TAKEN.release();
    }
    return step.key;
  }

  /** Goes after the operator under test, to see its watermarks come out. */
  static final class Watch<T> extends AbstractStreamOperator<T>
      implements OneInputStreamOperator<T, T> {
    @Override
    public void processElement(StreamRecord<T> record) {
      output.collect(record);
    }

    @Override
    public void processWatermark(Watermark mark) {
      if (mark.getTimestamp() < Long.MAX_VALUE) TAKEN.release();
    }
  }
}
