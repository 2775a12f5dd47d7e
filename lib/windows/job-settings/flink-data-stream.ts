import type { Settings } from "../../../engine/queries/definition";
import { formatDuration } from "../../../engine/time/duration";
import type { Vocabulary } from "../../format/vocabulary";
import {
  BY_OWN_CLOCK,
  isInMonths,
  javaDuration,
  javaLong,
  type JobSnippet,
  lines,
  localZone,
  noAdaptiveDelay,
  noCode,
  noDelayByClock,
  noWatermarkBySymbol,
  offsetWithinStep,
  quotedList,
  sentences,
} from "./snippet";

const GIVEN = "// trades is a DataStream<Trade>, and a Trade has symbol() and time() in epoch ms.";
const GIVEN_SOURCE = "// source gives Trades, and a Trade has symbol() and time() in epoch ms.";
const NEXT = "// Go on with windows.aggregate(...).";
const KEY_BY = "    .keyBy(Trade::symbol)";

export function flinkDataStream(settings: Settings, words: Vocabulary): JobSnippet {
  const { shape, time, autoLatePerMillion } = settings;
  switch (shape.kind) {
    case "count": {
      const sizes = shape.slide === shape.size ? [shape.size] : [shape.size, shape.slide];
      return unwatermarked(settings, words, `countWindow(${sizes.map(javaLong).join(", ")})`, [
        "Count windows go by arrival, so no delay or lateness applies. Flink keeps a symbol's order only if its trades come from one partition.",
      ]);
    }
    case "volume":
    case "notional":
      return noCode(
        `The DataStream API has no ${shape.kind} bars. They need GlobalWindows and a Trigger of your own.`,
      );
    case "cumulative":
      return noCode(
        "The DataStream API has no cumulative windows. They need a WindowAssigner of your own, or Flink SQL's CUMULATE.",
      );
  }
  if (isInMonths(settings)) {
    return noCode(
      "The DataStream API has no calendar months. They need a WindowAssigner of your own.",
    );
  }
  const zone = localZone(settings);
  if (zone) {
    return noCode(
      `The DataStream API has no time zones, and a fixed offset would miss any change of the clocks in ${zone}. Use Flink SQL, or replace the zone with an offset.`,
    );
  }
  const domain = time === "processing" ? "ProcessingTime" : "EventTime";
  const offsetMs = offsetWithinStep(settings);
  const of = (...sizes: number[]): string =>
    `of(${[...sizes, ...(offsetMs ? [offsetMs] : [])].map(javaDuration).join(", ")})`;
  const assigner =
    shape.kind === "session"
      ? `${domain}SessionWindows.withGap(${javaDuration(shape.gapMs)})`
      : shape.kind === "sliding"
        ? `Sliding${domain}Windows.${of(shape.sizeMs, shape.slideMs)}`
        : `Tumbling${domain}Windows.${of(shape.kind === "tumbling" ? shape.sizeMs : 0)}`;
  if (time === "processing") {
    const limits = sentences(BY_OWN_CLOCK, noDelayByClock(settings), overlapCost(settings));
    return unwatermarked(settings, words, `window(${assigner})`, limits);
  }
  if (autoLatePerMillion) return noAdaptiveDelay("Flink", autoLatePerMillion);
  return { code: watermarked(settings, words, assigner), limits: limitsOf(settings) };
}

const filter = ({ symbols }: Settings, { say }: Vocabulary): string | null =>
  symbols && say`    .filter(trade -> Set.of(${quotedList(symbols)}).contains(trade.symbol()))`;

function unwatermarked(
  settings: Settings,
  words: Vocabulary,
  window: string,
  limits: string[],
): JobSnippet {
  const { say } = words;
  const steps = [filter(settings, words), say(KEY_BY), `    .${window};`];
  return { code: lines(say(GIVEN), say("var windows = trades"), ...steps, NEXT), limits };
}

/** Only a strategy that is given to the source runs for each partition, and takes the slowest. */
const isByPartition = ({ watermark, delayMs }: Settings): boolean =>
  watermark === "slowest" && delayMs < Infinity;

