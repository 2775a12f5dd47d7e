import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it } from "vitest";
import { Budget } from "./budget";
import { type Definition, parseDefinition } from "./definition";
import { TapeQuery } from "./tape-query";
import { runSteps } from "./tape-view";
import { SYMBOLS } from "./testing/arbitraries";
import { tapeOf, trade } from "./testing/run";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

function heapBytes() {
  collectGarbage();
  collectGarbage();
  const { heapUsed, arrayBuffers } = process.memoryUsage();
  return heapUsed + arrayBuffers;
}

const T0 = 1_700_000_040_000;
const tapeWith = (timeOf: (at: number) => number, symbolOf = (at: number) => SYMBOLS[at % 3]) =>
  tapeOf(
    Array.from({ length: 40_000 }, (_, at) =>
      trade(T0 + timeOf(at), {
        id: 3e9 + at,
        symbol: symbolOf(at),
        price: `6${at}.25`,
        quantity: `0.0${at + 1}`,
        side: "buy",
      }),
    ),
    16_384,
  );
const steady = tapeWith((at) => 1000 * at);
const newestFirst = tapeWith((at) => -1000 * at);
const crowd = tapeWith(
  (at) => at,
  (at) => `COIN${at % 10_000}`,
);
const ALL_IN_ONE = [`ALL=${SYMBOLS.join("+")}`];
const ALL = { limit: 100_000 };

it.each<[string, Definition, typeof steady, ((query: TapeQuery, reply) => unknown)?]>([
  ["open windows", { window: "tumbling:1s", delay: "inf" }, steady],
  ["sessions", { window: "session:1s", delay: "inf" }, steady],
  ["slices", { window: "sliding:1d/1s" }, steady],
  ["a group's windows", { window: "tumbling:3s", delay: "inf", combine: ALL_IN_ONE }, steady],
  ["a group's slices", { window: "sliding:1d/3s", combine: ALL_IN_ONE }, steady],
  [
    "a group's old rows",
    { window: "tumbling:3s", combine: ALL_IN_ONE },
    steady,
    ({ reads }) => void runSteps(reads.results({ limit: 9000 })),
  ],
  ["held events", { window: "tumbling:1d", disorder: "100%/100d" }, steady],
  ["symbols", { window: "tumbling:1d", watermark: "symbol" }, crowd],
  [
    "a reply",
    { window: "tumbling:1s" },
    steady,
    ({ reads }, reply) => runSteps(reads.results(ALL, reply)),
  ],
  [
    "a chart's old rows",
    { window: "tumbling:1s" },
    steady,
    ({ reads }) => void runSteps(reads.results({ limit: 9000 })),
  ],
  [
    "missed windows",
    { window: "tumbling:1s" },
    newestFirst,
    ({ reads }) => void runSteps(reads.cost()),
  ],
  [
    "late events",
    { window: "tumbling:1s" },
    newestFirst,
    ({ reads }, reply) => runSteps(reads.lateEvents(ALL, reply)),
  ],
  [
    "needed delays",
    { window: "tumbling:1s" },
    newestFirst,
    ({ reads }) => void runSteps(reads.advice()),
  ],
  [
    "a day line",
    { window: "tumbling:1s" },
    steady,
    ({ reads }, reply) => runSteps(reads.dayPoints({ ...ALL, symbol: SYMBOLS[0] }, reply)).points,
  ],
])("bills about what V8 takes for %s", (_, definition, tape, read) => {
  const weigh = () => {
    const before = heapBytes();
    const budget = new Budget();
    const query = new TapeQuery(parseDefinition(definition), tape, { budget });
    runSteps(query.catchUp());
    const result = read?.(query, budget.open("reply"));
    return { share: (heapBytes() - before) / budget.usedBytes, kept: [query, result] };
  };
  // The first time, the compiler's own work is on the scales too.
  weigh();
  const { share } = weigh();
  expect(share).toBeLessThan(1.15);
  expect(share).toBeGreaterThan(0.4);
});
