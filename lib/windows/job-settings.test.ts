import * as library from "tidemark";
import ts from "typescript";
import { describe, expect, it } from "vitest";
import { type Definition, parseDefinition } from "../../engine/queries/definition";
import { bySymbol, engineRun } from "../../engine/queries/testing/run";
import { compile } from "../../engine/stream/testing/compiler";
import { environment } from "../../engine/stream/testing/jobs";
import { lateTrades } from "../../engine/stream/testing/late-trades";
import { EVENT_WORDS } from "../format/vocabulary";
import { jobSettings } from "./job-settings";

const ENGINES = ["Flink DataStream", "Flink SQL", "Kafka Streams", "Tidemark library"];
const snippetsOf = (definition: Definition) => jobSettings(parseDefinition(definition));

describe("the library's code", () => {
  const DEFINITIONS: Definition[] = [
    { window: "tumbling:1s", delay: "0" },
    { window: "tumbling:2s", delay: "1.84s", lateness: "2s", offset: "-4.5s" },
    { window: "sliding:2.5s/1s", delay: "200ms", lateness: "1s", symbols: ["BTCUSDT", "SOLUSDT"] },
    { window: "session:500ms", delay: "300ms", lateness: "1s" },
    { window: "tumbling:1s", delay: "inf", quiet: "1s" },
    { window: "tumbling:1s", delay: "500ms", lateness: "1s", quiet: "200ms" },
    { window: "session:500ms", delay: "0", lateness: "2s", quiet: "0" },
    { window: "tumbling:1s", delay: "auto:90", lateness: "1s" },
    { window: "tumbling:5s", delay: "auto:99.9", offset: "1s" },
    { window: "sliding:3s/2s", delay: "auto:95", lateness: "1s", quiet: "300ms" },
    { window: "tumbling:1s", delay: "1s", time: "ingestion" },
    { window: "session:500ms", delay: "0", time: "processing" },
    { window: "count:5/2", symbols: ["ETHUSDT"] },
    { window: "count:7" },
    { window: "volume:2.5" },
    { window: "notional:3000" },
  ];
  const CALENDAR: Definition[] = [
    { window: "tumbling:1w", delay: "1d", offset: "-7h" },
    { window: "tumbling:1M", delay: "0", lateness: "1w" },
    { window: "sliding:4w/1w", delay: "2 days" },
  ];
  const codeOf = (definition: Definition) => snippetsOf(definition)[3].code;

  it("passes the compiler", () => {
    const given = 'declare const trades: import("tidemark").DataStream<import("tidemark").Trade>;';
    const files = [...DEFINITIONS, ...CALENDAR].map((it, at) => [
      `engine/copied-${at}.ts`,
      `${codeOf(it)}\n${given}\nresults.print();`,
    ]);
    for (const window of ["session:1s", "count:5"]) {
      const settings = parseDefinition({ window, quiet: "1s", symbols: ["/"], events: true });
      const { code } = jobSettings(settings, EVENT_WORDS)[3];
      const events = 'declare const events: import("tidemark").DataStream<Event>;';
      files.push([`engine/copied-${files.length}.ts`, `${code}\n${events}\nresults.print();`]);
    }
    const program = compile([], Object.fromEntries(files));
    expect(files.flatMap(([path]) => program.errorsOf(path))).toEqual([]);
  });

  it.each([...DEFINITIONS, ...CALENDAR])("gives the firings of %j", async (definition) => {
    const compilerOptions = { module: ts.ModuleKind.CommonJS, target: ts.ScriptTarget.ES2022 };
    const script = ts.transpile(codeOf(definition), compilerOptions);
    const paste = new Function("require", "exports", "trades", `${script}\nreturn results;`);
    for (const seed of [1, 2, 3]) {
      const trades = lateTrades({
        seed,
        length: 1500,
        ...(CALENDAR.includes(definition) && { stepMs: 43_200_000 }),
      });
      const results = paste(() => library, {}, environment().fromCollection(trades));
      const rows = await results.executeAndCollect();
      expect(rows.length).toBeGreaterThan(100);
      expect(Object.keys(rows[0])).toEqual(expect.arrayContaining(["symbol", "trades", "vwap"]));
      expect(bySymbol(engineRun(definition, trades).firings)).toMatchObject(bySymbol(rows));
    }
  });
});

