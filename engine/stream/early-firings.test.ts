import {
  EventTimeSessionWindows as Sessions,
  ManualClock,
  SlidingEventTimeWindows as Sliding,
  TumblingEventTimeWindows as Tumbling,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { environment, running, timed } from "./testing/jobs";
import { at, mark, puppet, scripted } from "./testing/sources";

const t = (time: number) => at(time, time);

function logOf(windows) {
  const log: string[] = [];
  windows
    .apply((records) => [records.join(" ")])
    .sinkTo({
      write: (text, { window }) =>
        void log.push(`${window.timing} [${window.start},${window.end}) ${text}`),
      retract: ({ start, end }) => void log.push(`not [${start},${end})`),
    });
  return log;
}

async function run(steps, shape) {
  const env = environment();
  const log = logOf(shape(env.fromSource(scripted(steps))));
  await env.execute();
  return log;
}

describe("early firings", () => {
  it("come at each step of event time, and then on time and late", async () => {
    const steps = [t(1), mark(3), t(2), mark(4), t(9), mark(9), t(5)];
    const shape = (it) =>
      it.windowAll(Tumbling.of(10)).earlyFirings({ eventTime: 4 }).allowedLateness(9);
    expect(await run(steps, shape)).toEqual([
      "early [0,10) 1 2",
      "early [0,10) 1 2 9",
      "on-time [0,10) 1 2 9",
      "late [0,10) 1 2 9 5",
    ]);
  });

  it("come at each window's own count, and purge if that is asked", async () => {
    const shape = (it) => it.windowAll(Sliding.of(10, 5)).earlyFirings({ count: 2 }).purging();
    expect(await run([t(1), t(6), t(7)], shape)).toEqual([
      "early [0,10) 1 6",
      "early [5,15) 6 7",
      "on-time [-5,5) 1",
      "on-time [0,10) 7",
    ]);
  });

  it("of a session are taken back when it has grown or merged", async () => {
    const shape = (it) => it.windowAll(Sessions.withGap(5)).earlyFirings({ count: 1 });
    expect(await run([t(0), t(1), t(10), t(5)], shape)).toEqual([
      ...["early [0,5) 0", "not [0,5)", "early [0,6) 0 1", "early [10,15) 10"],
      ...["not [0,6)", "not [10,15)", "early [0,15) 0 1 10 5", "on-time [0,15) 0 1 10 5"],
    ]);
  });

  it.each([Tumbling, TumblingProcessingTimeWindows])(
    "come by the clock, for a window that has changed (%#)",
    async (windows) => {
      const [clock, input] = [new ManualClock(300), puppet<number>()];
      const env = environment({ clock });
      const all = env.fromSource(input.source).windowAll(windows.of("1m"));
      const log = logOf(all.earlyFirings({ processingTime: "1s" }));
      running(env);
      await input.collect(1, 1);
      await clock.advance(699);
      await input.collect(2, 2);
      expect(log).toEqual([]);
      for (const ms of [1, 5000]) await clock.advance(ms);
      await input.collect(3, 3);
      await clock.advance(1000);
      expect(log).toEqual(["early [0,60000) 1 2", "early [0,60000) 1 2 3"]);
    },
  );

  it("are the only windows with a timing, since programs spread the window", async () => {
    const windows = timed(t(1)).windowAll(Tumbling.of(10));
    const told = (it) => it.reduce(Number, (_, window) => ({ ...window })).executeAndCollect();
    expect(await told(windows)).toStrictEqual([{ key: null, start: 0, end: 10 }]);
    expect(await told(windows.earlyFirings({}))).toMatchObject([{ timing: "on-time" }]);
  });

  it.each([
    [Tumbling.of("1d"), { eventTime: 1 }, "86400000 early firings, above the limit"],
    [Sliding.of("1h", "1s"), { eventTime: "1s" }, "above the limit"],
    [Sessions.withGap("1d"), { eventTime: 1 }, "above the limit"],
    [Tumbling.of(9), { every: 1 }, 'no option "every"'],
    [Tumbling.of(9), "1s", "takes options"],
    [Tumbling.of(9), { count: 0.5 }, "whole number"],
    [TumblingProcessingTimeWindows.of(9), { eventTime: 1 }, "by processingTime or count"],
  ])("refuse what can't be done (%#)", (assigner, when, message) => {
    expect(() =>
      timed()
        .windowAll(assigner)
        .earlyFirings(when as never),
    ).toThrow(message);
  });
});

describe("dynamic gaps", () => {
  const sessions =
    (gapOf, when = { eventTime: "1s" }) =>
    (it) =>
      it.windowAll(Sessions.withDynamicGap(gapOf)).earlyFirings(when);

  it("keep a session open for as long as its furthest-reaching record", async () => {
    const shape = sessions((time) => (time === 0 ? "20ms" : 2), {});
    expect(await run([t(0), t(5), t(20), t(23), t(30)], shape)).toEqual([
      "on-time [0,22) 0 5 20",
      "on-time [23,25) 23",
      "on-time [30,32) 30",
    ]);
  });

  it.each([
    [0, 'window #1 failed: gap "0" must be from 1ms'],
    [undefined, 'gap "undefined" must be a number'],
    ["30d", "early firings, above the limit"],
  ])("fail the job at a gap of %s", async (gap, message) => {
    await expect(
      run(
        [t(0)],
        sessions(() => gap),
      ),
    ).rejects.toThrow(message);
  });

  it("can't guide an adaptive delay", () => {
    const windows = Sessions.withDynamicGap(() => 1);
    expect(() => WatermarkStrategy.forAdaptiveOutOfOrderness(99, { windows })).toThrow(
      "dynamic gaps",
    );
  });
});
