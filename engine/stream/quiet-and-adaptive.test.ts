import { setTimeout as sleep } from "node:timers/promises";
import {
  SlidingEventTimeWindows,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
  WatermarkStrategy,
} from "tidemark";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { tempFolder } from "../../testing/folders";
import { environment, range, running, stoppedClock } from "./testing/jobs";
import { lateTrades } from "./testing/late-trades";
import { puppet, sourceOf } from "./testing/sources";

type Stamped = { time: number; arrival?: number };

const NOW = 1_000_000;
const timeOf = (record: Stamped) => record.time;
const arrivalOf = (record: Stamped) => record.arrival!;
const quiet = (silence: number) =>
  WatermarkStrategy.forBoundedOutOfOrderness(10).withQuiet(silence).withTimestampAssigner(timeOf);

/** The watermark that each record meets. */
const metBy = (records: Stamped[], strategy: WatermarkStrategy<Stamped>) =>
  environment()
    .fromCollection(records, strategy)
    .process((_, context) => [context.currentWatermark])
    .executeAndCollect();

/** A running job whose source and clock the test drives. */
function liveJob(strategy: WatermarkStrategy<Stamped>, { directory = "", now = NOW } = {}) {
  const input = puppet<Stamped>();
  const pass = stoppedClock(input, now);
  const env = environment(directory ? { checkpoints: { directory, interval: 0 } } : {});
  let latest = { currentWatermark: NaN };
  env.fromSource(input.source, strategy).process((_, context) => void (latest = context));
  const stop = running(env);
  return { ...input, pass, stop, watermark: () => latest.currentWatermark };
}

describe("withQuiet", () => {
  it("fires the window of a live source that has fallen silent", async () => {
    async function* oneRecord(signal: AbortSignal) {
      yield { time: 950 };
      await sleep(600_000, undefined, { signal });
    }
    const startedAt = performance.now();
    const counts = environment()
      .fromAsyncIterable(oneRecord, quiet(100))
      .windowAll(TumblingEventTimeWindows.of("1s"))
      .apply((records, { end }) => [[end, records.length]]);
    expect.assertions(2);
    for await (const count of counts) {
      expect(count).toEqual([1000, 1]);
      break;
    }
    // The silence, the rest of the window and the delay, less rounding.
    expect(performance.now() - startedAt).toBeGreaterThan(155);
  });

  it("moves the watermark only once the silence has lasted, and never back", async () => {
    const job = liveJob(quiet(100));
    await job.pass(5000);
    await job.collect({ time: 500 });
    await job.pass(100);
    expect(job.watermark()).toBe(489);
    await job.pass(30);
    expect(job.watermark()).toBe(519);
    await job.collect({ time: 400 });
    await job.pass(100);
    expect(job.watermark()).toBe(519);
    await job.pass(20);
    expect(job.watermark()).toBe(539);
  });

  it("takes no wait behind a slow sink for a silence", async () => {
    vi.useFakeTimers({ now: NOW, toFake: ["Date", "performance"] });
    onTestFinished(() => void vi.useRealTimers());
    const env = environment();
    const met: number[] = [];
    const records = range(300).map((time) => ({ time }));
    env
      .fromCollection(records, quiet(100))
      .process((_, context) => [context.currentWatermark])
      .sinkTo(async (watermark) => {
        await sleep(0);
        vi.advanceTimersByTime(1000);
        met.push(watermark);
      });
    await env.execute();
    expect(met.slice(1)).toEqual(range(299).map((time) => time - 11));
  });

  it("moves a silent split, and leaves to idleness one that has had no record", async () => {
    const job = liveJob(quiet(100).withIdleness(50));
    await job.act((output) => {
      output.forSplit("empty");
      output.forSplit("silent").collect({ time: 500 });
    });
    await job.pass(20);
    expect(job.watermark()).toBe(-Infinity);
    await job.pass(60);
    await job.pass(220);
    expect(job.watermark()).toBe(689);
  });
});

describe("withArrivalTime", () => {
  const strategy = quiet(100).withArrivalTime(arrivalOf);

  it("has each record meet the watermark of its own arrival, which never goes back", async () => {
    const arrivals = [0, 100, 201, 150, 301, 402];
    const records = arrivals.map((arrival) => ({ time: 500, arrival }));
    expect(await metBy(records, strategy)).toEqual([-Infinity, 489, 490, 490, 490, 491]);
  });

  it("lets the clock move on from a live record, but not from a recorded one", async () => {
    const job = liveJob(strategy);
    await job.collect({ time: 500, arrival: NOW - 1 });
    await job.pass(5000);
    expect(job.watermark()).toBe(489);
    await job.collect({ time: 500, arrival: NOW });
    await job.pass(130);
    expect(job.watermark()).toBe(519);
  });

  it("gives a live run and its replay the same watermarks", async () => {
    const adaptive = WatermarkStrategy.forAdaptiveOutOfOrderness(90)
      .withQuiet(200)
      .withTimestampAssigner(timeOf)
      .withArrivalTime(arrivalOf);
    const trades = lateTrades({ length: 60, from: NOW });
    const job = liveJob(adaptive);
    const met: number[] = [];
    for (const trade of trades) {
      await job.pass(trade.arrival! - Date.now());
      met.push(job.watermark());
      await job.collect(trade);
    }
    await job.stop();
    vi.useRealTimers();
    expect((await metBy(trades, adaptive)).slice(1)).toEqual(met.slice(1));
  });

  it("fails the job on an arrival that is no time", async () => {
    await expect(metBy([{ time: 1 }], strategy)).rejects.toThrow(/arrival time is the undefined/);
  });
});

