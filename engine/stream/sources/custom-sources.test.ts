import { PassThrough, Readable } from "node:stream";
import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { TumblingEventTimeWindows } from "tidemark";
import { describe, expect, it } from "vitest";
import { eventually } from "../../../testing/eventually";
import { tempFolder } from "../../../testing/folders";
import { runScript } from "../../../testing/services/script";
import { collected, environment, never, range, stamped } from "../testing/jobs";
import { sourceOf } from "../testing/sources";

/** Takes one record and then cancels the job. */
async function firstOf<T>(stream: AsyncIterable<T>) {
  for await (const record of stream) return record;
}

describe("collections and sequences", () => {
  it("give all their records", async () => {
    const read = (records: Iterable<number>) =>
      environment().fromCollection(records).executeAndCollect();
    expect(await read([])).toEqual([]);
    expect(await read(range(3000))).toEqual(range(3000));
    expect(await read(new Set(range(3000)))).toEqual(range(3000));
    expect(await environment().fromSequence(-1, 2).executeAndCollect()).toEqual([-1, 0, 1, 2]);
  });

  it("close a generator that is left unfinished", async () => {
    let closed = false;
    function* ones() {
      try {
        for (;;) yield 1;
      } finally {
        closed = true;
      }
    }
    expect([await firstOf(environment().fromCollection(ones())), closed]).toEqual([1, true]);
  });

  it("refuse what they can't read", () => {
    expect(() => environment().fromCollection(Readable.from([]) as never)).toThrow(
      "use fromAsyncIterable",
    );
    expect(() => environment().fromAsyncIterable([1] as never)).toThrow("use fromCollection");
    expect(() => environment().fromSequence(2, 1)).toThrow("not from 2 to 1");
  });
});

describe("async iterables", () => {
  it("may be Node's or the web's streams", async () => {
    for (const stream of [Readable.from(["a", "b"]), Readable.toWeb(Readable.from(["a", "b"]))]) {
      expect(await environment().fromAsyncIterable(stream).executeAndCollect()).toEqual(["a", "b"]);
    }
  });

  it("fail the job with their error, after the records before it", async () => {
    const env = environment();
    const records = collected(
      env.fromAsyncIterable(async function* () {
        yield 1;
        throw new Error("cut");
      }),
    );
    await expect(env.execute()).rejects.toThrow("source #1 failed: cut");
    expect(records).toEqual([1]);
  });

  it("are stopped when the job is, even while they wait", async () => {
    const stream = new PassThrough({ objectMode: true });
    stream.write("a");
    expect([await firstOf(environment().fromAsyncIterable(stream)), stream.destroyed]).toEqual([
      "a",
      true,
    ]);

    let closed = false;
    const sleepy = environment().fromAsyncIterable(async function* (signal) {
      yield "b";
      await sleep(1e9, undefined, { signal }).finally(() => (closed = true));
    });
    expect(await firstOf(sleepy)).toBe("b");
    await eventually(() => expect(closed).toBe(true));
  });
});

describe("a source function", () => {
  it("emits records, timestamps and watermarks in order", async () => {
    const stream = environment().addSource<string>({
      async run(context) {
        await context.collect("a");
        context.emitWatermark(5);
        await context.collectWithTimestamp("b", 7);
      },
    });
    const seen = stream.process((word, { currentWatermark }) => [word + currentWatermark]);
    expect(await stamped(seen)).toEqual([
      ["a-Infinity", undefined],
      ["b5", 7],
    ]);
  });

  it("holds nothing back once it has marked itself idle", async () => {
    const env = environment();
    const idle = env.addSource<number>({
      run: (context) => (context.markAsTemporarilyIdle(), never()),
    });
    const busy = env.addSource<number>({
      run: (context) => (
        void context.collectWithTimestamp(4, 1),
        context.emitWatermark(9),
        never()
      ),
    });
    expect(await firstOf(idle.union(busy).windowAll(TumblingEventTimeWindows.of(10)).sum())).toBe(
      4,
    );
  });

  it("ends the input with close, though run goes on", async () => {
    const stream = environment().addSource<number>({
      run: (context) => (void context.collect(1), context.close(), never()),
    });
    expect(await stream.executeAndCollect()).toEqual([1]);
  });

  it("is cancelled only while it runs, and its collect then rejects", async () => {
    const log: string[] = [];
    const endingAt = (count: number) =>
      environment().addSource<number>({
        async run(context) {
          try {
            for (let n = 0; n < count; n++) await context.collect(n);
          } catch {
            log.push(`rejected, aborted ${context.signal.aborted}`);
          }
        },
        cancel: () => void log.push("cancel"),
      });
    await endingAt(3).executeAndCollect();
    expect(log).toEqual([]);
    await firstOf(endingAt(Infinity));
    await eventually(() => expect(log).toEqual(["cancel", "rejected, aborted true"]));
  });

  it("fails if it runs far ahead without waiting", async () => {
    const flood = environment().addSource<number>({
      run(context) {
        for (;;) void context.collect(0);
      },
    });
    await expect(flood.filter(() => false).executeAndCollect()).rejects.toThrow(
      "1000000 records ahead of the job",
    );
  });
});

