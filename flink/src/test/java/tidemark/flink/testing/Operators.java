package tidemark.flink.testing;

import java.io.Serializable;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.stream.Collectors;
import java.util.stream.StreamSupport;
import org.apache.flink.api.common.functions.CoGroupFunction;
import org.apache.flink.api.common.functions.JoinFunction;
import org.apache.flink.api.common.typeinfo.Types;
import org.apache.flink.api.java.functions.KeySelector;
import org.apache.flink.streaming.api.datastream.DataStream;
import org.apache.flink.streaming.api.functions.co.ProcessJoinFunction;
import org.apache.flink.streaming.api.functions.windowing.WindowFunction;
import org.apache.flink.streaming.api.windowing.assigners.EventTimeSessionWindows;
import org.apache.flink.streaming.api.windowing.assigners.SlidingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.TumblingEventTimeWindows;
import org.apache.flink.streaming.api.windowing.assigners.WindowAssigner;
import org.apache.flink.streaming.api.windowing.triggers.ContinuousEventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.EventTimeTrigger;
import org.apache.flink.streaming.api.windowing.triggers.PurgingTrigger;
import org.apache.flink.streaming.api.windowing.triggers.Trigger;
import org.apache.flink.streaming.api.windowing.windows.TimeWindow;
import org.apache.flink.util.Collector;
import org.apache.flink.util.OutputTag;
import tidemark.flink.testing.Lockstep.Step;

/** Flink's joins, aggregations and triggers, for comparison with the stream library's. */
public final class Operators {
  private static final KeySelector<Step, String> KEY = Lockstep::keyOf;

  record Window(String kind, long sizeMs, long slideMs, long offsetMs, long gapMs)
      implements Serializable {
    WindowAssigner<Object, TimeWindow> assigner() {
      return switch (kind) {
        case "tumbling" -> TumblingEventTimeWindows.of(ms(sizeMs), ms(offsetMs));
        case "sliding" -> SlidingEventTimeWindows.of(ms(sizeMs), ms(slideMs), ms(offsetMs));
        case "dynamic" ->
            EventTimeSessionWindows.withDynamicGap(step -> 1 + gapMs * ((Step) step).value);
        default -> EventTimeSessionWindows.withGap(ms(gapMs));
      };
    }
  }

  record Case(
      List<Step> steps,
      String op,
      Window window,
      long latenessMs,
      long lowerMs,
      long upperMs,
      boolean lowerExclusive,
      boolean upperExclusive,
      boolean last,
      long everyMs,
      long everyCount,
      boolean purging) {}

  private Operators() {}

  public static void main(String[] arguments) {
    TestCluster.serve(arguments[0], Case[].class, Operators::run);
  }

  @SuppressWarnings("deprecation")
  private static List<Object> run(TestCluster cluster, Case[] cases) throws Exception {
    var outputs = new ArrayList<Object>();
    for (Case each : cases) {
      var environment = TestCluster.environment(1).setBufferTimeout(0);
      DataStream<Step> steps = environment.addSource(new Lockstep(each.steps()));
      var output = new ConcurrentLinkedQueue<Object>();
      DataStream<String> results =
          switch (each.op()) {
            case "join" -> join(steps, each);
            case "coGroup" -> coGroup(steps, each);
            case "intervalJoin" -> intervalJoin(steps, each, output);
            case "firings" -> firings(steps, each);
            default ->
                aggregate(steps, each)
                    .map(step -> step.key + "," + step.id + "," + step.time + "," + step.value);
          };
      var watched = results.transform("watch", Types.STRING, new Lockstep.Watch<>());
      TestCluster.collect(watched, output, (text, time) -> text + "@" + time);
      cluster.run(environment);
      outputs.add(output);
    }
    return outputs;
  }

  private static DataStream<String> join(DataStream<Step> steps, Case each) {
    JoinFunction<Step, Step, String> pair = (left, right) -> left.id + "," + right.id;
    return side(steps, "left")
        .join(side(steps, "right"))
        .where(KEY)
        .equalTo(KEY)
        .window(each.window().assigner())
        .allowedLateness(ms(each.latenessMs()))
        .apply(pair, Types.STRING);
  }

