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
  offsetWithinStep,
  quotedList,
  sentences,
} from "./snippet";

const STREAM_TIME = {
  shared:
    "Stream time is kept for each partition, so it matches the shared watermark only on a topic with one partition. With more, windows can close later.",
  symbol:
    "Stream time is kept for each partition, so it matches a watermark for each symbol only if each has a partition to itself. Symbols that share one can make each other late.",
  slowest:
    "Stream time is the newest time in a partition and never waits for the slowest symbol, so slowest and idle are left out. Symbols that share a partition can make each other late.",
};

export function kafkaStreams(settings: Settings, { say, hasAmounts }: Vocabulary): JobSnippet {
  const { time, symbols, delayMs, autoLatePerMillion } = settings;
  const windows = windowsOf(settings);
  if (typeof windows !== "string") return windows;
  if (isInMonths(settings))
    return noCode("Kafka Streams has no calendar months. They need a Windows class of your own.");
  const zone = localZone(settings);
  if (zone) {
    return noCode(
      `Kafka Streams aligns windows to the epoch, and has no time zones. Windows by the clock in ${zone} need a Windows class of your own.`,
    );
  }
  if (autoLatePerMillion) return noAdaptiveDelay("Kafka Streams", autoLatePerMillion);
  if (delayMs === Infinity)
    return noCode("A topic has no end, so with an endless delay no window would ever close.");
  const offsetMs = offsetWithinStep(settings);
  const stamp =
    time === "event" ? say("((Trade) record.value()).time()") : "System.currentTimeMillis()";
  const shift = offsetMs ? ` ${offsetMs > 0 ? "-" : "+"} ${javaLong(Math.abs(offsetMs))}` : "";
  const code = lines(
    say`// The topic is keyed ${hasAmounts ? "by symbol" : "as the windows are"}, and a Trade has time() in epoch ms.`,
    offsetMs !== 0 && `// Add ${formatDuration(offsetMs)} to each window's start and end.`,
    "TimestampExtractor time =",
    `    (record, partitionTime) -> ${stamp}${shift};`,
    "var results = builder",
    say`    .stream("trades", Consumed.with(Serdes.String(), tradeSerde).withTimestampExtractor(time))`,
    symbols && say`    .filter((symbol, trade) -> Set.of(${quotedList(symbols)}).contains(symbol))`,
    "    .groupByKey()",
    `    .windowedBy(${windows})`,
    "    .count() // or your own aggregate(...)",
    // Not EmitStrategy.onWindowClose, which can leave out sessions when stream time jumps far ahead.
    "    .suppress(Suppressed.untilWindowCloses(Suppressed.BufferConfig.unbounded()));",
  );
  return { code, limits: limitsOf(settings) };
}

function windowsOf({ shape, delayMs, latenessMs }: Settings): string | JobSnippet {
  const grace = delayMs < Infinity ? javaDuration(delayMs + latenessMs) : "";
  switch (shape.kind) {
    case "tumbling":
      return `TimeWindows.ofSizeAndGrace(${javaDuration(shape.sizeMs)}, ${grace})`;
    case "sliding":
      return lines(
        `TimeWindows.ofSizeAndGrace(${javaDuration(shape.sizeMs)}, ${grace})`,
        `        .advanceBy(${javaDuration(shape.slideMs)})`,
      );
    case "session":
      return `SessionWindows.ofInactivityGapAndGrace(${javaDuration(shape.gapMs)}, ${grace})`;
    case "cumulative":
      return noCode(
        "Kafka Streams has no cumulative windows. The nearest is a tumbling window of the whole period that emits every update.",
      );
    default:
      return noCode(
        `Kafka Streams' windows go by time, so ${shape.kind} bars need a Processor of your own.`,
      );
  }
}

function limitsOf(settings: Settings): string[] {
  const { shape, watermark, time, delayMs, latenessMs, quietMs } = settings;
  const offsetMs = offsetWithinStep(settings);
  return sentences(
    latenessMs > 0
      ? `Kafka Streams has only a grace period, so it gets the delay and the lateness together, ${formatDuration(delayMs + latenessMs)}. Each window gives only its final result, ${formatDuration(latenessMs)} after Tidemark's first. Without suppress it gives updates from its first trade on.`
      : "The delay becomes the grace period. A trade that comes after it is counted in dropped-records-total, and can't be read.",
    STREAM_TIME[watermark],
    quietMs < Infinity &&
      `Only records move stream time, so quiet ${formatDuration(quietMs)} is left out: when a partition falls silent, its windows wait for the next trade.`,
    time !== "event" && BY_OWN_CLOCK,
    time === "processing" &&
      "Only records move stream time, so a window closes at the next trade and not by the clock.",
    offsetMs !== 0 &&
      `Its windows have no offset, so the code shifts the timestamps. Add ${formatDuration(offsetMs)} to each result's start, end and timestamp.`,
    shape.kind === "sliding" &&
      "Kafka Streams calls these hopping windows. Its SlidingWindows are another kind.",
    shape.kind === "session" &&
      `Its sessions end at their last trade, ${formatDuration(shape.gapMs)} before Tidemark's, and close 1 ms later. A late trade can still join a closed session that is in the store, so sessions with late trades can differ.`,
  );
}
