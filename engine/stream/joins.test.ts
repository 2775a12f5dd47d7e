import { EventTimeSessionWindows, OutputTag, TumblingEventTimeWindows } from "tidemark";
import { describe, expect, it } from "vitest";
import { collected, environment, stamped } from "./testing/jobs";
import { at, mark, puppet, scripted } from "./testing/sources";

/** `La5` is a left record of key `a` at time 5, and `W9` a watermark. */
function sides(script: string, env = environment()) {
  const steps = script
    .split(" ")
    .map((word) =>
      word[0] === "W" ? mark(Number(word.slice(1))) : at(Number(word.slice(2)), word),
    );
  const all = env.fromSource(scripted(steps));
  return ["L", "R"].map((side) => all.filter((word) => word[0] === side));
}
const key = (word: string) => word[1];
const pair = (left: string, right: string) => `${left} ${right}`;

describe("window join and coGroup", () => {
  const windowed = (method, script, assigner = TumblingEventTimeWindows.of(10)) => {
    const [left, right] = sides(script);
    return left[method](right).where(key).equalTo(key).window(assigner);
  };

  it("join pairs each left with each right record of a key and window", async () => {
    expect(await stamped(windowed("join", "Ra1 La2 La3 Ra9 Lb4 Ra10").apply(pair))).toEqual(
      ["La2 Ra1", "La2 Ra9", "La3 Ra1", "La3 Ra9"].map((text) => [text, 9]),
    );
  });

  it("coGroup is called even if one side is empty", async () => {
    const groups = windowed("coGroup", "La2 La3 Ra9 Lb4 Ra10").apply((lefts, rights, window) => [
      `${window.key} ${window.start}: ${lefts} | ${rights}`,
    ]);
    expect(await groups.executeAndCollect()).toEqual([
      "a 0: La2,La3 | Ra9",
      "b 0: Lb4 | ",
      "a 10:  | Ra10",
    ]);
  });

  it("forms sessions from both sides together", async () => {
    const sessions = windowed("join", "La0 La20 Ra10 Ra31", EventTimeSessionWindows.withGap(10));
    expect(await stamped(sessions.apply(pair))).toEqual([
      ["La0 Ra10", 29],
      ["La20 Ra10", 29],
    ]);
  });

  it("gives all pairs again at a late firing", async () => {
    const pairs = windowed("join", "La1 Ra2 W9 Ra3 W14 Ra4").allowedLateness(5).apply(pair);
    expect(await pairs.executeAndCollect()).toEqual(["La1 Ra2", "La1 Ra2", "La1 Ra3"]);
  });

  it("waits for the slower side", async () => {
    const [env, left, right] = [environment(), puppet<string>(), puppet<string>()];
    const joined = env.fromSource(left.source).join(env.fromSource(right.source));
    const pairs = collected(
      joined.where(key).equalTo(key).window(TumblingEventTimeWindows.of(10)).apply(pair),
    );
    const job = env.execute();
    await left.collect("La1", 1);
    await left.end();
    await right.collect("Ra2", 2);
    await right.watermark(8);
    expect(pairs).toEqual([]);
    await right.watermark(9);
    expect(pairs).toEqual(["La1 Ra2"]);
    await right.end();
    await job;
  });
});

describe("interval join", () => {
  const between = (script, lower, upper, env?) => {
    const [left, right] = sides(script, env);
    return left.keyBy(key).intervalJoin(right.keyBy(key)).between(lower, upper);
  };
  const rightTimes = (join) => join.apply((_, right) => Number(right.slice(2))).executeAndCollect();

  it.each(["La10 Ra7 Ra8 Ra11 Ra12 Rb10", "Ra12 Ra11 Ra8 Ra7 Rb10 La10"])(
    "has inclusive or exclusive bounds: %s",
    async (script) => {
      const join = between(script, -2, 1);
      expect(await rightTimes(join)).toEqual([8, 11]);
      expect(await rightTimes(join.lowerBoundExclusive())).toEqual([11]);
      expect(await rightTimes(join.upperBoundExclusive())).toEqual([8]);
      expect(await rightTimes(between(script, -3, -2))).toEqual([7, 8]);
    },
  );

  it("stamps a pair with the later time, and shows both", async () => {
    const pairs = between("La5 Ra3 Ra6", -2, 2).process((_left, _right, context) => [
      [context.leftTimestamp, context.rightTimestamp],
    ]);
    expect(await stamped(pairs)).toEqual([
      [[5, 3], 5],
      [[5, 6], 6],
    ]);
  });

  it("calls a record late only below the watermark", async () => {
    const [left, right] = [new OutputTag<string>("left"), new OutputTag<string>("right")];
    const pairs = between("La8 W10 Ra9 La9 Ra10", 0, 5)
      .sideOutputLeftLateData(left)
      .sideOutputRightLateData(right)
      .apply(pair);
    const late = [left, right].map((tag) => collected(pairs.getSideOutput(tag)));
    expect(await pairs.executeAndCollect()).toEqual(["La8 Ra10"]);
    expect(late).toEqual([["La9"], ["Ra9"]]);
  });

  it("counts late records that no side output takes", async () => {
    const env = environment();
    between("W10 La9 Ra9", 0, 5, env).apply(pair);
    expect(await env.execute()).toEqual({ lateRecordsDropped: 2 });
  });

  it("forgets a record when the watermark reaches its last partner's time", async () => {
    expect(await rightTimes(between("La5 W9 Ra10 W10 Ra10", 0, 5))).toEqual([10]);
    expect(await rightTimes(between("Ra5 W9 La10 W10 La10", -5, 0))).toEqual([5]);
  });

  it("checks its bounds before it makes them exclusive", async () => {
    expect(() => between("La1", 2, 1)).toThrow("The lower bound, 2 ms, is above");
    expect(await rightTimes(between("La1 Ra1", 0, 0).lowerBoundExclusive())).toEqual([]);
  });
});