  private static DataStream<String> coGroup(DataStream<Step> steps, Case each) {
    CoGroupFunction<Step, Step, String> groups =
        (left, right, output) -> output.collect(ids(left) + "|" + ids(right));
    return side(steps, "left")
        .coGroup(side(steps, "right"))
        .where(KEY)
        .equalTo(KEY)
        .window(each.window().assigner())
        .allowedLateness(ms(each.latenessMs()))
        .apply(groups, Types.STRING);
  }

  private static DataStream<String> intervalJoin(
      DataStream<Step> steps, Case each, Collection<Object> output) {
    var lateLeft = new OutputTag<>("late-left", steps.getType());
    var lateRight = new OutputTag<>("late-right", steps.getType());
    var join =
        side(steps, "left")
            .keyBy(KEY)
            .intervalJoin(side(steps, "right").keyBy(KEY))
            .between(ms(each.lowerMs()), ms(each.upperMs()))
            .sideOutputLeftLateData(lateLeft)
            .sideOutputRightLateData(lateRight);
    if (each.lowerExclusive()) join.lowerBoundExclusive();
    if (each.upperExclusive()) join.upperBoundExclusive();
    var pairs =
        join.process(
            new ProcessJoinFunction<Step, Step, String>() {
              @Override
              public void processElement(
                  Step left, Step right, Context context, Collector<String> pairs) {
                pairs.collect(left.id + "," + right.id);
              }
            });
    for (var late : List.of(lateLeft, lateRight)) {
      TestCluster.collect(
          pairs.getSideOutput(late),
          output,
          (step, time) -> "late-" + step.side + " " + step.id + "@" + time);
    }
    return pairs;
  }

  private static DataStream<String> firings(DataStream<Step> steps, Case each) {
    Trigger<Object, TimeWindow> trigger = EventTimeTrigger.create();
    if (each.everyMs() > 0) trigger = ContinuousEventTimeTrigger.of(ms(each.everyMs()));
    if (each.everyCount() > 0) trigger = new EarlyByCount(each.everyCount());
    WindowFunction<Step, String, String, TimeWindow> describe =
        (key, window, held, output) ->
            output.collect(window.getStart() + "," + window.getEnd() + ":" + ids(held));
    return steps
        .keyBy(KEY)
        .window(each.window().assigner())
        .allowedLateness(ms(each.latenessMs()))
        .trigger(each.purging() ? PurgingTrigger.of(trigger) : trigger)
        .apply(describe, Types.STRING);
  }

  private static DataStream<Step> aggregate(DataStream<Step> steps, Case each) {
    var keyed = steps.keyBy(KEY);
    var windowed =
        each.window() == null
            ? null
            : keyed.window(each.window().assigner()).allowedLateness(ms(each.latenessMs()));
    boolean rolling = windowed == null;
    boolean first = !each.last();
    return switch (each.op()) {
      case "sum" -> rolling ? keyed.sum("value") : windowed.sum("value");
      case "min" -> rolling ? keyed.min("value") : windowed.min("value");
      case "max" -> rolling ? keyed.max("value") : windowed.max("value");
      case "minBy" -> rolling ? keyed.minBy("value", first) : windowed.minBy("value", first);
      case "maxBy" -> rolling ? keyed.maxBy("value", first) : windowed.maxBy("value", first);
      default -> throw new IllegalArgumentException("There is no operator " + each.op());
    };
  }

  private static DataStream<Step> side(DataStream<Step> steps, String side) {
    return steps.filter(step -> step.side.equals(side));
  }

  private static String ids(Iterable<Step> steps) {
    return StreamSupport.stream(steps.spliterator(), false)
        .map(step -> step.id)
        .sorted()
        .map(String::valueOf)
        .collect(Collectors.joining(" "));
  }

  private static Duration ms(long ms) {
    return Duration.ofMillis(ms);
  }
}
