import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import {
  fileSink,
  tradeSource,
  TumblingEventTimeWindows,
  TumblingProcessingTimeWindows,
} from "tidemark";
import { describe, expect, it } from "vitest";
import { tempFolder } from "../../../testing/folders";
import {
  collected,
  environment,
  never,
  range,
  runWithCrashes,
  stoppedClock,
} from "../testing/jobs";
import { at, puppet, scripted } from "../testing/sources";

const checkpointing = (directory: string) =>
  environment({ checkpoints: { directory, interval: 0 } });

describe("a source goes on from its position", () => {
  const counter = (count: number, emit) => (env) =>
    env.addSource({
      next: 0,
      snapshotState() {
        return this.next;
      },
      restoreState(next) {
        this.next = next;
      },
      async run(context) {
        while (this.next < count) await emit(context, this);
      },
    });

  function tradeIds(count: number) {
    const path = join(tempFolder(), "trades.csv");
    // The last row is a duplicate, which only the checkpoint's memory of ids can tell.
    const rows = [...range(count), 0].map((id) => `BTCUSDT,${id},${1_700_000_000_000 + id},1.5,2`);
    writeFileSync(path, ["symbol,id,time,price,quantity", ...rows].join("\n"));
    return (env) => env.fromSource(tradeSource(path)).map(({ id }) => id);
  }

  it.each([
    ["an array", 4000, (count) => (env) => env.fromCollection(range(count))],
    ["an iterator", 4000, (count) => (env) => env.fromCollection(range(count).values())],
    ["a sequence", 4000, (count) => (env) => env.fromSequence(0, count - 1)],
    ["a file of trades", 40_000, tradeIds],
    [
      "a function that waits inside the lock",
      60,
      (count) =>
        counter(count, (context, source) =>
          context.withCheckpointLock(async () => {
            await context.collect(source.next);
            await sleep(2);
            source.next++;
          }),
        ),
    ],
    [
      "a function that awaits collect and then moves, in pages",
      12_000,
      (count) =>
        counter(count, async (context, source) => {
          await context.collect(source.next);
          if (++source.next % 3000 === 0) await sleep(30);
        }),
    ],
  ])("%s", async (_, count, build) => {
    const { written, crashes } = await runWithCrashes(build(count));
    expect(written).toEqual(range(count));
    expect(crashes).toBeGreaterThan(1);
  });

  it("a function that never leaves collect is slowed, and never split", async () => {
    const endless = counter(40_000, async (context, source) => {
      await context.collect(source.next);
      source.next++;
    });
    const { written } = await runWithCrashes((env) => endless(env).filter((n) => n % 16 === 15));
    expect(written).toEqual(range(2500).map((n) => 16 * n + 15));
  });

  it("a source that keeps the lock is reported", async () => {
    const [env, driver, cancel] = [checkpointing(tempFolder()), puppet(), new AbortController()];
    const pass = stoppedClock(driver);
    env.fromSource(driver.source);
    env.addSource({ run: (context) => context.withCheckpointLock(never) }).name("greedy");
    const job = env.execute({ signal: cancel.signal }).catch(() => {});
    for (const ms of [10, 31_000, 31_000]) await pass(ms);
    expect(env.warnings).toEqual([expect.stringContaining('has waited 30 s for source "greedy"')]);
    cancel.abort();
    await job;
  });

  it("a source that had ended is not read again, and the job says so", async () => {
    const directory = tempFolder();
    expect(await checkpointing(directory).fromSequence(1, 2).executeAndCollect()).toEqual([1, 2]);
    const env = checkpointing(directory);
    expect(await env.fromSequence(1, 2).executeAndCollect()).toEqual([]);
    expect(env.warnings).toEqual([expect.stringContaining("source #1 was read to its end")]);
  });
});

