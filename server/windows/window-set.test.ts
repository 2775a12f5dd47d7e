import fc from "fast-check";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { Budget } from "../../engine/queries/budget";
import { type Definition, parseDefinition } from "../../engine/queries/definition";
import type { WindowResult } from "../../engine/queries/rows";
import { TapeReads } from "../../engine/queries/tape-reads";
import { runSteps, type Steps } from "../../engine/queries/tape-view";
import { busyFeed, scenarios, seeded } from "../../engine/queries/testing/arbitraries";
import { bySymbol, closedIn, queryOf } from "../../engine/queries/testing/run";
import type { Store } from "../../engine/tape/store";
import { Tape, type TapeOptions } from "../../engine/tape/tape";
import { append, LIVE, tempStore } from "../../engine/tape/testing/tapes";
import { ALL, freshRun, until } from "../testing/engines";
import { OpenTape } from "./open-tape";
import { Scheduler } from "./scheduler";
import { WindowSet } from "./window-set";

const FEED = busyFeed(3, 4000, 50);
const FIRST = { window: "tumbling:1s", delay: "0" };

/** Holds replays back until it is let go, so that a test can look at the time in between. */
class HeldScheduler extends Scheduler {
  held = false;
  override run<Result>(steps: Steps<Result>, signal?: AbortSignal) {
    return super.run(this.#whenLetGo(steps), signal);
  }
  *#whenLetGo<Result>(steps: Steps<Result>): Steps<Result> {
    while (this.held) yield 0;
    return yield* steps;
  }
}

function serve(store: Store, tape: Tape, definition: Definition) {
  const host = {
    scheduler: new HeldScheduler(),
    log: { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() },
    budget: new Budget(),
    announce() {},
  };
  const open = new OpenTape(host, tape);
  const windows = new WindowSet(host, open, store, [
    { id: "w", name: null, settings: parseDefinition(definition) },
  ]);
  onTestFinished(() => windows.close(new Error("closed")));
  const results = async () => (await windows.read("w")).results(ALL);
  return { ...host, open, windows, window: windows.get("w"), results };
}

async function served(options: Partial<TapeOptions> = {}) {
  const store = await tempStore();
  const tape = new Tape(store, LIVE, { chunkEvents: 100, ...options });
  append(tape, FEED.slice(0, 3000));
  const set = serve(store, tape, FIRST);
  await set.window.settled();
  return { store, tape, ...set };
}

describe("a replay", () => {
  it("leaves the old settings serving, and answers an overtaken change with the newer one", async () => {
    const { tape, scheduler, windows, window, results } = await served();
    const { generation } = window.info();
    scheduler.held = true;
    const answers = [
      windows.patch("w", { delay: "2s" }),
      windows.patch("w", { window: "tumbling:4s" }),
    ];
    await until(() => window.wanted.settings.definition.window === "tumbling:4s");

    append(tape, FEED.slice(3000));
    expect(window.info()).toMatchObject({ generation, definition: FIRST, replay: 0 });
    expect(await results()).toEqual(freshRun(FIRST, FEED).results);
    const oldReader = await windows.read("w");

    scheduler.held = false;
    const definition = { window: "tumbling:4s", delay: "2s" };
    const outcome = { generation: generation + 1, definition, replay: null };
    expect(await Promise.all(answers)).toMatchObject([outcome, outcome]);
    expect(await results()).toEqual(freshRun(definition, FEED).results);
    expect(oldReader.window.generation).toBe(generation);
    expect(await oldReader.results(ALL)).toEqual(freshRun(definition, FEED).results);
    expect(oldReader.window.generation).toBe(generation + 1);
  });

  it("is called off by a change back, and by removal", async () => {
    const { scheduler, windows, window } = await served();
    const before = window.info();
    scheduler.held = true;
    const there = windows.patch("w", { delay: "2s" });
    expect(await Promise.all([there, windows.patch("w", { delay: "0" })])).toEqual([
      before,
      before,
    ]);

    const orphan = expect(windows.patch("w", { delay: "3s" })).rejects.toMatchObject({
      code: "not-found",
    });
    await windows.delete("w");
    await orphan;
  });

  it("is not waited for by a reader that has gone", async () => {
    const { open, scheduler, windows } = await served();
    scheduler.held = true;
    windows.showTape(open);
    const gone = new AbortController();
    const reader = windows.read("w", { signal: gone.signal });
    gone.abort(new Error("gone"));
    await expect(reader).rejects.toThrow("gone");
  });

  it("that fails is reported, and a change tries again", async () => {
    const { tape, windows, window, results, log } = await served();
    vi.spyOn(tape, "chunkAt").mockImplementationOnce(() => {
      throw new Error("bad sector");
    });
    await expect(windows.patch("w", { delay: "2s" })).rejects.toThrow(
      "could not be computed: bad sector",
    );
    expect(log.error).toHaveBeenCalledOnce();
    await windows.patch("w", {});
    expect(await results()).toEqual(
      freshRun(window.info().definition, FEED.slice(0, 3000)).results,
    );
  });
});