it("every engine says something of any settings, and no value is missing from its text", () => {
  const windows =
    "tumbling:1d sliding:5m/7s cumulative:1d/7m cumulative:1d/1m session:2s count:5/2 volume:10 notional:5";
  const keys: Partial<Definition>[] = [
    {},
    { delay: "inf", quiet: "2s", lateness: "1s" },
    { delay: "inf", watermark: "slowest" },
    { delay: "inf", time: "processing" },
    { delay: "auto:99.9", time: "processing" },
    { delay: "auto:99.9", quiet: "0" },
    { watermark: "slowest", idle: "inf", time: "ingestion", disorder: "5%/3s" },
  ];
  for (const window of windows.split(" ")) {
    for (const more of keys) {
      const snippets = snippetsOf({ window, ...more });
      expect(snippets.map(({ engine }) => engine)).toEqual(ENGINES);
      for (const { code, limits } of snippets) {
        expect(limits.length).toBeGreaterThan(0);
        for (const limit of limits) expect(limit).toMatch(/^[A-Z].*\.$/);
        expect(code + limits.join()).not.toMatch(/undefined|NaN|Infinity|\binf\b|false|null/);
      }
    }
  }
});

/** For each engine: a phrase of its limits, after "!" if it has no code. Null if it needs no word. */
it.each<[Partial<Definition>, ...(string | null)[]]>([
  [{ delay: "1.84s", lateness: "2s" }, null, "together, 3.84s", "together, 3.84s", null],
  [{ quiet: "2s" }, "after 2s of silence", "quiet 2s is left out", "quiet 2s is left out", null],
  [{ delay: "auto:99.9" }, "!at most 0.1%", "!at most 0.1%", "!at most 0.1%", "after a gap"],
  [{ delay: "inf" }, "bounded input", "bounded input", "!no end", "input ends"],
  [{ delay: "1000d" }, null, "!1,000 days", null, null],
  [
    { watermark: "symbol" },
    "all share one",
    "all share one",
    "partition to itself",
    "all share one",
  ],
  [
    { watermark: "slowest" },
    "slowest partition",
    "slowest partition",
    "are left out",
    "are left out",
  ],
  [
    { time: "processing" },
    "delay of 1s is left out",
    "delay of 1s is left out",
    "not by the clock",
    "arrival",
  ],
  [{ offset: "90s" }, null, "moves ts", "Add 30s", null],
  [{ disorder: "5%/3s" }, "disorder", "disorder", "disorder", "disorder"],
  [
    { window: "tumbling:1d", zone: "Europe/Oslo" },
    "!Europe/Oslo",
    null,
    "!Europe/Oslo",
    "!Europe/Oslo",
  ],
  [{ window: "tumbling:1d", zone: "UTC" }, null, null, null, null],
  [{ window: "4h", zone: "Asia/Tokyo" }, "!Asia/Tokyo", "Asia/Tokyo", "!Asia/Tokyo", "!Asia/Tokyo"],
  [{ window: "1w" }, null, "moves ts", "Add 4d", null],
  [{ window: "1mo" }, "!calendar months", "!calendar months", "!calendar months", null],
  [{ combine: "G=A+B" }, ...Array(4).fill("Combine is left")],
  [{ fill: true }, "Fill is left", "Fill is left", "Fill is left", "Fill is left"],
  [
    { window: "cumulative:1d/1h", zone: "Europe/Oslo" },
    "!cumulative",
    "change of the clocks",
    "!cumulative",
    "!cumulative",
  ],
  [{ window: "cumulative:1h/7m" }, "!cumulative", "!multiple", "!cumulative", "!cumulative"],
  [{ window: "sliding:5m/7s" }, null, "GROUP BY HOP", "hopping", null],
  [
    { window: "sliding:5m/7s", offset: "1s", time: "ingestion" },
    null,
    "!both an offset",
    "Add 1s",
    null,
  ],
  [{ window: "sliding:1h/1s" }, "3,600 windows", null, null, null],
  [{ window: "count:5" }, "by arrival", "!count bars", "!count bars", "by arrival"],
  [{ window: "volume:5" }, "!volume bars", "!volume bars", "!volume bars", "by arrival"],
])("says what each engine can't express of %j", (keys, ...phrases) => {
  snippetsOf({ window: "tumbling:1m", ...keys }).forEach(({ engine, code, limits }, at) => {
    const phrase = phrases[at] ?? "";
    expect(code === "", engine).toBe(phrase.startsWith("!"));
    expect(limits.join(" "), engine).toContain(phrase.replace("!", ""));
  });
});