describe("a source function that emits from a handler", () => {
  const script = "engine/stream/testing/cancelled-handler.ts";

  it("may be a plain function", async () => {
    const stream = environment().addSource<number>(async (context) => context.collect(1));
    expect(await stream.executeAndCollect()).toEqual([1]);
  });

  it("doesn't end the process with messages that come after cancelling", async () => {
    expect(await runScript(script, "bare,awaiting,collecting")).toMatchObject({
      status: 0,
      stdout: "cancelled\n0 listeners\n",
      stderr: "",
    });
  });

  it("hides no rejection of the program's own", async () => {
    const { status, stderr } = await runScript(script, "awaiting", "fails too");
    expect([status, stderr]).toEqual([1, expect.stringContaining("the program's own")]);
  });

  it("keeps the order of steps that wait for the lock, beyond run's end and through checkpoints", async () => {
    const env = environment({ checkpoints: { directory: tempFolder(), interval: 0 } });
    const [written, storedAt]: number[][] = [[], []];
    env
      .addSource<number>((context) => {
        for (const n of range(10_000)) void context.withCheckpointLock(() => context.collect(n));
      })
      .sinkTo({
        write: (n) => (written.push(n) % 1000 === 0 ? sleep(12) : undefined),
        notifyCheckpointComplete: () => void storedAt.push(written.length),
      });
    await env.execute();
    expect([written, env.warnings]).toEqual([range(10_000), []]);
    expect(storedAt.filter((length) => length > 0 && length < 9000)).not.toEqual([]);
  });

  it("is told, once, that what it emits after its end is left out", async () => {
    const env = environment();
    let emit = (n: number): unknown => n;
    const stream = env.addSource<number>((context) => void (emit = context.collect));
    expect(await stream.executeAndCollect()).toEqual([]);
    [1, 2].forEach((n) => emit(n));
    expect(env.warnings).toEqual([expect.stringContaining("Keep run waiting")]);
  });
});

describe("a reader", () => {
  it("is started, polled only when it is available, and closed", async () => {
    const log: string[] = [];
    const statuses = ["more", "nothing", "end"] as const;
    let polls = 0;
    const source = sourceOf<number>(() => ({
      addSplits: () => void log.push("addSplits"),
      notifyNoMoreSplits: () => void log.push("no more splits"),
      start: async () => void log.push(await nextTurn("started")),
      pollNext: (output) => (output.collect(polls), log.push(statuses[polls]), statuses[polls++]),
      isAvailable: async () => void log.push(await sleep(30, "available")),
      close: () => void log.push("close"),
    }));
    expect(await environment().fromSource(source).executeAndCollect()).toEqual([0, 1, 2]);
    expect(log).toEqual([
      "no more splits",
      "started",
      "more",
      "nothing",
      "available",
      "end",
      "close",
    ]);
  });

  it("that is always available but has nothing doesn't stop timers", async () => {
    const source = sourceOf(() => ({ pollNext: () => "nothing", isAvailable: async () => {} }));
    const job = environment()
      .fromSource(source)
      .executeAndCollect({ signal: AbortSignal.timeout(20) });
    await expect(job).rejects.toMatchObject({ name: "TimeoutError" });
  });

  it("that is always available but has nothing is made to rest, until it has", async () => {
    const env = environment();
    let [polls, pollsAtWarning, given] = [0, 0, 0];
    const source = sourceOf<number>(() => ({
      isAvailable: async () => {},
      pollNext(output) {
        if (env.warnings.length === 0) pollsAtWarning = polls;
        if (++polls < pollsAtWarning + 9) return "nothing";
        output.collect(given++);
        return given < 100_000 ? "nothing" : "end";
      },
    }));
    // With a rest after each, the records would take minutes.
    expect(await env.fromSource(source).executeAndCollect()).toEqual(range(100_000));
    expect(env.warnings).toEqual([expect.stringContaining("is available but has nothing")]);
  });

  it.each([
    [{ pollNext: () => undefined }, 'pollNext gave "undefined"'],
    [{ pollNext: () => "nothing", isAvailable: () => Promise.reject(new Error("gone")) }, "gone"],
  ])("fails the job under its source's name (%#)", async (reader, message) => {
    const source = { ...sourceOf(() => reader as never), name: "ticks" };
    await expect(environment().fromSource(source).executeAndCollect()).rejects.toThrow(
      `source "ticks" failed: ${message}`,
    );
  });
});
