import fc from "fast-check";
import {
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
} from "tidemark";
import { beforeAll, describe, expect, it } from "vitest";
import { hasJava } from "../../testing/flink/java";
import { type OperatorCase, runFlinkOperators, type Window } from "../../testing/flink/operators";
import { stamped, timed } from "./testing/jobs";
import { at, mark } from "./testing/sources";

const STEPS = 240;

/** Times drift upwards through zero. Few values make ties, and close watermarks make lateness. */
function seededSteps(seed: number) {
  const draws = fc.sample(fc.noBias(fc.nat(2 ** 30)), { seed, numRuns: 5 * STEPS });
  const below = (limit: number) => draws.pop()! % limit;
  return Array.from({ length: STEPS }, (_, id) => {
    if (below(6) === 0) return { watermark: id - 60 - below(12) };
    const side = below(2) === 0 ? "left" : "right";
    return { side, key: "abc"[below(3)], time: id - 50 - below(30), value: below(5), id };
  });
}

const tumbling = { kind: "tumbling", sizeMs: 16, offsetMs: -3 };
const sliding = { kind: "sliding", sizeMs: 20, slideMs: 7, offsetMs: 2 };
const session = { kind: "session", gapMs: 4 };
const dynamic = { kind: "dynamic", gapMs: 2 };
const cases = [
  ...["join", "coGroup"].flatMap((op) => [
    { op, window: tumbling },
    { op, window: sliding, latenessMs: 6 },
    { op, window: session, latenessMs: 8 },
  ]),
  { op: "intervalJoin", lowerMs: -4, upperMs: 6 },
  { op: "intervalJoin", lowerMs: 2, upperMs: 9, lowerExclusive: true },
  { op: "intervalJoin", lowerMs: -9, upperMs: -1, upperExclusive: true },
  ...["min", "minBy", "max", "maxBy"].flatMap((op) => [
    { op },
    { op, window: tumbling, latenessMs: 5 },
  ]),
  { op: "minBy", last: true },
  { op: "maxBy", last: true, window: sliding },
  { op: "sum", window: sliding, latenessMs: 5 },
  ...[
    { window: dynamic },
    { window: dynamic, latenessMs: 8 },
    { window: tumbling, everyMs: 5, latenessMs: 6 },
    { window: sliding, everyMs: 3, latenessMs: 6, purging: true },
    { window: session, everyMs: 3 },
    { window: dynamic, everyMs: 4 },
    { window: sliding, everyCount: 2, latenessMs: 6 },
    { window: dynamic, everyCount: 3, latenessMs: 8 },
    { window: session, everyCount: 2, purging: true },
  ].map((settings) => ({ op: "firings", ...settings })),
].map((settings) => ({ ...settings, steps: seededSteps(7) })) as OperatorCase[];

function assignerOf(window: Window) {
  if (window.kind === "session") return EventTimeSessionWindows.withGap(window.gapMs);
  if (window.kind === "dynamic")
    return EventTimeSessionWindows.withDynamicGap(({ value }) => 1 + window.gapMs * value);
  if (window.kind === "tumbling")
    return TumblingEventTimeWindows.of(window.sizeMs, window.offsetMs);
  return SlidingEventTimeWindows.of(window.sizeMs, window.slideMs, window.offsetMs);
}

function build({
  steps,
  op,
  window,
  latenessMs = 0,
  last,
  everyMs,
  everyCount,
  purging,
  ...bounds
}) {
  const all = timed(
    ...steps.map((step) => (step.side ? at(step.time, step) : mark(step.watermark))),
  );
  const [left, right] = ["left", "right"].map((side) => all.filter((step) => step.side === side));
  const pair = (one, other) => `${one.id},${other.id}`;
  const ids = (list) =>
    list
      .map(({ id }) => id)
      .sort((a, b) => a - b)
      .join(" ");

  if (op === "join" || op === "coGroup") {
    const windows = left[op](right).where("key").equalTo("key").window(assignerOf(window));
    const group = (lefts, rights) => [`${ids(lefts)}|${ids(rights)}`];
    return windows.allowedLateness(latenessMs).apply(op === "join" ? pair : group);
  }
  if (op === "intervalJoin") {
    const late = new OutputTag("late");
    let join = left
      .keyBy("key")
      .intervalJoin(right.keyBy("key"))
      .between(bounds.lowerMs, bounds.upperMs);
    if (bounds.lowerExclusive) join = join.lowerBoundExclusive();
    if (bounds.upperExclusive) join = join.upperBoundExclusive();
    const pairs = join.sideOutputLeftLateData(late).sideOutputRightLateData(late).apply(pair);
    return pairs.union(pairs.getSideOutput(late).map(({ side, id }) => `late-${side} ${id}`));
  }
  const keyed = all.keyBy("key");
  const groups = window ? keyed.window(assignerOf(window)).allowedLateness(latenessMs) : keyed;
  if (op === "firings") {
    const early = groups.earlyFirings({ eventTime: everyMs, count: everyCount });
    return (purging ? early.purging() : early).apply((list, { start, end }) => [
      `${start},${end}:${ids(list)}`,
    ]);
  }
  return groups[op]("value", { tie: last ? "last" : "first" }).map(
    ({ key, id, time, value }) => `${key},${id},${time},${value}`,
  );
}

describe.skipIf(!hasJava)("beside Apache Flink, on seeded input", () => {
  let flink: string[][];
  beforeAll(async () => void (flink = await runFlinkOperators(cases)));

  it.each(
    cases.map((each, index) => [JSON.stringify({ ...each, steps: undefined }), index] as const),
  )("gives the same results and timestamps: %s", async (_, index) => {
    const ours = (await stamped(build(cases[index]))).map((result) => result.join("@"));
    expect(flink[index].length).toBeGreaterThan(30);
    // Flink leaves the order among equal times open.
    expect(ours.toSorted()).toEqual(flink[index].toSorted());
  });

  it("has input on which min and minBy differ", () => {
    const [min, minBy] = ["min", "minBy"].map((op) => cases.findIndex((each) => each.op === op));
    expect(flink[min]).not.toEqual(flink[minBy]);
  });
});
