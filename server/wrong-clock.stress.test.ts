import { describe, expect, it, onTestFinished } from "vitest";
import { tempFolder } from "../testing/folders";
import { startTcpServer } from "../testing/services/tcp";
import { hasFaketime, wrongClock } from "../testing/wrong-clock";
import { eventsIn } from "./testing/engines";
import { commandServer, until } from "./testing/test-server";

const HOUR = 3_600_000;
const TRADES = 50;

async function serve(args: string[], env: object) {
  const server = await commandServer(["--api-only", ...args], env);
  const health = async () => (await server.call("GET", "/api/health")).json;
  const notices = (...texts: RegExp[]) =>
    until(async () =>
      expect((await health()).source.notices).toEqual(texts.map((t) => expect.stringMatching(t))),
    );
  return { ...server, health, notices };
}

/** A feed of trades with true times, and servers that record it in one folder under a wrong clock. */
async function recording(clockOptions = {}) {
  const feed = await startTcpServer();
  onTestFinished(() => feed.close());
  const [folder, clock] = [tempFolder(), wrongClock(clockOptions)];
  let sent = 0;
  async function start() {
    const known = feed.connections.length;
    const server = await serve(
      ["--data", folder, "--source", `tcp://127.0.0.1:${feed.port}`],
      clock.env,
    );
    await until(() => expect(feed.connections).toHaveLength(known + 1));
    async function trade() {
      for (let count = 0; count < TRADES; count++) {
        const row = { symbol: "BTCUSDT", id: ++sent, time: Date.now(), price: "1", quantity: "1" };
        feed.connections[known].write(`${JSON.stringify(row)}\n`);
      }
      await until(async () => expect((await server.health()).events).toBe(sent));
    }
    return { ...server, trade };
  }
  async function expectUnharmed() {
    const events = await eventsIn(folder);
    expect(events).toHaveLength(sent);
    expect(events.filter(({ time, arrival }) => Math.abs(arrival - time) > HOUR)).toEqual([]);
  }
  return { clock, start, expectUnharmed };
}

describe.runIf(hasFaketime)("a server whose local clock steps", () => {
  it("keeps every trade with its true arrival, says so meanwhile, and restarts as usual", async () => {
    const { clock, start, expectUnharmed } = await recording();
    const first = await start();
    await first.trade();
    for (const [offset, notice] of [
      ["+2d", /2d ahead/],
      ["-2d", /2d behind/],
    ] as const) {
      clock.set(offset);
      await first.notices(notice);
      await first.trade();
      await until(() => expect(first.output.stderr + first.output.stdout).toMatch(notice));
    }
    clock.set("+0");
    await first.notices();
    await first.trade();
    expect((await first.health()).source.reconnects).toBe(0);
    await first.stop();

    const second = await start();
    await second.trade();
    await second.notices();
    expect(Math.abs((await second.health()).now - Date.now())).toBeLessThan(HOUR);
    await second.stop();
    await expectUnharmed();
  });

  it("goes by the trades if it is restarted while the clock is ahead", async () => {
    const { clock, start, expectUnharmed } = await recording();
    const first = await start();
    await first.trade();
    await first.stop();
    clock.set("+2d");
    const second = await start();
    await second.trade();
    await second.notices(/2d ahead of the trades' time/);
    clock.set("+0");
    await second.notices();
    await second.trade();
    await second.stop();
    await expectUnharmed();
  });

  it("is not misled if the monotonic clock steps too", async () => {
    const { clock, start, expectUnharmed } = await recording({ monotonicToo: true });
    const server = await start();
    await server.trade();
    clock.set("+2d");
    await server.notices(/2d ahead/);
    await server.trade();
    await server.stop();
    await expectUnharmed();
  });

  it("makes no burst of simulated trades", async () => {
    const clock = wrongClock();
    const server = await serve([], clock.env);
    clock.set("+2d");
    await server.notices(/2d ahead/);
    await until(async () => expect((await server.health()).now).toBeGreaterThan(Date.now() - 5000));
    const { events } = await server.health();
    await until(async () => expect((await server.health()).events).toBeGreaterThan(events + 50));
    expect((await server.health()).now).toBeLessThan(Date.now() + HOUR);
  });
});
