import { setImmediate as nextTurn } from "node:timers/promises";
import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";
import { expect, it, onTestFinished } from "vitest";
import { trade } from "../../engine/queries/testing/run";
import { WindowOperator } from "../../engine/windows/operator";
import { ALL, hasEvents, startEngine, startWire, until } from "../testing/engines";

setFlagsFromString("--expose-gc");
const collectGarbage = runInNewContext("gc");

const HEAVY = { window: "tumbling:100ms", lateness: "1d" };
const TRADES = Array.from({ length: 30_000 }, (_, id) => trade(id * 100, { id }));

/** What the budget no longer pays for must be free, or the heap fills with what nobody counts. */
async function watchedEngine() {
  const operators: WeakRef<object>[] = [];
  // A spy would hold on to them itself.
  const { lane } = WindowOperator.prototype;
  WindowOperator.prototype.lane = function (key) {
    if (this.latenessMs === 86_400_000) operators.push(new WeakRef(this));
    return lane.call(this, key);
  };
  onTestFinished(() => void (WindowOperator.prototype.lane = lane));
  const wire = await startWire();
  const engine = await startEngine({ source: wire.source, budgetBytes: 10e6, retainMs: Infinity });
  return {
    engine,
    async send() {
      await wire.send(TRADES);
      await hasEvents(engine, TRADES.length);
    },
    async heavyRunsHeld() {
      expect(operators.length).toBeGreaterThan(0);
      for (let turn = 0; turn < 20; turn++) await nextTurn();
      collectGarbage();
      return operators.filter((operator) => operator.deref()).length;
    },
  };
}

it("lets go of the windows of settings that were refused", async () => {
  const { engine, send, heavyRunsHeld } = await watchedEngine();
  await send();
  await engine.patchWindow("tight", HEAVY).catch(() => {});
  expect(engine.window("tight").problem?.state).toBe("refused");
  expect(await heavyRunsHeld()).toBe(0);
});

it("lets go of those of a window that is suspended", async () => {
  const { engine, send, heavyRunsHeld } = await watchedEngine();
  const { id } = await engine.createWindow(HEAVY);
  await send();
  await until(() => engine.window(id).problem);
  expect(await heavyRunsHeld()).toBe(0);
});

it("lets go of those of old settings, though a reader from before the change is still held", async () => {
  const { engine, send, heavyRunsHeld } = await watchedEngine();
  const { id } = await engine.createWindow({ ...HEAVY, window: "tumbling:1m" });
  await send();
  const reader = await engine.read(id);
  await reader.results(ALL);
  await engine.patchWindow(id, { lateness: "0" });
  expect(await heavyRunsHeld()).toBe(0);
  expect(reader.counts().events).toBe(TRADES.length);
});
