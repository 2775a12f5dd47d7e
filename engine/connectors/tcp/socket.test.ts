import { describe, expect, it, onTestFinished } from "vitest";
import { runCli } from "../../../testing/cli";
import { eventually } from "../../../testing/eventually";
import { drive, failureOf, readToEnd, tradesIn } from "../../../testing/services/drive";
import { freePorts } from "../../../testing/services/process";
import { serverOn } from "../../../testing/services/serve";
import { startTcpServer } from "../../../testing/services/tcp";
import { socketSource } from "./socket-source";
import { openTradeSocket } from "./trade-socket";

async function serve(...args: Parameters<typeof startTcpServer>) {
  const server = await startTcpServer(...args);
  onTestFinished(server.close);
  return { ...server, url: `tcp://127.0.0.1:${server.port}` };
}

const line = (id: number, time: number, price = "10") =>
  `${JSON.stringify({ symbol: "BTCUSDT", id, time, price, quantity: "1" })}\n`;

describe("socketSource", () => {
  it("cuts at the chosen delimiter, and ends when the server hangs up", async () => {
    const server = await serve((socket) => socket.end("to be;;or\nnot;;币"));
    const records = await readToEnd(socketSource({ ...server, delimiter: ";;" }));
    expect(records).toEqual(["to be", "or\nnot", "币"]);
  });

  it("waits for a server that starts late", async () => {
    const [port] = await freePorts(1);
    const source = openTradeSocket(`tcp://127.0.0.1:${port}?retry=inf`, {});
    const reading = await drive(source);
    await reading.until(() => source.status().notices.length > 0);
    await serve((socket) => socket.end(line(1, 1_700_000_000_000)), port);
    expect(tradesIn(await reading.toEnd())).toHaveLength(1);
  });

  it("gives up on a server that is down, and names it", async () => {
    const [port] = await freePorts(1);
    const source = socketSource({ host: "127.0.0.1", port, retryFor: "250ms" });
    expect(await failureOf(readToEnd(source))).toMatch(
      new RegExp(`at 127.0.0.1:${port}: the connection was refused. Gave up after \\d tries`),
    );
  });

  it("holds the sender back while nobody polls, and closes while it waits", async () => {
    const chunk = Buffer.from(`${"x".repeat(1023)}\n`.repeat(64 << 10));
    const server = await serve((socket) => socket.write(chunk));
    const reading = await drive(socketSource(server));
    await reading.until(() => reading.records.length > 0);
    // Each turn lets a reader with no limit take 2 MiB more.
    for (let turn = 0; turn < 200; turn++) await new Promise(setImmediate);
    expect(server.connections[0].writableLength).toBeGreaterThan(0);
    await reading.reader.close();
    await eventually(() => expect(server.connections[0].destroyed).toBe(true));
  });

  it("fails on a record over the limit", async () => {
    const server = await serve((socket) => socket.write("x".repeat(2 << 20)));
    expect(await failureOf(readToEnd(socketSource(server)))).toMatch(/limit of 1 MiB/);
  });
});

describe("trades from tcp://", () => {
  it("rejects what is no trade, too long or from the future, and reads on", async () => {
    const now = Date.now();
    const lines = [line(1, now), line(2, now, "oops"), `${"x".repeat(2 << 20)}\n`];
    lines.push(line(3, now + 3_600_000), line(4, now + 1));
    const server = await serve((socket) => socket.end(lines.join("")));
    const deliveries = await readToEnd(openTradeSocket(server.url, {}));
    const trades = tradesIn(deliveries);
    expect(trades.map(({ id }) => id)).toEqual([1, 4]);
    expect(trades[0].arrival).toBeGreaterThanOrEqual(now);
    const places = deliveries.flatMap((one) => (one.kind === "rejected" ? [one.place] : []));
    expect(places).toEqual([2, 3, 4].map((record) => `${server.url} record ${record}`));
    const patient = openTradeSocket(server.url, { maxAheadMs: 7_200_000 });
    expect(tradesIn(await readToEnd(patient)).map(({ id }) => id)).toEqual([1, 3, 4]);
  });

  it("connects again after a break, says so, and leaves out the half record", async () => {
    const server = await serve();
    const source = openTradeSocket(`${server.url}?reconnect=true`, {});
    const reading = await drive(source);
    const send = async (connection: number, text: string) => {
      await eventually(() => expect(server.connections[connection]).toBeDefined());
      server.connections[connection].write(text);
      await reading.until(() => tradesIn(reading.records).length > connection);
    };
    await send(0, `${line(1, 1_700_000_000_000)}{"symbol":"BT`);
    server.connections[0].resetAndDestroy();
    await send(1, line(2, 1_700_000_000_001));
    server.connections[1].end();
    await send(2, line(3, 1_700_000_000_002));
    expect(source.status()).toMatchObject({ state: "live", reconnects: 2, notices: [] });
    expect(reading.records).toContainEqual({
      kind: "warning",
      message: expect.stringMatching(/broke/),
    });
    expect(reading.records.filter(({ kind }) => kind === "rejected")).toEqual([]);
    await source.close();
  });

  it.each([
    ["time,price,qty\n1700000000000,10,0.3", 1],
    ["time,price,qty\n1700000000000,10,0.3\n", 0],
    [line(1, 1_700_000_000_000).trim(), 0],
  ])("warns of a last row that may be cut short: %j", async (text, count) => {
    const server = await serve((socket) => socket.end(text));
    const deliveries = await readToEnd(openTradeSocket(server.url, {}));
    expect(tradesIn(deliveries)).toHaveLength(1);
    expect(deliveries.filter(({ kind }) => kind === "warning")).toEqual(
      Array(count).fill({ kind: "warning", message: expect.stringContaining("cut short") }),
    );
  });

  it("feeds the command", async () => {
    const start = 1_700_000_040_000;
    const server = await serve((socket) => socket.end(line(1, start) + line(2, start + 1, "20")));
    const run = await runCli(["run", server.url, "--window", "tumbling:1m", "--format", "jsonl"]);
    expect(run.status, run.stderr).toBe(0);
    expect(JSON.parse(run.stdout)).toMatchObject({ start, vwap: "15", trades: 2 });
  });

  it("feeds the dashboard's server", async () => {
    const { url } = await serve((socket) => socket.write(line(1, Date.now()) + "nonsense\n"));
    const { health } = await serverOn(url).start();
    const expected = { source: { kind: "tcp", state: "live" }, events: 1, rejected: 1 };
    await eventually(async () => expect(await health()).toMatchObject(expected));
  });
});
