import { setImmediate as nextTurn, setTimeout as sleep } from "node:timers/promises";
import { JobError, TidemarkError, TumblingEventTimeWindows, WatermarkStrategy } from "tidemark";
import { describe, expect, it } from "vitest";
import { eventually } from "../../../testing/eventually";
import { collected, environment, never, range, streamOf, timed } from "../testing/jobs";
import { at, sourceOf } from "../testing/sources";

const boom = new Error("boom");
const fail = (): never => {
  throw boom;
};

/** A source, a function and a sink that log their lives. `faults` replaces any of their methods. */
function loggedJob(faults: Record<string, () => unknown> = {}) {
  const env = environment();
  const log: string[] = [];
  const method =
    (name: string, usual = (...values): unknown => void values) =>
    (...values) => {
      log.push(name + (values[0]?.finished === undefined ? "" : ` ${values[0].finished}`));
      return (faults[name] ?? usual)(...values) as never;
    };
  const life = (name: string) => ({ open: method(`${name} open`), close: method(`${name} close`) });
  env
    .addSource({ ...life("source"), run: method("run", (context) => context.collect(1)) })
    .map({ ...life("map"), map: method("map") })
    .sinkTo({ ...life("sink"), write: method("write") });
  return { env, log };
}
const CLOSED_EARLY = ["source close", "map close", "sink close false"];

