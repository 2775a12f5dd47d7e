import { formatLength, type Settings } from "../../../engine/queries/definition";
import { formatDuration } from "../../../engine/time/duration";
import { percentOnTime } from "../../format/numbers";
import type { Vocabulary } from "../../format/vocabulary";
import {
  type JobSnippet,
  lines,
  localZone,
  noCode,
  noWatermarkBySymbol,
  offsetWithinStep,
  quotedList,
  sentences,
} from "./snippet";

const USE_COMMAND = "The command has them: tidemark run takes these settings as flags.";
const BY_ARRIVAL = "go by arrival, so no delay or lateness applies.";

/** What the code takes and sums. The library has a type and an aggregate only for trades. */
const TRADES = {
  imports: ["tradeAggregate", "type Trade"],
  given: "// trades is a DataStream<Trade>, such as env.fromSource(tradeSource(...)).",
  aggregate: (fields: string): string =>
    `  .aggregate(tradeAggregate, (totals, { key${fields} }) => ({ symbol: key${fields}, ...totals }));`,
};

const EVENTS: typeof TRADES = {
  imports: ["type Aggregator"],
  given: `// events is a DataStream<Event>, with times in epoch ms.
type Event = { key: string; time: number; arrival: number };
const count: Aggregator<Event, number, number> = {
  create: () => 0,
  add: (sum) => sum + 1,
  merge: (sum, other) => sum + other,
  result: (sum) => sum,
};`,
  aggregate: (fields) =>
    `  .aggregate(count, (sum, { key${fields} }) => ({ key${fields}, events: sum }));`,
};

const duration = (ms: number): string => (ms === 0 ? "0" : `"${formatDuration(ms)}"`);

const filter = ({ symbols }: Settings, { say }: Vocabulary): string | null =>
  symbols && say`  .filter((trade) => [${quotedList(symbols)}].includes(trade.symbol))`;

export function tidemarkLibrary(settings: Settings, words: Vocabulary): JobSnippet {
  const { shape } = settings;
  const zone = localZone(settings);
  if (zone && shape.kind === "tumbling")
    return noCode(`The library has no time zones, such as ${zone}. ${USE_COMMAND}`);
  if (shape.kind === "tumbling" && shape.calendar) {
    const offsetMs = settings.offsetMs;
    const size = `"${formatLength(shape.sizeMs, shape.calendar)}"`;
    const call = `of(${offsetMs ? `${size}, ${duration(offsetMs)}` : size})`;
    return timeWindows(settings, words, "TumblingEventTimeWindows", call);
  }
  const offsetMs = offsetWithinStep(settings);
  const of = (...sizes: number[]): string =>
    `of(${[...sizes, ...(offsetMs ? [offsetMs] : [])].map(duration).join(", ")})`;
  switch (shape.kind) {
    case "tumbling":
      return timeWindows(settings, words, "TumblingEventTimeWindows", of(shape.sizeMs));
    case "sliding":
      return timeWindows(
        settings,
        words,
        "SlidingEventTimeWindows",
        of(shape.sizeMs, shape.slideMs),
      );
    case "session":
      return timeWindows(
        settings,
        words,
        "EventTimeSessionWindows",
        `withGap(${duration(shape.gapMs)})`,
      );
    case "count": {
      const { size, slide } = shape;
      const call = `countWindow(${slide === size ? size : `${size}, ${slide}`})`;
      return bars(
        settings,
        words,
        call,
        "",
        `Count windows ${BY_ARRIVAL} Their results have no start, end or seq.`,
      );
    }
    case "cumulative":
      return noCode(`The library has no cumulative windows. ${USE_COMMAND}`);
    default:
      return bars(
        settings,
        words,
        `${shape.kind}Bars("${shape.threshold}")`,
        ", start, end, seq",
        `Bars ${BY_ARRIVAL}`,
      );
  }
}

/** `fields` are those of the window that each result gets, beside its key. */
function bars(
  settings: Settings,
  words: Vocabulary,
  call: string,
  fields: string,
  limit: string,
): JobSnippet {
  const { say } = words;
  const { imports, given, aggregate } = words.hasAmounts ? TRADES : EVENTS;
  const code = lines(
    `import { ${imports[0]} } from "tidemark";`,
    "",
    given,
    say("const results = trades"),
    filter(settings, words),
    say`  .keyBy("symbol")`,
    `  .${call}`,
    aggregate(fields),
  );
  return { code, limits: [limit] };
}

function timeWindows(
  settings: Settings,
  words: Vocabulary,
  assigner: string,
  call: string,
): JobSnippet {
  const { say } = words;
  const { imports, given, aggregate } = words.hasAmounts ? TRADES : EVENTS;
  const { time, delayMs, latenessMs, autoLatePerMillion } = settings;
  // Processing time is arrival time with a frontier that keeps 1 ms behind the clock.
  const quietMs = time === "processing" ? 1 : settings.quietMs;
  const isQuiet = quietMs < Infinity && delayMs < Infinity;
  const strategy = autoLatePerMillion
    ? `forAdaptiveOutOfOrderness(${percentOnTime(autoLatePerMillion)}, { windows })`
    : delayMs < Infinity
      ? `forBoundedOutOfOrderness(${duration(delayMs)})`
      : "noWatermarks()";
  const code = lines(
    `import { ${assigner}, ${imports.join(", ")}, WatermarkStrategy } from "tidemark";`,
    "",
    given,
    `const windows = ${assigner}.${call};`,
    `const watermarks = WatermarkStrategy.${strategy}`,
    isQuiet && `  .withQuiet(${duration(quietMs)})`,
    (isQuiet || autoLatePerMillion !== null) &&
      say("  .withArrivalTime((trade: Trade) => trade.arrival)"),
    say`  .withTimestampAssigner((trade: Trade) => trade.${time === "event" ? "time" : "arrival"});`,
    say("const results = trades"),
    filter(settings, words),
    "  .assignTimestampsAndWatermarks(watermarks)",
    say`  .keyBy("symbol")`,
    "  .window(windows)",
    latenessMs > 0 && `  .allowedLateness(${duration(latenessMs)})`,
    aggregate(", start, end"),
  );
  return { code, limits: limitsOf(settings, words) };
}

function limitsOf(settings: Settings, { hasAmounts }: Vocabulary): string[] {
  const { shape, watermark, time, delayMs, autoLatePerMillion } = settings;
  const adapts = autoLatePerMillion !== null && time === "event";
  if (delayMs === Infinity)
    return [
      "With an endless delay there are no watermarks: windows fire only when the input ends.",
    ];
  return sentences(
    watermark === "symbol" && noWatermarkBySymbol("The library"),
    watermark === "slowest" &&
      "The library waits for the slowest split of a source, not the slowest symbol, so slowest and idle are left out. Here all symbols share one watermark, and one that trails the others can lose more trades.",
    adapts &&
      "The delay also learns from trades that were fetched after a gap, which the dashboard leaves out. After a gap it can be longer.",
    adapts &&
      shape.kind === "session" &&
      "The strategy can't see sessions merge, so it takes a trade for late even if an open session keeps it. The delay can be longer than the dashboard's.",
    time === "event"
      ? "The library doesn't say why a trade was late, or what delay it needed. Add sideOutputLateData to read those that are dropped."
      : `Each trade's arrival stands in for its time, so the source must stamp it${hasAmounts ? ", as tradeSource does" : ""}.`,
  );
}
