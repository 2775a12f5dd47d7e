import { beforeAll, describe, expect, it } from "vitest";
import {
  type Definition,
  epochOffsetMs,
  isBars,
  parseDefinition,
} from "../../engine/queries/definition";
import type { ResultRow } from "../../engine/queries/rows";
import { engineRun, trade } from "../../engine/queries/testing/run";
import { lateTrades } from "../../engine/stream/testing/late-trades";
import { DAY_MS } from "../../engine/time/duration";
import { hasJava } from "../../testing/services/java";
import { runSnippets, type SnippetRun } from "../../testing/services/snippets";
import { jobSettings } from "./job-settings";
import { SQL_INTERVAL_MS_MAX, sqlInterval } from "./job-settings/sql-interval";

const [DATA_STREAM, SQL, KAFKA] = ["Flink DataStream", "Flink SQL", "Kafka Streams"];
const ALL = [DATA_STREAM, SQL, KAFKA];

const SECONDS = lateTrades();
/** Some weeks around the night on which Copenhagen's clocks went back. */
const DAYS = lateTrades({ stepMs: 1_800_000, from: Date.UTC(2023, 9, 18) });

const WEEKS = lateTrades({ stepMs: 3 * 3_600_000 });

/** Each second's last trade comes when the frontier is `closeMs` past its end, or 1 ms to either side. */
const atTheEdge = (closeMs: number) =>
  Array.from({ length: 60 }, (_, id) => {
    const end = 1_700_000_000_000 + 1000 * (id >> 1);
    const time = id % 2 === 0 ? end + closeMs + (id % 3) - 1 : end - 500;
    return trade(time, { id: id + 1, price: String(id + 1), arrival: end + closeMs + 1 });
  });

const RUN: [Definition, string[], typeof SECONDS?][] = [
  [{ window: "tumbling:1s", delay: "0" }, ALL, atTheEdge(0)],
  [{ window: "tumbling:1s", delay: "1.84s", lateness: "100s" }, ALL, atTheEdge(101_840)],
  [{ window: "tumbling:1s", delay: "1.2s", lateness: "2s" }, ALL],
  [
    { window: "tumbling:2s", delay: "300ms", offset: "-4.5s", symbols: ["BTCUSDT", "SOLUSDT"] },
    ALL,
  ],
  [{ window: "sliding:3s/1s", delay: "500ms", lateness: "1s", offset: "1.3s" }, ALL],
  [{ window: "sliding:2.5s/1s", delay: "200ms", lateness: "300ms", offset: "100ms" }, ALL],
  [{ window: "session:500ms", delay: "300ms", lateness: "1s" }, [DATA_STREAM, SQL]],
  [{ window: "session:500ms", delay: "0", symbols: ["ETHUSDT"] }, [DATA_STREAM, SQL]],
  [{ window: "session:500ms", delay: "7s" }, [KAFKA]],
  [{ window: "cumulative:4s/1s", delay: "400ms", lateness: "600ms", offset: "1.5s" }, [SQL]],
  [{ window: "tumbling:1s", delay: "inf" }, [DATA_STREAM, SQL]],
  [{ window: "tumbling:1s", delay: "500ms", lateness: "1s", quiet: "200ms" }, [DATA_STREAM]],
  [{ window: "tumbling:1s", time: "ingestion" }, [DATA_STREAM, KAFKA]],
  [{ window: "count:7" }, [DATA_STREAM]],
  [{ window: "count:5/2", symbols: ["ETHUSDT"] }, [DATA_STREAM]],
  [{ window: "tumbling:150m", delay: "2h", lateness: "3h" }, ALL, DAYS],
  [{ window: "tumbling:1w", delay: "1d", offset: "-7h" }, ALL, WEEKS],
  [{ window: "tumbling:1w", delay: "1d", zone: "Asia/Kolkata" }, [SQL], WEEKS],
  [{ window: "tumbling:4h", delay: "1h", zone: "Asia/Kolkata" }, [SQL], DAYS],
  [{ window: "tumbling:1d", delay: "1h", zone: "europe/copenhagen" }, [SQL], DAYS],
  [{ window: "tumbling:1d", delay: "1h", zone: "Europe/Copenhagen", offset: "-7h" }, [SQL], DAYS],
  [{ window: "tumbling:1d", delay: "inf", zone: "Asia/Shanghai" }, [SQL], DAYS],
  [{ window: "cumulative:1d/6h", delay: "1h", zone: "Asia/Kolkata" }, [SQL], DAYS],
];

