import { describe, expect, it } from "vitest";
import { reorderEvent, retimeEvent } from "./event-edits";
import { EXAMPLES } from "./examples";
import { sentenceOf } from "./sentences";
import { walkOf } from "./testing/worked";
import { workingOf } from "./workings";

function sentences(definition, text: string) {
  const walk = walkOf(definition, text);
  return walk.steps.slice(1).map((step) => sentenceOf(walk, step));
}

const TOLD = {
  "out-of-order": [
    "1 s opens 0–5 s and starts the watermark at 0 s.",
    "5.5 s opens 5–10 s and moves the watermark to 4.5 s, which is too early for 0–5 s to fire.",
    "4 s is behind the watermark, yet on time, because 0–5 s is still open.",
    "6.5 s moves the watermark to 5.5 s, so 0–5 s fires with 2 trades.",
    "9 s moves the watermark to 8 s, so 0–5 s closes.",
    "The end of the input moves the watermark past everything, so 5–10 s fires with 3 trades and closes.",
  ],
  revised: [
    "1 s opens 0–5 s and starts the watermark at 0 s.",
    "4 s joins 0–5 s and moves the watermark to 3 s.",
    "6.5 s moves the watermark to 5.5 s, so 0–5 s fires with 2 trades.",
    "2 s is late, but within the lateness, so 0–5 s is revised and fires again with 3 trades.",
    "9 s moves the watermark to 8 s, so 0–5 s closes.",
    "The end of the input moves the watermark past everything, so 5–10 s fires with 2 trades and closes.",
  ],
  dropped: [
    "1 s opens 0–5 s and starts the watermark at 0 s.",
    "5.5 s opens 5–10 s and moves the watermark to 4.5 s, which is too early for 0–5 s to fire.",
    "4 s is behind the watermark, yet on time, because 0–5 s is still open.",
    "6.5 s moves the watermark to 5.5 s, so 0–5 s fires with 2 trades.",
    "2 s is late, but within the lateness, so 0–5 s is revised and fires again with 3 trades.",
    "9 s moves the watermark to 8 s, so 0–5 s closes.",
    "3 s is dropped, because the watermark is at 8 s and 0–5 s closed when it reached 7 s.",
    "The end of the input moves the watermark past everything, so 5–10 s fires with 3 trades and closes.",
  ],
  "partly-missed": [
    "6 s opens 0–10 s and 5–15 s, and starts the watermark at 5 s.",
    "9 s joins 0–10 s and 5–15 s, and moves the watermark to 8 s.",
    "12 s moves the watermark to 11 s, so 0–10 s fires with 2 trades and closes.",
    "8 s is partly missed: 0–10 s has closed, but 5–15 s, still open, takes it.",
    "16.5 s moves the watermark to 15.5 s, so 5–15 s fires with 4 trades and closes.",
    "The end of the input moves the watermark past everything, so 10–20 s fires with 2 trades and closes, and 15–25 s fires with 1 trade and closes.",
  ],
  sessions: [
    "1 s opens the session 1–4 s and starts the watermark at −3 s.",
    "2 s stretches the session 1–4 s to 1–5 s and moves the watermark to −2 s.",
    "7 s opens the session 7–10 s and moves the watermark to 3 s, which is too early for 1–5 s to fire.",
    "4.5 s is out of order, yet on time: it merges the sessions 1–5 s and 7–10 s into 1–10 s.",
    "15 s moves the watermark to 11 s, so 1–10 s fires with 4 trades and closes.",
    "The end of the input moves the watermark past everything, so 15–18 s fires with 1 trade and closes.",
  ],
  quiet: [
    "1 s opens 0–5 s and starts the watermark at 0 s.",
    "3 s joins 0–5 s and moves the watermark to 2 s.",
    "By 8 s, with the feed quiet, the clock has moved the watermark to 5 s, so 0–5 s fires with 2 trades and closes.",
    "By 9.5 s, with the feed quiet, the clock has moved the watermark to 6.5 s.",
    "4 s is dropped, because the watermark is at 6.5 s and 0–5 s closed when it reached 5 s.",
    "By 14 s, with the feed quiet, the clock has moved the watermark to 9 s.",
    "14 s opens 10–15 s and moves the watermark to 13 s.",
    "The end of the input moves the watermark past everything, so 10–15 s fires with 1 trade and closes.",
  ],
  "slow-key": [
    "A at 1 s opens 0–5 s and starts the watermark at 1 s.",
    "B at 2 s opens 0–5 s, but A, whose newest is 1 s, holds the watermark at 1 s.",
    "A at 4 s joins 0–5 s and moves the watermark to 2 s, as far as B allows.",
    "A at 7 s opens 5–10 s, but B, whose newest is 2 s, holds the watermark at 2 s.",
    "B at 4 s joins 0–5 s and moves the watermark to 4 s.",
    "B at 6 s moves the watermark to 6 s, so A's 0–5 s fires with 2 trades and closes, and B's 0–5 s fires with 2 trades and closes.",
    "A at 11 s opens 10–15 s, but B, whose newest is 6 s, holds the watermark at 6 s.",
    "A at 14 s moves the watermark to 14 s, now that B is idle, so A's 5–10 s fires with 1 trade and closes, and B's 5–10 s fires with 1 trade and closes.",
    "The end of the input moves the watermark past everything, so A's 10–15 s fires with 2 trades and closes.",
  ],
};

