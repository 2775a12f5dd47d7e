import net from "node:net";
import { expect, onTestFinished, test, vi } from "vitest";
import { startExchange } from "../../testing/exchange/exchange";
import { tempFolder } from "../../testing/folders";
import { AutoSource } from "./auto-source";
import { NodePlatform } from "./binance/node-platform";
import type { Platform } from "./binance/platform";
import { Simulation } from "./binance/testing/fake-platform";
import { DumpServer } from "./dumps/dump-server";

/** `auto` in a process whose event loop can be blocked. As in Node, due timers then run before sockets are read. */
function setUp() {
  const simulation = new Simulation();
  simulation.latencyMs = () => 200;
  const { venue, host } = simulation.addVenue("main");
  const inner = simulation.platform();
  let held: { timers: (() => void)[]; sockets: (() => void)[] } | null = null;
  const run = (queue: "timers" | "sockets", action: () => void) =>
    void (held ? held[queue].push(action) : action());
  const platform: Platform = {
    ...inner,
    after: (delayMs, action) => inner.after(delayMs, () => run("timers", action)),
    connect(url, listener) {
      let isClosed = false;
      const tell = (news: () => void) => run("sockets", () => isClosed || news());
      const socket = inner.connect(url, {
        ...listener,
        open: () => tell(() => listener.open()),
        closed: (...why) => tell(() => listener.closed(...why)),
      });
      return { ...socket, close: () => ((isClosed = true), socket.close()) };
    },
  };
  async function block(durationMs: number) {
    const due = (held = { timers: [], sockets: [] });
    await simulation.run(durationMs);
    held = null;
    for (const action of [...due.timers, ...due.sockets] as (() => void)[]) action();
  }
  const source = new AutoSource({ platform, hosts: [host], symbols: ["BTCUSDT"], rate: 1 });
  return { simulation, venue, source, block };
}

test.each([5000, 60_000])("auto hears an answer that came during a block of %i ms", async (ms) => {
  const { simulation, venue, source, block } = setUp();
  void source.start();
  await block(ms);
  await simulation.run(6000);
  expect(source.status()).toMatchObject({ kind: "binance", simulated: false });
  expect(venue.isFollowed("BTCUSDT")).toBe(true);
});

test("auto tries a host again if its handshake broke during a block", async () => {
  const { simulation, source, block } = setUp();
  simulation.network = "down";
  void source.start();
  simulation.network = "up";
  await block(8000);
  await simulation.run(6000);
  expect(source.status()).toMatchObject({ kind: "binance", simulated: false });
});

test("auto does not ask again after a refusal that came during a block", async () => {
  const { simulation, venue, source, block } = setUp();
  venue.refusal = { status: 451 };
  void source.start();
  await block(8000);
  await simulation.run(1000);
  expect([source.status().simulated, venue.attempts.length]).toEqual([true, 1]);
});

test("auto gives a silent host 5 s in all, however many blocks come between", async () => {
  const { simulation, source, block } = setUp();
  simulation.network = "void";
  void source.start();
  for (let second = 0; second < 4; second++) {
    await block(3000);
    await simulation.run(1000);
  }
  expect(source.status().simulated).toBe(false);
  await simulation.run(1000);
  expect(source.status().simulated).toBe(true);
});

async function realClients(stallMs: number) {
  const exchange = await startExchange();
  const platform = new NodePlatform(tempFolder());
  const { signal } = new AbortController();
  const dumps = new DumpServer(exchange.urls.dumpsUrl, { signal, stallMs, onTrouble() {} });
  onTestFinished(() => (platform.close(), dumps.close(), exchange.close()));
  const askBoth = () =>
    Promise.all([
      platform.get(`${exchange.urls.restUrl}/api/v3/time`, stallMs).then(({ status }) => status),
      dumps.request("HEAD", "data/none.zip", {}, async ({ status }) => status),
    ]);
  return { exchange, platform, askBoth };
}

test("requests for REST and for dumps outlast a real block that is longer than their limit", async () => {
  const { askBoth } = await realClients(2000);
  const answers = askBoth();
  Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, 2100);
  expect(await answers).toEqual([200, 404]);
});

test("sockets, REST and dumps give each address 2 s, and leave the process's default alone", async () => {
  const { exchange, platform, askBoth } = await realClients(60_000);
  const connect = vi.spyOn(net.Socket.prototype, "connect");
  onTestFinished(() => connect.mockRestore());
  await new Promise<void>((open, closed) =>
    platform.connect(`${exchange.urls.wsUrl}/stream`, { open, closed, message() {}, ping() {} }),
  );
  await askBoth();
  expect(connect.mock.calls.map((call) => call.flat()[0])).toMatchObject(
    Array(3).fill({ autoSelectFamilyAttemptTimeout: 2000 }),
  );
  expect(net.getDefaultAutoSelectFamilyAttemptTimeout()).toBeLessThan(2000);
});
