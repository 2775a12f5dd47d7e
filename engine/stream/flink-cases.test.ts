import { readFileSync } from "node:fs";
import {
  EventTimeSessionWindows,
  OutputTag,
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { collected, environment } from "./testing/jobs";
import { at, mark, scripted } from "./testing/sources";

const cases = hasPublicData
  ? JSON.parse(readFileSync(publicPath("cases/flink_operator_cases.json"), "utf8"))
  : [];

function assignerOf({ kind, size, slide, gap }) {
  if (kind === "session") return EventTimeSessionWindows.withGap(gap);
  return slide ? SlidingEventTimeWindows.of(size, slide) : TumblingEventTimeWindows.of(size);
}

/** The order among keys is free, and only there. */
function byKeyWithinTies(rows) {
  const tieOf = (row) => rows.findIndex((it) => it.afterStep === row.afterStep && it.ts === row.ts);
  return rows.toSorted((a, b) => tieOf(a) - tieOf(b) || a.key.localeCompare(b.key));
}

describe.skipIf(!hasPublicData)("the cases of Flink's WindowOperatorTest", () => {
  it("are all here", () => expect(cases).toHaveLength(17));

  it.each(cases)("$name", async ({ window, allowedLateness, purging, steps, ...wanted }) => {
    let afterStep = 0;
    const script = steps.map(({ element, watermark }) =>
      element ? at(element.ts, element) : mark(watermark),
    );
    const tag = new OutputTag<{ key: string; value: number }>("late");
    const windows = environment()
      .fromSource(
        scripted<{ key: string; value: number }>(script, (index) => void (afterStep = index)),
      )
      .keyBy("key")
      .window(assignerOf(window))
      .allowedLateness(allowedLateness)
      .sideOutputLateData(tag);
    const sums = (purging ? windows.purging() : windows).reduce(
      (a, b) => ({ ...a, value: a.value + b.value }),
      ({ value }, bounds) => ({ sum: value, ...bounds }),
    );
    const late = collected(sums.getSideOutput(tag));
    const rows = await sums
      .process((row, { timestamp }) => [{ ...row, ts: timestamp, afterStep }])
      // The cases have no final watermark.
      .filter(() => afterStep < steps.length)
      .executeAndCollect();

    expect(byKeyWithinTies(rows)).toMatchObject(byKeyWithinTies(wanted.expected));
    expect(late).toEqual(wanted.expectedLate);
  });
});
