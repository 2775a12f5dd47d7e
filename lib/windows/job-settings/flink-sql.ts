import type { Settings } from "../../../engine/queries/definition";
import { formatDuration } from "../../../engine/time/duration";
import type { Vocabulary } from "../../format/vocabulary";
import {
  BY_OWN_CLOCK,
  isInMonths,
  type JobSnippet,
  lines,
  localZone,
  noAdaptiveDelay,
  noCode,
  noDelayByClock,
  noWatermarkBySymbol,
  offsetWithinStep,
  sentences,
} from "./snippet";
import { SQL_INTERVAL_MS_MAX, sqlInterval } from "./sql-interval";

const TRADES = {
  name: "trades",
  key: "symbol",
  columns: "price DECIMAL(18, 8), quantity DECIMAL(18, 8), time_ms BIGINT",
  sums: "  COUNT(*) AS trades, SUM(price * quantity) / SUM(quantity) AS vwap",
};
type SqlInput = typeof TRADES;

const EVENTS: SqlInput = {
  name: "events",
  // KEY is one of SQL's own words.
  key: "event_key",
  columns: "time_ms BIGINT",
  sums: "  COUNT(*) AS event_count",
};

export function flinkSql(settings: Settings, { hasAmounts }: Vocabulary): JobSnippet {
  const input = hasAmounts ? TRADES : EVENTS;
  const { shape, time, watermark, idleMs, autoLatePerMillion } = settings;
  if (isInMonths(settings))
    return noCode("Flink SQL's windows have a fixed length, so it has no calendar months.");
  const query = queryOf(settings, input);
  if (typeof query !== "string") return query;
  if (autoLatePerMillion && time === "event")
    return noAdaptiveDelay("Flink SQL", autoLatePerMillion);
  const lengths = [...Object.values<unknown>({ ...shape }), time === "event" ? lagMs(settings) : 0];
  if (lengths.some((ms) => typeof ms === "number" && ms > SQL_INTERVAL_MS_MAX && ms < Infinity))
    return noCode("Flink SQL has no interval of 1,000 days or more.");
  const code = lines(
    `SET 'table.local-time-zone' = '${zoneName(settings)}';`,
    time === "event" &&
      watermark === "slowest" &&
      idleMs < Infinity &&
      // Zero would turn the timeout off.
      `SET 'table.exec.source.idle-timeout' = '${Math.max(idleMs, 1)} ms';`,
    `CREATE TABLE ${input.name} (`,
    `  ${input.key} STRING, ${input.columns},`,
    time === "event"
      ? `  ts AS ${rowTimeOf(settings)},\n  WATERMARK FOR ts AS ${watermarkOf(settings, input)}`
      : "  ts AS PROCTIME()",
    ") WITH ('connector' = '...');",
    query,
  );
  return { code, limits: limitsOf(settings) };
}

/** Java knows a zone only in its proper case. */
function zoneName(settings: Settings): string {
  const timeZone = localZone(settings);
  if (timeZone === null) return "UTC";
  const known = new Intl.DateTimeFormat("en", { timeZone }).resolvedOptions().timeZone;
  return known.toLowerCase() !== timeZone.toLowerCase() && /^[A-Z]\w+\/[A-Z][a-z]/.test(timeZone)
    ? timeZone
    : known;
}

/** Flink fires at a watermark of end − 1 ms, and SQL, unlike the DataStream API, leaves that to us. */
const lagMs = ({ delayMs, latenessMs }: Settings): number => delayMs + latenessMs + 1;

const isWanted = (key: string, symbols: readonly string[]): string =>
  `${key} IN (${symbols.map((name) => `'${name.replaceAll("'", "''")}'`).join(", ")})`;

/**
 * Flink can lose trades that are on time from event-time windows whose edges are off the epoch's
 * grid (FLINK-36664), so an offset or a zone moves the times, and leaves the grid alone.
 */
function rowTimeOf(settings: Settings): string {
  const instant = "TO_TIMESTAMP_LTZ(time_ms, 3)";
  const time = localZone(settings) ? `CAST(${instant} AS TIMESTAMP(3))` : instant;
  return moved(time, -shiftMs(settings));
}

const shiftMs = (settings: Settings): number =>
  settings.time === "event" ? offsetWithinStep(settings) : 0;

const moved = (time: string, byMs: number): string =>
  byMs === 0 ? time : `${time} ${byMs > 0 ? "+" : "-"} ${sqlInterval(Math.abs(byMs))}`;

function watermarkOf(settings: Settings, { key }: SqlInput): string {
  if (settings.delayMs === Infinity)
    return localZone(settings) ? "TIMESTAMP '1970-01-01 00:00:00.000'" : "TO_TIMESTAMP_LTZ(0, 3)";
  const trailing = `ts - ${sqlInterval(lagMs(settings))}`;
  // A null moves no watermark, so other symbols' rows don't.
  return settings.symbols
    ? `CASE WHEN ${isWanted(key, settings.symbols)} THEN ${trailing} END`
    : trailing;
}

