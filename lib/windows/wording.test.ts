import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { describe, expect, it } from "vitest";
import { parseDefinition } from "../../engine/queries/definition";
import { row } from "../testing/rows";
import { flinkCommand, runCommand, shellWord } from "./commands";
import { describeWindow } from "./describe";
import { explain, tellApart } from "./explain";
import { DISORDER_PRESETS, PRESETS, WINDOW_KINDS } from "./kinds";
import { settingNote } from "./slider-notes";
import { describeState, isOverdue } from "./waiting";
import { badNetworkFor } from "./what-if";

describe("commands", () => {
  it("reach a shell as the words that they are", () => {
    const words = [
      "my data",
      "it's",
      '"$HOME"',
      "`pwd`",
      "a;b",
      "*",
      "~",
      "",
      "币安人生USDT",
      "a\nb",
    ];
    const script = `printf '%s\\0' ${words.map(shellWord).join(" ")}`;
    expect(execFileSync("sh", ["-c", script]).toString().split("\0")).toEqual([...words, ""]);
  });

  it("spell out every key, and keep a negative offset from reading as a flag", () => {
    const settings = parseDefinition({ window: "tumbling:1h", offset: "-30m", symbols: "a,b" });
    expect(runCommand(settings, ["--data", "/my data"])).toBe(
      "tidemark export --data '/my data' | tidemark run - --window tumbling:1h --delay 1s " +
        "--lateness 0 --watermark shared --time event --offset=-30m --symbols A,B --decimals decimal",
    );
  });

  it.each([
    [{ window: "volume:10", watermark: "symbol" }, []],
    [{ window: "tumbling:1m", watermark: "symbol", delay: "inf" }, []],
    [{ window: "tumbling:1m", watermark: "symbol" }, ["a watermark for each symbol"]],
    [{ window: "session:1s", time: "processing" }, ["processing time"]],
    [{ window: "tumbling:1m", quiet: "2s", delay: "auto:99" }, ["quiet", "a delay that adapts"]],
    [{ window: "tumbling:1m", quiet: "inf" }, []],
    [{ window: "count:5", quiet: "2s", delay: "auto:99" }, []],
    [{ window: "1m", combine: "G=A+B" }, ["combine"]],
    [{ window: "1mo", zone: "Asia/Tokyo", fill: true }, ["months", "a zone", "fill"]],
    [{ window: "1w" }, []],
    [{ window: "count:5", disorder: "5%/3s" }, ["left out"]],
  ])("say what stands between %j and Flink", (definition, parts) => {
    const { command, notes } = flinkCommand(parseDefinition(definition));
    expect(notes).toEqual(parts.map((part) => expect.stringContaining(part)));
    expect(command).not.toContain("--disorder");
  });
});

it("a title and a copied command keep weeks, months, zones and fill", () => {
  const titles = ["1W", "7d", "3M", "cumulative:1 month/1D", "sliding:4w/1w"].map((window) =>
    describeWindow(parseDefinition({ window })),
  );
  expect(titles.join()).toBe(
    "Tumbling 1w,Tumbling 7d,Tumbling 3mo,Cumulative 1mo/1d,Sliding 4w/1w",
  );
  const inZone = (zone: string) => describeWindow(parseDefinition({ window: "4H", zone }));
  expect(["America/New_York", "Etc/GMT+5"].map(inZone)).toEqual([
    "Tumbling 4h, New York time",
    "Tumbling 4h, Etc/GMT+5 time",
  ]);
  expect(runCommand(parseDefinition({ window: "2 hours", fill: true }), [])).toMatch(
    /--window 'tumbling:2 hours' .* --fill --decimals decimal$/,
  );
});

it("all that the form offers is a valid definition", () => {
  const examples = Object.entries(WINDOW_KINDS).map(([kind, { example }]) =>
    describeWindow(parseDefinition({ window: `${kind}:${example}` })),
  );
  expect(examples.join()).toBe(
    "Tumbling 1m,Sliding 5m/10s,Cumulative 1d/1m,Session 500ms,Count 100,Volume 10,Notional 1M",
  );
  for (const { definition } of PRESETS) {
    for (const { disorder } of DISORDER_PRESETS) {
      expect(parseDefinition({ ...definition, disorder }).definition).toMatchObject(definition);
    }
  }
});

describe("an explanation", () => {
  it("shows as many places as tell two averages apart", () => {
    expect(tellApart("61685.990001", "61685.99", 2)).toEqual(["61,685.990001", "61,685.990000"]);
    expect(tellApart("5", "5", 2)).toEqual(["5.00", "5.00"]);
  });

  it("covers a trade that was partly missed, and was its window's only one", () => {
    const event = { outcome: "partial", cause: "backfill", neededDelay: 1001 };
    const facts = {
      ...{
        window: { ...row(0, 5000), dropped: 1 },
        taken: false,
        firedAgo: 0,
        closedAgo: 0,
        neededLateness: 1,
      },
      ...{ neededDelay: 1001, fullVwap: "100" },
      ...{ with: { vwap: "100", volume: "2" }, without: { vwap: null, volume: "0" } },
    };
    expect(explain(event, facts, "00:00:00–00:00:05", 2)).toEqual({
      fate: "It was fetched after a gap in the feed. Its window, 00:00:00–00:00:05, had closed just before, and missed it; later windows took it.",
      remedy:
        "A delay of 1.001 s would have put it on time, or a lateness of 1 ms would have kept it.",
      effect: "It is the window's only trade: without it there is no VWAP, and volume 2 against 0.",
    });
    const atVwap = { ...facts, without: { vwap: "100", volume: "1" } };
    expect(explain(event, atVwap, "00:00:00–00:00:05", 2).effect).toBe(
      "VWAP is 100.00 either way; volume 2 against 1.",
    );
  });
});