/** These go by a real clock or by partitions, or are too long to fill, so they are only compiled. */
const COMPILED: Definition[] = [
  { window: "tumbling:1m", time: "processing", offset: "10s" },
  { window: "sliding:5m/10s", time: "processing", symbols: ["BTCUSDT"] },
  { window: "sliding:5m/7s", time: "processing" },
  { window: "cumulative:1d/1h", time: "processing", zone: "Asia/Tokyo", offset: "-1h" },
  { window: "session:2s", time: "processing" },
  { window: "tumbling:1m", watermark: "slowest", idle: "0", symbols: ["BTCUSDT"] },
  { window: "tumbling:365d", watermark: "slowest", idle: "inf", delay: "2147483649ms" },
  { window: "tumbling:36500d", quiet: "30d", delay: "40d", offset: "-2147483649ms" },
  { window: "count:999999999999" },
];

const INTERVALS = [1, 1840, 99_999, 100_000, 100_001, 999_999, 1_000_000, 6_000_000, 3_600_001]
  .concat(100 * DAY_MS, 100 * DAY_MS + 1, SQL_INTERVAL_MS_MAX)
  .flatMap((ms) => [ms, -ms]);

const snippetsOf = (definition: Definition) => jobSettings(parseDefinition(definition));
const rowText = ({ symbol, start, end, trades, quoteVolume }: ResultRow, isBar = false) =>
  [symbol, isBar ? "bar" : `${start} ${end}`, trades, quoteVolume].join(" ");

/** What an engine should give, allowing for just what its limits say. */
function expectedRows(engine: string, definition: Definition, trades: typeof SECONDS) {
  const settings = parseDefinition(definition);
  const [{ shape }, offsetMs] = [settings, epochOffsetMs(settings)];
  const { firings, final, late } = engineRun({ delay: "1s", ...definition }, trades);
  if (engine === SQL) return final.map((row) => rowText(row));
  if (engine === DATA_STREAM) {
    const dropped = late.filter(({ outcome }) => outcome === "dropped");
    return [
      ...firings.map((row) => rowText(row, isBars(shape))),
      ...dropped.map(({ id }) => `dropped ${id}`),
    ];
  }
  const stepMs = "slideMs" in shape ? shape.slideMs : "sizeMs" in shape ? shape.sizeMs : 1;
  const [shiftMs, gapMs] = [offsetMs % stepMs, "gapMs" in shape ? shape.gapMs : 0];
  return final.map(({ symbol, start, end, trades }) =>
    [symbol, start - shiftMs, end - shiftMs - gapMs, trades].join(" "),
  );
}

/** A topic has no end, so a trade far ahead closes the others' windows. Its own stay open. */
function withCloser(trades: typeof SECONDS) {
  const time = trades.at(-1)!.arrival! + 30 * DAY_MS;
  return [...trades, trade(time, { arrival: time, id: 0 })];
}

describe.skipIf(!hasJava)("the copied settings", () => {
  const cases = RUN.flatMap(([definition, engines, trades = SECONDS]) =>
    engines.map((engine) => ({ engine, definition, trades })),
  );
  let rows: string[][];

  beforeAll(async () => {
    const run = cases.map(({ engine, definition, trades }) => ({
      engine,
      code: snippetsOf(definition).find((snippet) => snippet.engine === engine)!.code,
      trades: engine === KAFKA ? withCloser(trades) : trades,
    }));
    const epoch = "TIMESTAMP '1970-01-01 00:00:00.000'";
    const values = INTERVALS.map((ms) => `('x', ${epoch}, ${epoch} + ${sqlInterval(ms)}, 0, 0)`);
    const intervals: SnippetRun = {
      engine: SQL,
      code: `SET 'table.local-time-zone' = 'UTC'; VALUES ${values.join()};`,
      trades: [],
    };
    const compiled = [
      ...COMPILED.flatMap(snippetsOf),
      ...RUN.flatMap(([definition]) => snippetsOf(definition)).filter((it) => it.engine !== SQL),
    ].filter(({ engine, code }) => code !== "" && ALL.includes(engine));
    rows = await runSnippets([...run, intervals, ...compiled]);
  });

  it.each(cases.map((it, index) => [it.engine, it.definition, it.trades, index] as const))(
    "give Tidemark's results on %s: %j",
    (engine, definition, trades, index) => {
      const expected = expectedRows(engine, definition, trades);
      expect(expected.length).toBeGreaterThan(20);
      expect(rows[index].toSorted()).toEqual(expected.toSorted());
    },
  );

  it("are tried on trades that a millisecond more or less of delay would place otherwise", () => {
    const droppedAt = (delayMs: number) =>
      engineRun({ window: "tumbling:1s", delay: `${delayMs}ms` }, atTheEdge(101_840)).late.length;
    expect([101_839, 101_840, 101_841].map(droppedAt)).toEqual([30, 20, 10]);
  });

  it("have intervals that Flink SQL reads as the same milliseconds", () => {
    expect(rows[cases.length].toSorted()).toEqual(
      INTERVALS.map((ms) => `x 0 ${ms} 0 0`).toSorted(),
    );
  });
});