describe("an example", () => {
  it.each(EXAMPLES)("$id is told step by step", ({ id, definition, lines }) => {
    expect(sentences(definition, lines.join("\n"))).toEqual(TOLD[id]);
  });

  it.each([
    ["out-of-order", { delay: "0", lateness: "0" }, null, "4 s is dropped"],
    [
      "revised",
      { delay: "2s" },
      null,
      "9 s moves the watermark to 7 s, so 0–5 s fires with 3 trades",
    ],
    ["dropped", {}, (text) => reorderEvent(text, 6, 5), "3 s is late, but within the lateness"],
    ["partly-missed", {}, (text) => retimeEvent(text, 3, 4500), "4.5 s is dropped"],
    [
      "sessions",
      { delay: "1s" },
      null,
      "7 s moves the watermark to 6 s, so 1–5 s fires with 2 trades and closes",
    ],
    [
      "quiet",
      { quiet: null },
      null,
      "14 s moves the watermark to 13 s, so 0–5 s fires with 3 trades",
    ],
    ["slow-key", { watermark: "shared", idle: null }, null, "B at 4 s is dropped"],
  ])("%s has an experiment that does what it says", (id, changes, drag, told) => {
    const { definition, lines } = EXAMPLES.find((example) => example.id === id);
    const text = drag?.(lines.join("\n")).text ?? lines.join("\n");
    expect(sentences({ ...definition, ...changes }, text).join(" ")).toContain(told);
  });
});

const TUMBLING = { window: "tumbling:5s", delay: "0" };
const SESSIONS = { window: "session:3s", delay: "0", lateness: "10s" };

it.each([
  [
    { ...TUMBLING, delay: "inf" },
    "1",
    "1 s opens 0–5 s, and with an endless delay there is no watermark.",
  ],
  [TUMBLING, "1;1", "1 s joins 0–5 s, and the watermark stays at 1 s."],
  [
    { ...TUMBLING, delay: "3s" },
    "4;2",
    "2 s is out of order, yet on time, because 0–5 s is still open.",
  ],
  [
    { ...TUMBLING, lateness: "9s" },
    "12;7",
    "7 s is late, but within the lateness, so 5–10 s fires at once with 1 trade.",
  ],
  [
    { ...TUMBLING, watermark: "symbol" },
    "1 A;9 B;6 A",
    "A at 6 s moves A's watermark to 6 s, so A's 0–5 s fires with 1 trade and closes.",
  ],
  [
    { ...TUMBLING, time: "ingestion" },
    "1 @7",
    "1 s, placed by its arrival at 7 s, opens 5–10 s and starts the watermark at 7 s.",
  ],
  [
    { window: "sliding:10s/5s", delay: "0" },
    "16;1",
    "1 s is dropped, because the watermark is at 16 s and the last of its windows, 0–10 s, closed when it reached 10 s.",
  ],
  [
    { window: "sliding:10s/5s", delay: "0", lateness: "2s" },
    "1;6;2",
    "2 s is late, but within the lateness, so −5 to 5 s is revised and fires again with 2 trades, and 0–10 s, still open, takes it.",
  ],
  [
    { window: "sliding:5s/1s", delay: "0" },
    "5;20",
    "20 s moves the watermark to 20 s, so 5 windows fire and 5 windows close.",
  ],
  [
    SESSIONS,
    "1;9;2",
    "2 s is late, but within the lateness: it stretches the session 1–4 s to 1–5 s, which fires again with 2 trades.",
  ],
  [
    SESSIONS,
    "1;6;3.5",
    "3.5 s is behind the watermark, yet on time: it merges the sessions 1–4 s and 6–9 s into 1–9 s, which is open again.",
  ],
  [
    SESSIONS,
    "20;1",
    "1 s is dropped, because the watermark is at 20 s and its session, 1–4 s, would have closed when it reached 14 s.",
  ],
  [{ window: "count:5/2" }, "1;2;3", "3 s is trade 3, and the next bar fires at trade 4."],
  [{ window: "count:5/2" }, "1;2;3;4", "4 s completes bar 2, which fires with 4 trades."],
  [{ window: "volume:3" }, "1 x4;2 x0.5", "2 s brings its bar's volume to 0.5, short of 3."],
  [{ window: "notional:300" }, "1 90 x2", "1 s brings its bar's value to 180, short of 300."],
])("with %j, the last of %s is told", (definition, lines, told) => {
  expect(sentences(definition, lines.replaceAll(";", "\n")).at(-2)).toBe(told);
});

it("shows the sum behind a watermark, and what a revision changed", () => {
  const walk = walkOf({ ...TUMBLING, delay: "1s", lateness: "2s" }, "1 100\n6.5\n2 95");
  expect(walk.steps.slice(2, 4).map((step) => workingOf(walk, step))).toEqual([
    "newest 6.5 s − delay 1 s = watermark 5.5 s",
    "VWAP 100 → 97.5",
  ]);
});
