import { expect, it, vi } from "vitest";
import { SIMULATED_HEADER } from "../../engine/connectors/kafka/kafka-options";
import { JOB_HEADERS } from "../../engine/flink/topic-headers";
import type { Definition } from "../../engine/queries/definition";
import type { WindowResult } from "../../engine/queries/rows";
import { busyFeed } from "../../engine/queries/testing/arbitraries";
import { bySymbol, engineRun } from "../../engine/queries/testing/run";
import { ALL, freshRun, startEngine } from "../testing/engines";
import { Scheduler } from "../windows/scheduler";
import { FollowedWindow } from "./followed-window";

const FEED = busyFeed(5, 2000, 40);

function follow() {
  const host = {
    scheduler: new Scheduler(),
    log: { debug: vi.fn(), info: vi.fn(), warn: vi.fn(), error: vi.fn() },
    announce() {},
  };
  const window = new FollowedWindow(host, "flink-1", {
    results: "kafka://me:secret@broker:9092/candles",
  });
  const send = (topic: "results" | "late", definition: Definition, rows: unknown[], more = {}) => {
    const texts = { version: "1", definition: JSON.stringify(definition), ...more };
    const headers = Object.fromEntries(
      Object.entries(texts).map(([name, text]) => [
        JOB_HEADERS[name as "state"] ?? name,
        Buffer.from(text),
      ]),
    );
    for (const row of rows) window.take(topic, { value: JSON.stringify(row), headers });
  };
  return { window, send, reader: () => window.rows!.reader(window.info()!) };
}

it.each(["tumbling:2s", "sliding:6s/2s", "cumulative:10s/2s", "session:150ms", "count:9"])(
  "shows the last firing of each window of %s, and what it missed",
  async (shape) => {
    const definition = { window: shape, delay: "0", lateness: "1s" };
    const { firings, final, late } = engineRun(definition, FEED);
    const { window, send, reader } = follow();
    send("late", definition, late);
    expect(window.info()).toBeNull();
    send("results", definition, firings, { state: "fired" });

    expect(window.info()).toMatchObject({ name: "Flink job: candles", fixed: true, definition });
    const inOrder = <Row extends (typeof final)[number]>(rows: Row[]) =>
      bySymbol(rows.toSorted((a, b) => (a.seq ?? a.end) - (b.seq ?? b.end) || a.start - b.start));
    expect(inOrder((await reader().results(ALL)) as typeof final)).toMatchObject(inOrder(final));
    expect(await reader().lateEvents(ALL)).toEqual({ events: late, total: late.length });

    const embedded = freshRun(definition, FEED);
    expect({ ...reader().counts(), events: 0 }).toEqual({ ...embedded.counts, events: 0 });
    const misses = (rows: WindowResult[]) =>
      bySymbol(rows.filter((row) => row.trades && row.dropped)).map(({ end, dropped }) => [
        end,
        dropped,
      ]);
    expect(misses(await reader().results(ALL))).toEqual(misses(embedded.results));
  },
);

it("counts and selects as any other window does", async () => {
  const definition = { window: "tumbling:2s", delay: "0", lateness: "1s" };
  const { final, late, counts } = engineRun(definition, FEED);
  const { send, reader } = follow();
  send("results", definition, final);
  expect(reader().counts().updated).toBe(counts.updated);
  send("late", definition, late);

  expect(reader().counts()).toEqual(counts);
  const rows = await reader().results({ symbol: "ETHUSDT", from: 2000, to: 10_000, limit: 3 });
  expect(rows.map(({ end, state }) => [end, state])).toEqual(
    [6000, 8000, 10_000].map((end) => [end, "closed"]),
  );
  const missed = await reader().lateEvents({
    symbol: "ETHUSDT",
    from: 4000,
    to: 10_000,
    outcome: "dropped",
  });
  expect(missed.total).toBeGreaterThan(0);
  expect(rows.reduce((sum, row) => sum + row.dropped, 0)).toBe(missed.total);
});

it("starts a new generation when the job is run with other settings", async () => {
  const { window, send, reader } = follow();
  for (const shape of ["tumbling:2s", "tumbling:1h"]) {
    send("results", { window: shape }, engineRun({ window: shape }, FEED).final);
  }
  expect(window.info()).toMatchObject({ generation: 2, definition: { window: "tumbling:1h" } });
  expect(await reader().results(ALL)).toHaveLength(5);
});

it("labels the results of made-up trades", () => {
  const { window, send } = follow();
  const definition = { window: "tumbling:1h" };
  send("results", definition, engineRun(definition, FEED).final, { [SIMULATED_HEADER]: "true" });
  expect(window.info()!.name).toBe("Flink job: candles (simulated)");
  expect(window.notices()).toEqual([expect.stringContaining("made-up trades")]);
});

it("says what it skipped, and never the password", () => {
  const { window, send } = follow();
  window.take("results", { value: "{}", headers: {} });
  send("results", { window: "tumbling:1s" }, [{ symbol: "BTCUSDT" }]);
  send("results", { window: "tumbling:1s" }, [{}], { version: "2" });
  expect(window.notices()).toEqual([
    "Waiting for a Flink job's first result on kafka://me@broker:9092/candles.",
    expect.stringMatching(/version is 2; upgrade Tidemark \(3 so far\)/),
  ]);
});

it("runs with no source, waits for a broker that is down, and takes no definitions", async () => {
  const engine = await startEngine({
    source: null,
    follow: [{ results: "kafka://127.0.0.1:9/candles" }],
  });
  expect(engine.windows()).toEqual([]);
  expect(engine.status().source).toMatchObject({ kind: "flink", state: "connecting" });
  await expect(engine.createWindow({ window: "tumbling:1m" })).rejects.toThrow(
    "only follows a Flink job",
  );
  await expect(engine.deleteWindow("flink-1")).rejects.toMatchObject({ code: "conflict" });
});