it("processing-time timers and windows that fell due meanwhile fire after a restore", async () => {
  const directory = tempFolder();
  const start = () => {
    const [env, input, cancel] = [
      checkpointing(directory),
      puppet<number>(),
      new AbortController(),
    ];
    const keyed = env.fromSource(input.source).keyBy(() => "k");
    const timers = keyed.process({
      processElement: (_, context) => context.registerProcessingTimeTimer(50_000),
      onTimer: () => ["timer"],
    });
    const results = collected(
      keyed.window(TumblingProcessingTimeWindows.of("1m")).sum().union(timers),
    );
    const job = env.execute({ signal: cancel.signal }).catch(() => {});
    return { input, results, stop: () => (cancel.abort(), job) };
  };
  const pass = stoppedClock({ act: () => run.input.act() }, 0);
  let run = start();
  await run.input.collect(7);
  await pass(10);
  await run.stop();
  expect(run.results).toEqual([]);

  run = start();
  await pass(60_000);
  await run.stop();
  expect(run.results).toEqual(["timer", 7]);
});

describe("a checkpoint that doesn't fit", () => {
  const job = (directory: string, size = 10) => {
    const env = checkpointing(directory);
    const source = env.fromSource(scripted([at(1, 1)]));
    source
      .windowAll(TumblingEventTimeWindows.of(size))
      .sum()
      .sinkTo(fileSink(join(directory, "out")));
    return { env, source, path: join(directory, "checkpoint") };
  };
  async function stored() {
    const directory = tempFolder();
    await job(directory).env.execute();
    return directory;
  }

  it.each([
    [(file) => file.fill(1, file.length - 1), "is damaged"],
    [(file) => file.subarray(0, 40), "is damaged"],
    [(file) => file.subarray(0, 3), "is not a Tidemark checkpoint"],
    [(file) => file.fill(99, 11, 12), "has format version 99"],
  ])("is refused, and left as it is (%#)", async (spoil, message) => {
    const { env, path } = job(await stored());
    const spoilt = spoil(readFileSync(path));
    writeFileSync(path, spoilt);
    await expect(env.execute()).rejects.toThrow(`${path} ${message}`);
    expect(readFileSync(path)).toEqual(spoilt);
  });

  it("names the step that changed", async () => {
    const directory = await stored();
    await expect(job(directory, 20).env.execute()).rejects.toThrow(
      /window #1 was .*10 ms.* is now .*20 ms/,
    );
    await expect(checkpointing(directory).fromSequence(1, 1).executeAndCollect()).rejects.toThrow(
      "this job has no window #1",
    );
    const { env, source } = job(directory);
    const added = source.map(Number).keyBy(Number).sum();
    await expect(env.execute()).rejects.toThrow("it has no sum #1, and a new step needs a uid");
    added.uid("totals");
    await env.execute();
    source.keyBy(Number).max().uid("totals");
    await expect(env.execute()).rejects.toThrow("Two steps have the uid totals.");
  });

  it("refuses an output file that has shrunk", async () => {
    const directory = await stored();
    writeFileSync(join(directory, "out"), "");
    await expect(job(directory).env.execute()).rejects.toThrow(
      "has 0 bytes, and had 2 at the checkpoint",
    );
  });

  it("ignores one that a crash left half written", async () => {
    const { env, path } = job(await stored());
    writeFileSync(`${path}.new`, "half");
    await env.execute();
    expect(readFileSync(join(path, "../out"), "utf8")).toBe("1\n");
  });
});

it("refuses state that would come back changed, and a directory that can't be used", async () => {
  class Tally {}
  const directory = tempFolder();
  const tallies = checkpointing(directory)
    .fromSequence(1, 1)
    .keyBy(Number)
    .fold(
      () => new Tally(),
      (it) => it,
    );
  await expect(tallies.executeAndCollect()).rejects.toThrow(
    "fold #1 failed: its state holds an instance of the class Tally",
  );
  writeFileSync(join(directory, "file"), "");
  await expect(
    checkpointing(join(directory, "file")).fromSequence(1, 1).executeAndCollect(),
  ).rejects.toThrow("Can't keep checkpoints in");
});

it("a sink is flushed, then asked for its state, and told once that is stored", async () => {
  const directory = tempFolder();
  const env = environment({ checkpoints: { directory, interval: "1h" } });
  const log: string[] = [];
  env.fromSequence(1, 1).sinkTo({
    write: () => void log.push("write"),
    flush: () => void log.push("flush"),
    snapshotState: () => (log.push("snapshot"), "prepared-7"),
    notifyCheckpointComplete: (state) =>
      void log.push(`stored ${readFileSync(join(directory, "checkpoint")).includes(state)}`),
  });
  await env.execute();
  expect(log.join(" ")).toMatch(/^write (flush )+snapshot stored true$/);
});
