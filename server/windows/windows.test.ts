import { describe, expect, it, vi } from "vitest";
import { busyFeed } from "../../engine/queries/testing/arbitraries";
import { trade } from "../../engine/queries/testing/run";
import { Store } from "../../engine/tape/store";
import { damage } from "../../engine/tape/testing/tapes";
import { tempFolder } from "../../testing/folders";
import type { Engine } from "../engine";
import { freshRun, hasEvents, shownBy, startEngine, startWire, until } from "../testing/engines";

const idsOf = (engine: Engine) => engine.windows().map(({ id }) => id);

async function wiredEngine(dataFolder: string | null = tempFolder()) {
  const wire = await startWire();
  return { wire, engine: await startEngine({ source: wire.source, dataFolder }) };
}

describe("window definitions", () => {
  it("are three on a new folder, and come back from a restart as they were left", async () => {
    const dataFolder = tempFolder();
    const { engine } = await wiredEngine(dataFolder);
    expect(idsOf(engine)).toEqual(["tight", "candles", "vwap"]);
    const { id } = await engine.createWindow({ window: "session:2s", name: " Bursts " }, 1);
    expect(idsOf(engine)).toEqual(["tight", id, "candles", "vwap"]);
    await engine.patchWindow("tight", { delay: "3s", lateness: null, name: null });
    await engine.deleteWindow("candles");
    await engine.reorderWindows(["vwap"]);
    await engine.close();

    const windows = (await wiredEngine(dataFolder)).engine.windows();
    expect(windows).toMatchObject([
      { id: "vwap" },
      { id: "tight", name: null, definition: { delay: "3s", lateness: "0" } },
      { id, name: "Bursts", definition: { window: "session:2s", delay: "1s" } },
    ]);
  });

  it("stay removed when all were removed", async () => {
    const dataFolder = tempFolder();
    const { engine } = await wiredEngine(dataFolder);
    await Promise.all(idsOf(engine).map((id) => engine.deleteWindow(id)));
    await engine.close();
    expect(idsOf((await wiredEngine(dataFolder)).engine)).toEqual([]);
  });

  it("fall back to the first three, with a notice, if their record is damaged", async () => {
    const dataFolder = tempFolder();
    const first = await wiredEngine(dataFolder);
    await first.engine.deleteWindow("tight");
    await first.engine.close();
    const store = await Store.open(dataFolder);
    await damage(store, ["windows"]);
    await store.close();

    const { engine } = await wiredEngine(dataFolder);
    expect(idsOf(engine)).toHaveLength(3);
    expect(engine.status().storage.notices).toEqual([expect.stringContaining("were damaged")]);
  });

  it("keep the last good settings when a change is wrong or can't be stored", async () => {
    const { engine } = await wiredEngine();
    await engine.read("tight");
    const before = engine.window("tight");
    await expect(engine.patchWindow("tight", { delay: "soon", name: "x" })).rejects.toMatchObject({
      field: "delay",
    });
    await expect(engine.patchWindow("none", {})).rejects.toMatchObject({ code: "not-found" });
    await expect(engine.reorderWindows(["none"])).rejects.toMatchObject({ code: "not-found" });

    const write = vi.spyOn(Store.prototype, "write").mockRejectedValue(new Error("No space left"));
    await expect(engine.patchWindow("tight", { delay: "9s" })).rejects.toThrow(
      /Nothing was changed.*No space/,
    );
    await expect(engine.deleteWindow("tight")).rejects.toThrow(/Nothing was changed/);
    write.mockRestore();
    expect(engine.window("tight")).toEqual(before);
  });

  it("are limited to 256, also when many are asked for at once", async () => {
    const { engine } = await wiredEngine();
    const outcomes = await Promise.allSettled(
      Array.from({ length: 255 }, () => engine.createWindow({ window: "tumbling:1s" })),
    );
    expect(engine.windows()).toHaveLength(256);
    expect(outcomes.filter(({ status }) => status === "rejected")).toMatchObject([
      { reason: { code: "limit" } },
      { reason: { message: expect.stringContaining("256") } },
    ]);
  });

  it("keep their generation when only the name changes", async () => {
    const { engine } = await wiredEngine();
    const { generation } = engine.window("tight");
    expect(await engine.patchWindow("tight", { name: "Fast" })).toMatchObject({
      name: "Fast",
      generation,
    });
    expect((await engine.patchWindow("tight", { delay: "2s" })).generation).toBe(generation + 1);
  });
});

describe("a definition changed while trades arrive", () => {
  const CHANGES = [
    { delay: "0" },
    { window: "sliding:7s/2s", lateness: "2s" },
    { watermark: "slowest", idle: "inf" },
    { window: "session:100ms", watermark: "symbol" },
    { window: "cumulative:1m/1500ms", offset: "-700ms", symbols: ["ETHUSDT"] },
    { window: "volume:20", symbols: null },
    { window: "count:50/20" },
    { window: "tumbling:3s", watermark: "shared", delay: "400ms" },
  ];

  it("equals a fresh run with the new settings", async () => {
    const { engine, wire } = await wiredEngine();
    const trades = busyFeed(7, 3000 * CHANGES.length);
    for (const [round, change] of CHANGES.entries()) {
      const sent = 3000 * (round + 1);
      await wire.send(trades.slice(sent - 3000, sent - 1500));
      const patched = engine.patchWindow("tight", change);
      await wire.send(trades.slice(sent - 1500, sent));
      const { definition } = await patched;
      expect(definition).toMatchObject({ window: change.window ?? definition.window });
      await hasEvents(engine, sent);
      expect(await shownBy(engine, "tight")).toEqual(freshRun(definition, trades.slice(0, sent)));
    }
  });

  it("fires a processing-time window by the clock, when no trade comes", async () => {
    const { engine, wire } = await wiredEngine();
    const { id } = await engine.createWindow({ window: "tumbling:200ms", time: "processing" });
    await wire.send([trade(1000)]);
    const reader = await engine.read(id);
    await until(async () => (await reader.results({}))[0]?.state === "closed");
    expect(await reader.results({})).toMatchObject([{ trades: 1 }]);
  });
});