it.each([
  [{ watermark: "slowest" }, 12_900, "Waiting for ETHUSDT, silent for 12 s."],
  [{ watermark: "slowest" }, 500, "Waiting for a trade in ETHUSDT at 00:00:06.000 or later."],
  [{ delay: "inf" }, 500, "Waiting for the input to end, as the delay is endless."],
  [{ time: "processing" }, 500, "Fires by the clock, at 00:00:06.000."],
  [
    { watermark: "symbol", quiet: "2s" },
    12_900,
    "Waiting for a trade in ETHUSDT at 00:00:06.000 or later. After 2 s of silence, the clock moves the watermark.",
  ],
  [{ delay: "inf", quiet: "2s" }, 12_900, "Waiting for the input to end, as the delay is endless."],
])("an open window with %j says at %d what it waits for", (keys, now, text) => {
  const settings = parseDefinition({ window: "tumbling:5s", ...keys });
  const progress = { frontier: 0, watermark: 0, waitingFor: { symbol: "ETHUSDT", lastArrival: 0 } };
  const open = row(0, 5000, { state: "open" });
  expect(describeState(open, settings, progress, now, "utc")).toBe(`Open. ${text}`);
});

it("an open month names the day on which it fires", () => {
  const month = row(Date.parse("2024-02-01"), Date.parse("2024-03-01"), { state: "open" });
  const progress = { frontier: 0, watermark: 0, waitingFor: null };
  expect(describeState(month, parseDefinition({ window: "1mo" }), progress, 0, "utc")).toBe(
    "Open. Waiting for a trade in any symbol at 1 Mar 00:00:01.000 or later.",
  );
});

it("an open window goes by what an auto delay is now", () => {
  const settings = parseDefinition({ window: "tumbling:5s", delay: "auto:99" });
  const progress = { frontier: 0, watermark: -40, waitingFor: null, delay: 40 };
  expect(describeState(row(0, 5000, { state: "open" }), settings, progress, 0, "utc")).toBe(
    "Open. Waiting for a trade in any symbol at 00:00:05.040 or later, if the delay stays as it is.",
  );
});

it.each([
  [{}, 1000, 2999, false],
  [{}, 1000, 3000, true],
  [{}, 60_000, 59_999, false],
  [{}, 60_000, 60_000, true],
  [{ quiet: "1h" }, 1000, 60_000, false],
  [{ time: "processing" }, 1000, 60_000, false],
])(
  "with %j, is a window that ends at %d overdue after %d ms of silence? %s",
  (keys, end, now, is) => {
    const settings = parseDefinition({ window: "tumbling:1s", ...keys });
    const progress = { frontier: 1000, watermark: 0, waitingFor: null };
    expect(isOverdue(end, settings, progress, { now, heardAt: 0 })).toBe(is);
  },
);

it("no page or report has a second name for an outcome", () => {
  // Trades that a gap in the feed left out are another matter, and the gap's banner fetches them.
  const secondName = /\b(Updated|Taken late|Missed(?! trades fetched))\b|\} (updated|missed)\b/;
  const sources = ["app", "components", "lib"]
    .flatMap((folder) =>
      readdirSync(folder, { recursive: true }).map((file) => `${folder}/${file}`),
    )
    .filter((file) => /(?<!\.test)\.tsx?$/.test(file));
  expect(sources).toContain("components/ui/outcome-mark.tsx");
  expect(sources.filter((file) => secondName.test(readFileSync(file, "utf8")))).toEqual([]);
});

it.each([
  ["delay", { delay: "0" }, "A window waits for no stragglers.", "forBoundedOutOfOrderness"],
  ["delay", { delay: "auto:99.9" }, "Adapts, to keep about 99.9% of trades on time.", null],
  ["delay", { delay: "inf" }, "No window fires until the input ends.", null],
  ["delay", { time: "processing" }, "A window waits 1 s past its end.", null],
  ["lateness", {}, "Once fired, it can't be revised.", "allowedLateness"],
  ["lateness", { time: "ingestion" }, "With ingestion time, no trade is late.", null],
] as const)("the note on the %s slider is true of %j", (setting, keys, effect, flinkName) => {
  const settings = parseDefinition({ window: "tumbling:5s", ...keys });
  expect(settingNote(settings, setting)).toEqual({ effect, flinkName });
});

it("a card's bad network outlasts its delay and lateness", () => {
  const offered = (keys) => badNetworkFor({ window: "tumbling:1m", ...keys });
  expect(offered({ delay: "250ms", lateness: "1s" })).toBe("20%/4s");
  expect(offered({ delay: "1s", lateness: "1m" })).toBe("20%/123s");
});