function queryOf(settings: Settings, input: SqlInput): string | JobSnippet {
  const { key, sums } = input;
  const { shape, symbols } = settings;
  const shift = shiftMs(settings);
  const offsetMs = offsetWithinStep(settings) - shift;
  const select = (start: string, end: string): string =>
    `SELECT ${key},\n  ${moved(start, shift)} AS start_time,\n  ${moved(end, shift)} AS end_time,`;
  // A WHERE between SESSION and its GROUP BY would make the query an unwindowed one.
  const view =
    symbols &&
    `CREATE TEMPORARY VIEW chosen AS SELECT * FROM ${input.name} WHERE ${isWanted(key, symbols)};`;
  const rows = symbols ? "chosen" : input.name;
  const over = (name: string, table: string, ...lengths: number[]): string => {
    const intervals = [...lengths, ...(offsetMs ? [offsetMs] : [])].map(sqlInterval).join(", ");
    return lines(
      view,
      shift ? select("window_start", "window_end") : `SELECT ${key}, window_start, window_end,`,
      sums,
      `FROM TABLE(${name}(TABLE ${table}, DESCRIPTOR(ts), ${intervals}))`,
      `GROUP BY ${key}, window_start, window_end;`,
    );
  };
  switch (shape.kind) {
    case "tumbling":
      return over("TUMBLE", rows, shape.sizeMs);
    case "session":
      return over("SESSION", `${rows} PARTITION BY ${key}`, shape.gapMs);
    case "cumulative":
      return shape.periodMs % shape.stepMs === 0
        ? over("CUMULATE", rows, shape.stepMs, shape.periodMs)
        : noCode("Flink SQL's CUMULATE needs a period that is a multiple of its step.");
    case "sliding": {
      if (!isUneven(settings)) return over("HOP", rows, shape.slideMs, shape.sizeMs);
      if (offsetMs) {
        return noCode(
          "In processing time, Flink SQL has no sliding window with both an offset and a size that is no multiple of its slide.",
        );
      }
      const hop = `(ts, ${sqlInterval(shape.slideMs)}, ${sqlInterval(shape.sizeMs)})`;
      return lines(
        view,
        select(`HOP_START${hop}`, `HOP_END${hop}`),
        sums,
        `FROM ${rows}`,
        `GROUP BY ${key}, HOP${hop};`,
      );
    }
    default:
      return noCode(`Flink SQL's windows go by time, so it has no ${shape.kind} bars.`);
  }
}

const isUneven = ({ shape }: Settings): boolean =>
  shape.kind === "sliding" && shape.sizeMs % shape.slideMs !== 0;

function limitsOf(settings: Settings): string[] {
  const { time, delayMs } = settings;
  const zone = localZone(settings);
  return sentences(
    ...(time !== "event"
      ? [BY_OWN_CLOCK, noDelayByClock(settings)]
      : delayMs < Infinity
        ? watermarkLimits(settings)
        : [
            "With an endless delay the watermark stays at the epoch: windows fire only when a bounded input ends.",
          ]),
    time === "ingestion" && "Flink SQL has no ingestion time, so the code uses processing time.",
    isUneven(settings) &&
      "The HOP table function needs a size that is a multiple of its slide, so the code uses the deprecated GROUP BY HOP.",
    (shiftMs(settings) !== 0 || (zone !== null && time === "event")) &&
      "Flink can lose trades from windows with an offset or a zone (FLINK-36664), so the code moves ts onto a plain grid instead. Don't use ts as the trade's time.",
    zone !== null &&
      `Edges and the watermark go by the clock in ${zone}. Around a change of the clocks, windows and late trades can differ from Tidemark's.`,
  );
}

function watermarkLimits(settings: Settings): (string | false)[] {
  const { watermark, delayMs, latenessMs, quietMs } = settings;
  return [
    latenessMs > 0
      ? `Flink SQL has no allowed lateness, so the watermark trails by the delay and the lateness together, ${formatDuration(delayMs + latenessMs)}. The same trades are kept, but each window gives only its final result, ${formatDuration(latenessMs)} after Tidemark's first.`
      : "Flink SQL has no side output: a late trade is dropped, and can't be read.",
    "The interval has 1 ms added, because Flink fires a window when the watermark is 1 ms short of its end.",
    watermark === "symbol" && noWatermarkBySymbol("Flink SQL"),
    watermark === "slowest" &&
      "A connector such as Kafka's waits for the slowest partition, not the slowest symbol, and judges idleness by its own clock. The two agree only if each symbol has a partition to itself.",
    quietMs < Infinity &&
      `Flink SQL can't move a watermark by the clock, so quiet ${formatDuration(quietMs)} is left out: when the feed falls silent, windows wait for the next trade.`,
    "Flink moves its watermark every 200 ms by default, and takes the least of a source's partitions. So results can come later, and fewer trades may be late.",
  ];
}