describe("forAdaptiveOutOfOrderness", () => {
  /** A record every 10 ms. In the second minute of three, every fifth lags by up to 3 s. */
  const records = range(18_000).map((index) => {
    const lagMs = index >= 6000 && index < 12_000 && index % 5 === 0 ? (index * 7919) % 3000 : 0;
    return { arrival: index * 10, time: index * 10 - lagMs };
  });
  const metWith = (options = {}) =>
    metBy(
      records,
      WatermarkStrategy.forAdaptiveOutOfOrderness(99, options)
        .withTimestampAssigner(timeOf)
        .withArrivalTime(arrivalOf),
    );

  it("waits in a storm and not in a calm, and keeps about its share on time", async () => {
    const met = await metWith();
    const delayAt = (index: number) => records[index].arrival - met[index];
    expect([delayAt(5999) < 20, delayAt(11_999) > 2000, delayAt(17_999) < 20]).toEqual([
      true,
      true,
      true,
    ]);
    expect(records.filter(({ time }, at) => time <= met[at]).length).toBeLessThan(0.012 * 18_000);
    expect(met).toEqual(met.toSorted((a, b) => a - b));
  });

  it("waits less if it knows that the windows are long", async () => {
    const [blind, knowing] = [
      await metWith(),
      await metWith({ windows: TumblingEventTimeWindows.of("10s") }),
    ];
    expect(knowing[11_999]).toBeGreaterThan(blind[11_999] + 500);
  });
});

describe("a checkpoint", () => {
  const trades = lateTrades({ length: 60 });
  const windows = SlidingEventTimeWindows.of("2s", "1s");
  const both = WatermarkStrategy.forAdaptiveOutOfOrderness(80, { windows })
    .withQuiet(200)
    .withTimestampAssigner(timeOf)
    .withArrivalTime(arrivalOf);

  /** Reads two splits up to `cut`, and crashes once a checkpoint is stored there. */
  async function readUpTo(cut: number, strategy: typeof both, directory: string) {
    const env = environment({ checkpoints: { directory, interval: 0 } });
    let [next, isStored] = [0, false];
    const source = sourceOf<Stamped>(() => ({
      addSplits: ([position]) => void (next = position),
      snapshotState: () => [next],
      notifyCheckpointComplete: () => void (isStored = next === cut),
      pollNext(output) {
        if (isStored) throw new Error("crash");
        const splits = [output.forSplit("even"), output.forSplit("odd")];
        for (; next < cut; next++) splits[next % 2].collect(trades[next]);
        return "more";
      },
    }));
    const met: number[] = [];
    env
      .fromSource(source, strategy)
      .process((_, context) => void met.push(context.currentWatermark));
    await expect(env.execute()).rejects.toThrow("crash");
    return met;
  }

  it("after every record changes no watermark", async () => {
    const directory = tempFolder();
    const met: number[] = [];
    for (const cut of range(trades.length + 1)) met.push(...(await readUpTo(cut, both, directory)));
    expect(met).toEqual(await readUpTo(trades.length, both, tempFolder()));
    expect(new Set(met).size).toBeGreaterThan(15);
  });

  it("of a fixed delay restores under these strategies, and the other way round", async () => {
    const directory = tempFolder();
    const fixed = WatermarkStrategy.forBoundedOutOfOrderness(0).withTimestampAssigner(timeOf);
    const met = [
      ...(await readUpTo(20, fixed, directory)),
      ...(await readUpTo(40, both, directory)),
      ...(await readUpTo(60, fixed, directory)),
    ];
    expect(met).toEqual(met.toSorted((a, b) => a - b));
    expect([met.length, met[39] > met[20], met[59] > met[40]]).toEqual([60, true, true]);
  });

  it.each([
    ["goes on with a silence, and the time that the job was down is none", 100, 789],
    ["starts a silence anew if its length has changed", 200, 589],
  ])("%s", async (_, silence, expected) => {
    const directory = tempFolder();
    const first = liveJob(quiet(100), { directory });
    await first.collect({ time: 500 });
    await first.pass(200);
    // A checkpoint comes before its tick, so it takes another to store what that one did.
    await first.pass(10);
    await first.stop();
    const second = liveJob(quiet(silence), { directory, now: NOW + 3_600_000 });
    await second.pass(200);
    await second.collect({ time: 0 });
    await second.act();
    expect(second.watermark()).toBe(expected);
  });
});

it.each([
  [/from 50 to 99\.999/, () => WatermarkStrategy.forAdaptiveOutOfOrderness(0.999)],
  [/from 50 to 99\.999/, () => WatermarkStrategy.forAdaptiveOutOfOrderness(100)],
  [/from 50 to 99\.999/, () => WatermarkStrategy.forAdaptiveOutOfOrderness(NaN)],
  [
    /by event time/,
    () =>
      WatermarkStrategy.forAdaptiveOutOfOrderness(99, {
        windows: TumblingProcessingTimeWindows.of(5),
      }),
  ],
  [/quiet "-1" must be/, () => WatermarkStrategy.forMonotonousTimestamps().withQuiet(-1)],
  [/goes only with/, () => WatermarkStrategy.noWatermarks().withQuiet(1)],
  [/goes only with/, () => WatermarkStrategy.forIngestionTime().withQuiet(1)],
  [/takes a function/, () => quiet(1).withArrivalTime("arrival" as never)],
])("a bad setting is refused at once: %s", (message, make) => {
  expect(make).toThrow(message);
});
