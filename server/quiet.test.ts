import { expect, it } from "vitest";
import { busyFeed } from "../engine/queries/testing/arbitraries";
import { bySymbol, engineRun, trade } from "../engine/queries/testing/run";
import { tempFolder } from "../testing/folders";
import { ALL, eventsIn, fileOf, hasEvents, startEngine, startWire, until } from "./testing/engines";

const TIMED = { ...ALL, withFiredAt: true };

it.each([
  { window: "tumbling:200ms", delay: "20ms", lateness: "100ms", quiet: "50ms" },
  {
    window: "session:100ms",
    delay: "auto:80",
    quiet: "0",
    watermark: "symbol",
    disorder: "30%/80ms",
  },
])("fires %o on a silent feed by a timer, as a restart and an export then do", async (keys) => {
  const [wire, dataFolder] = [await startWire(), tempFolder()];
  const start = () => startEngine({ source: wire.source, dataFolder });
  const first = await start();
  const { id, definition } = await first.createWindow(keys);
  const rowsOf = async (engine, range = ALL) => (await engine.read(id)).results(range);

  const bursts = 4;
  for (let burst = 1; burst <= bursts; burst++) {
    const now = Date.now();
    await wire.send(
      [0, 1, 2, 3].map((at) =>
        trade(now - at * 90, { id: 4 * burst + at, symbol: at % 2 ? "ETHUSDT" : "BTCUSDT" }),
      ),
    );
    await hasEvents(first, 4 * burst);
    // Nothing else is sent, so only the clock can let the last trade in and close its window.
    await until(async () => {
      const [reader, rows] = [await first.read(id), await rowsOf(first)];
      return reader.counts().events === 4 * burst && rows.every(({ state }) => state === "closed");
    });
  }
  const [live, timed] = [await rowsOf(first), await rowsOf(first, TIMED)];
  expect(timed).toMatchObject(live);
  await first.close();

  const second = await start();
  await until(async () => (await rowsOf(second)).every(({ state }) => state === "closed"));
  expect(await rowsOf(second, TIMED)).toEqual(timed);
  await second.close();

  // A recording's clock stops at its last arrival, so one more trade stands for the silence.
  const events = await eventsIn(dataFolder);
  const later = trade(Date.now() + 60_000, { symbol: "LATER", arrival: Date.now() + 60_000 });
  const { final } = engineRun(definition, [...events, later], Infinity, TIMED);
  expect(bySymbol(timed.filter(({ trades }) => trades > 0))).toMatchObject(
    bySymbol(final.filter(({ symbol }) => symbol !== "LATER")),
  );
});

it("stops a recording's clock while it is paused", async () => {
  const [early] = busyFeed(1, 1);
  const trades = [0, 3_600_000].map((ms) => ({ ...early, id: ms, time: ms, arrival: ms }));
  const engine = await startEngine({ source: fileOf(trades), speed: 1 });
  const { id } = await engine.createWindow({ window: "tumbling:10m", delay: "0", quiet: "1s" });
  const row = async () => (await (await engine.read(id)).results(TIMED))[0];
  await hasEvents(engine, 1);

  engine.sources.setPlayback({ playing: false, speed: 1e6 });
  const { clock } = engine.status();
  expect(await row()).toMatchObject({ state: "open", firedAt: null });
  expect(engine.status().clock).toBe(clock);
  engine.sources.setPlayback({ playing: true });
  await hasEvents(engine, 2);
  expect(await row()).toMatchObject({ state: "closed", firedAt: 601_000 });
});