describe("trimming", () => {
  const keyOf = ({ symbol, start, end, seq }: WindowResult) => [symbol, start, end, seq].join();
  const numbers = (rows: WindowResult[]) =>
    bySymbol(rows).map((row) => ({ ...row, incomplete: false }));

  it("shifts nothing: windows not closed by then equal an untrimmed run's, also after a restart", async () => {
    const store = await tempStore();
    let [runs, trims] = [0, 0];
    const bounded = scenarios().filter(({ definition }) => definition.delay !== "inf");
    await fc.assert(
      fc.asyncProperty(bounded, async ({ definition, input }) => {
        const identity = { source: `tcp://host:${++runs}` };
        const open = () => new Tape(store, identity, { chunkEvents: 5, sizeBytesMax: 2000 });
        const tape = open();
        const { open: opened, results } = serve(store, tape, definition);
        for (let from = 0; from < input.length; from += 13) {
          append(tape, input.slice(from, from + 13));
          if (tape.isTrimDue) trims++;
          runSteps(opened.trimSteps());
        }
        await tape.commit();

        const whole = new Tape(store, { source: "never committed" });
        append(whole, input);
        const events = [...(whole.end > 0 ? whole.chunkAt(0).events() : [])];
        const { results: all } = freshRun(definition, events);
        const head = queryOf(definition, events.slice(0, tape.view.start), 1000);
        const closed = closedIn(head, all);
        const gone = new Set(closed.map(keyOf));
        // A trade that such a session misses is listed under it, or by itself once the session is gone.
        const isMissOfGone = ({ symbol, start, end, trades }: WindowResult) =>
          trades === 0 &&
          definition.window.startsWith("session") &&
          closed.some((one) => one.symbol === symbol && one.start <= start && end <= one.end);
        const later = (rows: WindowResult[]) =>
          numbers(rows.filter((row) => !gone.has(keyOf(row)) && !isMissOfGone(row)));
        const expected = later(all);
        expect(later(await results())).toEqual(expected);
        expect(later(await serve(store, open(), definition).results())).toEqual(expected);
      }),
      seeded(150),
    );
    expect(trims).toBeGreaterThan(100);
  });

  it("ends a read that it has started over again and again", async () => {
    const { tape, open, windows } = await served({ retainMs: 30_000 });
    const reader = await windows.read("w");
    let sent = 3000;
    vi.spyOn(TapeReads.prototype, "advice").mockImplementation(function* () {
      append(
        tape,
        FEED.slice(0, 500).map((each) => ({
          ...each,
          id: null,
          time: each.time + 20 * sent,
          arrival: each.arrival + 20 * sent,
        })),
      );
      sent += 500;
      runSteps(open.trimSteps());
      for (;;) yield 0;
    });
    onTestFinished(() => void vi.restoreAllMocks());
    await expect(reader.advice()).rejects.toThrow("dropped too often");
  });

  it("takes in trades, a change and a read that all come while it runs", async () => {
    const { tape, open, windows, results } = await served({ retainMs: 30_000 });
    const reader = await windows.read("w");
    const trim = open.trimSteps();
    for (let step = 0; step < 3; step++) expect(trim.next().done).toBe(false);
    append(tape, FEED.slice(3000));
    await windows.patch("w", { window: "count:7" });
    runSteps(trim);

    const bars = await results();
    const whole = freshRun({ window: "count:7" }, FEED).results;
    expect(tape.view.start).toBeGreaterThan(1000);
    expect(bars.length).toBeGreaterThan(300);
    expect(whole).toEqual(expect.arrayContaining(numbers(bars)));
    expect(await reader.results(ALL)).toEqual(bars);
  });
});