describe("open and close", () => {
  it("run from the sink up and from the source down, and are waited for", async () => {
    const { env, log } = loggedJob({ "map open": () => sleep(5).then(() => log.push("opened")) });
    await env.execute();
    expect(log.join(", ")).toBe(
      "sink open, map open, opened, source open, run, map, write, source close, map close, sink close true",
    );
  });

  const keyed = () => timed(at(1, 1)).keyBy((n) => n);
  const windows = () => keyed().window(TumblingEventTimeWindows.of(10));
  const paired = (method) => {
    const one = timed(at(1, 1));
    return one[method](one).where(Number).equalTo(Number).window(TumblingEventTimeWindows.of(10));
  };
  const near = () => {
    const one = keyed();
    return one.intervalJoin(one).between(0, 0);
  };
  const connected = () => {
    const one = streamOf(1);
    return one.connect(one);
  };
  const USES = [
    ["map #1", ["map"], (fn) => streamOf(1).map(fn)],
    ["flatMap #1", ["flatMap"], (fn) => streamOf(1).flatMap(fn)],
    ["filter #1", ["filter"], (fn) => streamOf(1).filter(fn)],
    ["process #1", ["processElement"], (fn) => streamOf(1).process(fn)],
    ["split #1", ["select"], (fn) => streamOf(1).split(fn).select("a")],
    ["coMap #1", ["map1", "map2"], (fn) => connected().map(fn)],
    ["coFlatMap #1", ["flatMap1", "flatMap2"], (fn) => connected().flatMap(fn)],
    [
      "coProcess #1",
      ["processElement1", "processElement2"],
      (fn) => connected().keyBy(Number, Number).process(fn),
    ],
    ["reduce #1", ["reduce"], (fn) => streamOf(1, 1).keyBy(Number).reduce(fn)],
    ["fold #1", ["fold"], (fn) => keyed().fold(0, fn)],
    ["keyed process #1", ["processElement"], (fn) => keyed().process(fn)],
    ["window #1", ["fold"], (fn) => windows().fold(0, fn)],
    ["window #1", ["apply"], (fn) => windows().apply(fn)],
    ["window #1", ["add"], (fn) => windows().aggregate({ create: Number, result: Number, ...fn })],
    ["window #1", ["result"], (fn) => windows().aggregate({ create: Number, add: Number, ...fn })],
    ["countWindow #1", ["apply"], (fn) => keyed().countWindow(1).apply(fn)],
    ["join #1", ["join"], (fn) => paired("join").apply(fn)],
    ["coGroup #1", ["coGroup"], (fn) => paired("coGroup").apply(fn)],
    ["intervalJoin #1", ["join"], (fn) => near().apply(fn)],
    ["intervalJoin #1", ["processElement"], (fn) => near().process(fn)],
  ] as const;
  const having = (methods, fn) => Object.fromEntries(methods.map((method) => [method, fn]));

  it.each(USES)("run once for %s, which an error in %s names", async (operator, methods, use) => {
    const log: string[] = [];
    const life = { open: () => void log.push("open"), close: () => void log.push("close") };
    const error = await use({ ...life, ...having(methods, fail) })
      .executeAndCollect()
      .catch((it) => it);
    expect(error).toBeInstanceOf(JobError);
    expect(error).toMatchObject({ operator, message: `${operator} failed: boom`, cause: boom });
    expect(log).toEqual(["open", "close"]);
  });

  it.each(USES)("%s refuses an async %s", async (_, methods, use) => {
    const job = async () => use(having(methods, async () => fail())).executeAndCollect();
    await expect(job()).rejects.toThrow(/(failed: the function|aggregator's \w+) is async/);
  });
});

describe("an error", () => {
  it.each([
    ["run", "source #1"],
    ["source open", "source #1"],
    ["map", "map #1"],
    ["write", "sink #1"],
  ])("in %s fails the job, names %s and closes everything", async (method, operator) => {
    for (const fault of method === "map" ? [fail] : [fail, () => nextTurn().then(fail)]) {
      const { env, log } = loggedJob({ [method]: fault });
      await expect(env.execute()).rejects.toThrow(`${operator} failed: boom`);
      expect(log.slice(-3)).toEqual(CLOSED_EARLY);
    }
  });

  it("in open closes what was opened, and starts no source", async () => {
    const { env, log } = loggedJob({ "map open": fail });
    await expect(env.execute()).rejects.toThrow("map #1 failed: boom");
    expect(log).toEqual(["sink open", "map open", "map close", "sink close false"]);
  });

  it("in close fails the job, but doesn't hide an earlier one", async () => {
    const { env, log } = loggedJob({ "source close": fail });
    await expect(env.execute()).rejects.toThrow("source #1 failed");
    expect(log.slice(-3)).toEqual(CLOSED_EARLY);
    await expect(loggedJob({ write: fail, "map close": fail }).env.execute()).rejects.toThrow(
      "sink #1",
    );
  });

  it("names a step by its name or number, though a function upstream catches it", async () => {
    const careless = streamOf(1)
      .map(Number)
      .flatMap((n, out) => {
        try {
          out.collect(n);
        } catch {
          return;
        }
      });
    await expect(careless.map(fail).executeAndCollect()).rejects.toThrow("map #2 failed");
    await expect(careless.map(fail).name("parse").executeAndCollect()).rejects.toThrow(
      'map "parse" failed',
    );
  });

  it("names the operator of a timer, a key, a timestamp or a finishing function", async () => {
    const one = () => timed(at(1, 1));
    const strategy = WatermarkStrategy.noWatermarks().withTimestampAssigner(fail);
    const timer = {
      processElement: (_, context) => context.registerEventTimeTimer(1),
      onTimer: fail,
    };
    for (const [operator, stream] of [
      ["keyed process #1", one().keyBy(Number).process(timer)],
      ["sum #1", one().keyBy(fail).sum()],
      ["timestamps #1", one().assignTimestampsAndWatermarks(strategy)],
      ["countWindow #1", one().countWindowAll(1).reduce(Math.max, fail)],
    ] as const) {
      await expect(stream.executeAndCollect()).rejects.toMatchObject({ operator, cause: boom });
    }
  });

  it("says how to give several results", async () => {
    await expect(
      streamOf("ab")
        .flatMap((text) => text as never)
        .executeAndCollect(),
    ).rejects.toThrow("the function returned a single value");
    const later = async function* () {};
    await expect(
      streamOf(1)
        .flatMap(later as never)
        .executeAndCollect(),
    ).rejects.toThrow("is async");
  });

  it("in onWarning fails the job", async () => {
    const env = environment({ onWarning: fail });
    const reader = sourceOf(() => ({ pollNext: () => "nothing" }));
    env.fromSource({
      createReader: (context) => (setTimeout(context.warn, 0, "odd"), reader.createReader(context)),
    });
    await expect(env.execute()).rejects.toBe(boom);
  });

  it("in how a job is put together is thrown at once", async () => {
    expect(() => streamOf(1).map(undefined as never)).toThrow("an object with a map method");
    expect(() => streamOf(1).sinkTo({} as never)).toThrow(TidemarkError);
    await expect(environment().execute()).rejects.toThrow("The job has no source.");
  });

  it("leaves a job that can run again, with no state of the last run", async () => {
    const env = environment();
    let broken = true;
    const sums = collected(
      env
        .fromSequence(1, 2)
        .keyBy(() => 0)
        .sum()
        .map((n) => (broken && n > 1 ? fail() : n)),
    );
    await expect(env.execute()).rejects.toThrow("boom");
    broken = false;
    await env.execute();
    expect(sums).toEqual([1, 1, 3]);
  });
});

describe("cancelling", () => {
  it.each(["source open", "run", "write"])("is prompt while %s waits for ever", async (method) => {
    const cancel = new AbortController();
    const { env, log } = loggedJob({
      [method]: () => (setImmediate(() => cancel.abort()), never()),
    });
    await expect(env.execute({ signal: cancel.signal })).rejects.toMatchObject({
      name: "AbortError",
    });
    expect(log.slice(-3)).toEqual(CLOSED_EARLY);
  });

  it("stops a job that never waits, and fires no open window", async () => {
    const env = environment();
    const windows = env
      .fromSequence(1, Infinity)
      .assignTimestampsAndWatermarks(
        WatermarkStrategy.forMonotonousTimestamps().withTimestampAssigner(() => 0),
      )
      .windowAll(TumblingEventTimeWindows.of(10));
    const sums = collected(windows.sum());
    await expect(env.execute({ signal: AbortSignal.timeout(20) })).rejects.toMatchObject({
      name: "TimeoutError",
    });
    expect(sums).toEqual([]);
  });

  it("before the start opens nothing", async () => {
    const { env, log } = loggedJob();
    await expect(env.execute({ signal: AbortSignal.abort("no") })).rejects.toBe("no");
    expect(log).toEqual([]);
  });
});

describe("a slow sink", () => {
  function* counting(made: () => number) {
    for (;;) yield made();
  }
  const SOURCES = {
    "a generator": (env, made) => env.fromCollection(counting(made)),
    "a sequence": (env, made) => env.fromSequence(0, Infinity).map(made),
    "an async iterable": (env, made) =>
      env.fromAsyncIterable(async function* () {
        yield* counting(made);
      }),
    "a function": (env, made) =>
      env.addSource({
        async run(context) {
          for (;;) await context.collect(made());
        },
      }),
    "a function with a lock": (env, made) =>
      env.addSource({
        async run(context) {
          for (;;) await context.withCheckpointLock(() => void context.collect(made()));
        },
      }),
    "a reader": (env, made) =>
      env.fromSource(sourceOf(() => ({ pollNext: (output) => (output.collect(made()), "more") }))),
    "a loop": (env, made) =>
      env.fromSequence(0, 0).iterate((loop) => ({ feedback: loop, output: loop.map(made) })),
  };

  it.each(Object.keys(SOURCES))("slows %s, and gets all records in order", async (kind) => {
    const [env, cancel] = [environment(), new AbortController()];
    const written: number[] = [];
    let [made, aheadMax] = [0, 0];
    SOURCES[kind](env, () => made++).sinkTo(async (n: number) => {
      aheadMax = Math.max(aheadMax, made - n);
      if (n % 100 === 0) await nextTurn();
      if (written.push(n) === 10_000) cancel.abort("done");
    });
    await expect(env.execute({ signal: cancel.signal })).rejects.toBe("done");
    expect(written).toEqual(range(10_000));
    expect(aheadMax).toBeLessThanOrEqual(2048);
  });

  it("gets one call at a time, and a flush while the source is quiet", async () => {
    const [env, cancel] = [environment(), new AbortController()];
    const log: string[] = [];
    const slowly = async (call: string) => void log.push(`${call}(`, await nextTurn(")"));
    const logged = (call: string) => (log.push(call), slowly(""));
    env
      .addSource<string>({
        run: (context) => (void context.collect("a"), void context.collect("b"), never()),
      })
      .sinkTo({ write: logged, flush: () => logged("flush") });
    const job = env.execute({ signal: cancel.signal }).catch(() => {});
    await eventually(() => expect(log.join("")).toBe("a()b()flush()"));
    cancel.abort();
    await job;
  });
});

describe("for await", () => {
  it("runs the job at the loop's pace, and leaving the loop closes it", async () => {
    let [made, closed] = [0, false];
    const counted = { map: (n: number) => (made++, n), close: () => void (closed = true) };
    for await (const n of environment().fromSequence(1, Infinity).map(counted)) {
      await nextTurn();
      if (n === 500) break;
    }
    expect(made).toBeLessThan(1000);
    expect(closed).toBe(true);
  });

  it("gives the records before an error, and then the error", async () => {
    const seen: unknown[] = [];
    const loop = async () => {
      for await (const n of streamOf(undefined, 2, 3).map((n) => (n === 3 ? fail() : n)))
        seen.push(n);
    };
    await expect(loop()).rejects.toThrow("map #1 failed: boom");
    expect(seen).toEqual([undefined, 2]);
  });
});