function watermarked(settings: Settings, words: Vocabulary, assigner: string): string {
  const { time, idleMs, latenessMs } = settings;
  const byPartition = isByPartition(settings);
  const stamp = time === "event" ? "trade.time()" : "System.currentTimeMillis()";
  const opening = lines(
    byPartition ? GIVEN_SOURCE : GIVEN,
    "WatermarkStrategy<Trade> watermarks = WatermarkStrategy",
    generator(settings),
    // Flink refuses a timeout of zero.
    byPartition && idleMs < Infinity && `    .withIdleness(${javaDuration(Math.max(idleMs, 1))})`,
    `    .withTimestampAssigner((trade, previous) -> ${stamp});`,
    'OutputTag<Trade> dropped = new OutputTag<>("dropped") {};',
    `var windows = ${byPartition ? 'env.fromSource(source, watermarks, "trades")' : "trades"}`,
  );
  return lines(
    words.say(opening),
    filter(settings, words),
    !byPartition && "    .assignTimestampsAndWatermarks(watermarks)",
    words.say(KEY_BY),
    `    .window(${assigner})`,
    latenessMs > 0 && `    .allowedLateness(${javaDuration(latenessMs)})`,
    "    .sideOutputLateData(dropped);",
    NEXT,
  );
}

/** Flink's watermarks and window ends are both 1 ms below Tidemark's, so the delay carries over. */
function generator({ delayMs, quietMs }: Settings): string {
  if (delayMs === Infinity) return "    .<Trade>noWatermarks()";
  if (quietMs === Infinity) return `    .<Trade>forBoundedOutOfOrderness(${javaDuration(delayMs)})`;
  return `    .<Trade>forGenerator(context -> new WatermarkGenerator<>() {
      final long delayMs = ${javaLong(delayMs)}, quietMs = ${javaLong(quietMs)};
      long frontier = Long.MIN_VALUE, heardAt = Long.MAX_VALUE / 2;

      private long frontierAt(long now) {
        return frontier + Math.max(0, now - heardAt - quietMs);
      }
      public void onEvent(Trade trade, long time, WatermarkOutput output) {
        long now = System.currentTimeMillis();
        frontier = Math.max(frontierAt(now), time);
        heardAt = now;
      }
      public void onPeriodicEmit(WatermarkOutput output) {
        if (frontier == Long.MIN_VALUE) return;
        output.emitWatermark(new Watermark(frontierAt(System.currentTimeMillis()) - delayMs - 1));
      }
    })`;
}

function overlapCost({ shape }: Settings): string | false {
  const windows = shape.kind === "sliding" ? Math.ceil(shape.sizeMs / shape.slideMs) : 1;
  return (
    windows >= 100 &&
    `Flink adds each trade to every one of its ${windows.toLocaleString("en")} windows, where Tidemark adds it once.`
  );
}

function limitsOf(settings: Settings): string[] {
  const { shape, watermark, time, delayMs, latenessMs, quietMs, symbols } = settings;
  if (delayMs === Infinity) {
    return sentences(
      "With an endless delay there are no watermarks: windows fire only when a bounded input ends.",
      time === "ingestion" && BY_OWN_CLOCK,
      overlapCost(settings),
    );
  }
  return sentences(
    watermark === "symbol" && noWatermarkBySymbol("Flink"),
    watermark === "slowest" &&
      "Flink waits for the slowest partition of the source, not the slowest symbol, and judges idleness by its own clock. The two agree only if each symbol has a partition to itself.",
    watermark === "slowest" &&
      symbols &&
      "The source's watermark also follows the symbols that the filter leaves out.",
    quietMs < Infinity &&
      `Flink has no quiet setting, so the code has a generator that moves the watermark after ${formatDuration(quietMs)} of silence. It goes by the job's clock: a stall under backpressure counts as silence, a second run may give other results, and it starts afresh after a restore.`,
    time === "ingestion" && BY_OWN_CLOCK,
    "Flink moves its watermark every 200 ms (pipeline.auto-watermark-interval), not after each trade, and takes the least of its parallel inputs. So results come a little later, and fewer trades may be late.",
    shape.kind === "session" &&
      latenessMs > 0 &&
      "When a late trade extends or joins sessions that have fired, Flink gives the new one and does not withdraw the old.",
    overlapCost(settings),
  );
}
