import { once } from "node:events";
import { request } from "node:http";
import { createConnection } from "node:net";
import { Readable } from "node:stream";
import { gzipSync } from "node:zlib";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { commandServer, connect, T0, testServer, until } from "./testing/test-server";

/** Far less than what is sent at it below. */
const SMALL_HEAP = { NODE_OPTIONS: "--max-old-space-size=160" };
const MEBIBYTE = 2 ** 20;

const refusal = (status: number, message: RegExp) => ({
  status,
  json: { error: { message: expect.stringMatching(message) } },
});

function endless() {
  const piece = Buffer.alloc(65_536, " ");
  return new Readable({
    read() {
      this.push(piece);
    },
  });
}

/** Runs the attempts against a server with a capped heap, then sees that its feed has carried on. */
async function underCap(attempts: (server) => Promise<void>, args: string[] = [], log = /^$/) {
  const server = await commandServer(["--api-only", "--rate", "20", ...args], SMALL_HEAP);
  const watcher = await connect(server.url);
  await attempts(server);
  const { events, tape } = (await server.call("GET", "/api/health")).json;
  await until(() => expect(watcher.status.events).toBeGreaterThan(events));
  expect(tape).toBe(watcher.messages[0].status.tape);
  expect(await server.stop()).toBe(0);
  expect(server.output.stderr).toMatch(log);
}

describe("past a limit comes a refusal that names it, and the feed carries on", () => {
  it("for bodies, uploads and definitions", () =>
    underCap(
      async ({ call, url }) => {
        const create = (body) => call("POST", "/api/windows", body);
        const padded = (bytes) => '{"window":"count:9"}'.padEnd(bytes);
        expect((await create(padded(65_536))).status).toBe(201);
        expect(await create(padded(65_537))).toMatchObject(refusal(413, /64 KiB/));
        expect(await create(endless())).toMatchObject(refusal(413, /64 KiB/));
        expect(await create("[".repeat(60_000))).toMatchObject(refusal(400, /16 levels/));
        expect((await create({ window: "count:9", name: '\\"['.repeat(40) })).status).toBe(201);

        const upload = (body, headers?) => call("POST", "/api/source/upload", body, headers);
        expect(await upload(endless())).toMatchObject(refusal(413, /8 MB.*--max-upload/));
        expect(await upload("x", { "content-length": 9e6 })).toMatchObject(refusal(413, /8 MB/));
        // Gzip members can be strung together: this is 400 MiB with no line break.
        const packed = Buffer.concat(Array(400).fill(gzipSync(Buffer.alloc(MEBIBYTE, "x"))));
        expect(await upload(packed)).toMatchObject(refusal(422, /1 MiB/));
        const noTrade = gzipSync(`{"e":"kline","note":"${"x".repeat(MEBIBYTE / 2)}"}\n`);
        const bomb = Buffer.concat(Array(800).fill(noTrade));
        expect(await upload(bomb)).toMatchObject(
          refusal(422, /unpacks to more than the limit of 122 MiB/),
        );

        expect(await create({ window: "sliding:100001ms/1ms" })).toMatchObject(
          refusal(400, /100,000/),
        );
        expect(await create({ window: `volume:${"9".repeat(19)}` })).toMatchObject(
          refusal(400, /18 digits/),
        );
        expect(await create({ window: "count:9", name: "n".repeat(201) })).toMatchObject(
          refusal(400, /limit/),
        );
        const symbols = Array.from({ length: 1025 }, (_, index) => `S${index}`);
        expect(await create({ window: "count:9", symbols })).toMatchObject(refusal(400, /1,?024/));
        const held = Array.from({ length: 512 }, () =>
          request(`${url}/api/windows`, { method: "POST", agent: false }).on("error", () => {}),
        );
        for (const sent of held) sent.write("{");
        const health = () => call("GET", "/api/health");
        await until(async () => expect(await health()).toMatchObject(refusal(429, /512 requests/)));
        for (const sent of held) sent.destroy();
        await until(async () => expect((await health()).status).toBe(200));

        const { windows } = (await call("GET", "/api/windows")).json;
        const rows = await call("GET", `/api/windows/${windows[0].id}/results?limit=100001`);
        expect(rows).toMatchObject(refusal(400, /100,000/));
        const more = Array.from({ length: 256 - windows.length }, () =>
          create({ window: "tumbling:1h" }),
        );
        for (const { status } of await Promise.all(more)) expect(status).toBe(201);
        expect(await create({ window: "tumbling:1h" })).toMatchObject(refusal(422, /256/));
      },
      ["--max-upload", "8MB"],
    ));

  it("for socket clients, their messages and their views", () =>
    underCap(async ({ url, call }) => {
      const large = await connect(url);
      large.socket.send(" ".repeat(65_537));
      expect((await large.closed).code).toBe(1009);

      const chatty = await connect(url);
      // In one write, so that no allowance is earned between them.
      chatty.socket._socket.cork();
      for (let count = 0; count < 590; count++) chatty.send({ type: "unsubscribe", id: "none" });
      chatty.socket._socket.uncork();
      expect(await chatty.closed).toEqual({
        code: 1008,
        reason: "Past the limit of 100 messages a second.",
      });

      const greedy = [await connect(url), await connect(url)];
      const window = greedy[0].windows[0].id;
      // The limit counts rows asked for. These ranges hold none, or memory could run out first.
      for (let view = 0; view < 65; view++)
        greedy[0].subscribe(`${view}`, { window, limit: 5000, from: view, to: view });
      await until(() =>
        expect(greedy[0].errors).toMatchObject([{ message: expect.stringContaining("64 views") }]),
      );
      for (let view = 64; view < 101; view++)
        greedy[1].subscribe(`${view}`, { window, limit: 5000, from: view, to: view });
      await until(() =>
        expect([...greedy[1].ended]).toEqual([["100", expect.stringContaining("500,000")]]),
      );

      for (const { socket } of greedy) socket.terminate();
      await until(async () =>
        expect((await call("GET", "/metrics")).text).toContain("tidemark_clients 1\n"),
      );

      const crowd = [];
      const gather = async (count: number) => {
        const more = Array.from({ length: count }, () => connect(url, { record: false }));
        crowd.push(...(await Promise.all(more)));
      };
      await gather(17);
      for (let view = 0; view <= 1024; view++)
        crowd[view >> 6].subscribe(`${view}`, { window, limit: 1, from: view, to: view });
      await until(() =>
        expect(crowd.flatMap(({ ended }) => [...ended.values()])).toContainEqual(
          expect.stringContaining("1,024 views"),
        ),
      );

      for (const client of crowd) client.send({ type: "pause" });
      await gather(256 - 1 - crowd.length);
      await expect(connect(url)).rejects.toThrow(/^503 .*limit of 256 socket clients/);
      for (const { socket } of crowd) socket.terminate();
      await until(() => connect(url));
    }));

  it("for connections", () =>
    underCap(
      async ({ url, call }) => {
        const open = async () => {
          const socket = createConnection(Number(new URL(url).port), "127.0.0.1");
          onTestFinished(() => void socket.destroy());
          await once(socket, "connect");
          return socket.on("error", () => {});
        };
        const isAnswered = (socket) =>
          new Promise((resolve) => {
            socket.on("data", () => resolve(true)).on("close", () => resolve(false));
            socket.write("GET /api/health HTTP/1.1\r\nHost: localhost\r\n\r\n");
          });
        // The watcher is one. An answer shows that all before it were taken from the backlog.
        const held = [];
        while (held.length < 2047) {
          held.push(await open());
          if (held.length % 256 === 255) expect(await isAnswered(held.at(-1))).toBe(true);
        }
        expect([await isAnswered(await open()), await isAnswered(await open())]).toEqual([
          false,
          false,
        ]);
        for (const socket of held) socket.destroy();
        await until(async () => expect((await call("GET", "/api/health")).status).toBe(200));
      },
      [],
      /^.*limit of 2,048 connections.*\n/,
    ));

  it("for an upload that passes its unpacked size midway, which keeps what it has played", async () => {
    const { call } = await commandServer(["--api-only", "--max-upload", "1MB"], SMALL_HEAP);
    const line = (id: number) =>
      `${JSON.stringify({ symbol: "BTCUSDT", id, time: T0 + id, price: "1", quantity: "1" })}\n`;
    const noTrade = gzipSync(`{"e":"kline","note":"${"x".repeat(MEBIBYTE / 2)}"}\n`);
    const first = gzipSync([...Array(20_000).keys()].map(line).join(""));
    const file = Buffer.concat([first, ...Array(800).fill(noTrade), gzipSync(line(60_000))]);
    expect((await call("POST", "/api/source/upload?speed=max", file)).status).toBe(200);

    const health = async () => (await call("GET", "/api/health")).json;
    await until(async () => expect((await health()).source.state).toBe("failed"));
    expect((await health()).source.notices).toEqual([
      expect.stringContaining("unpacks to more than the limit of 15 MiB"),
    ]);
    await until(async () =>
      expect((await call("GET", "/api/windows/candles/results")).json.results).toMatchObject([
        { trades: 20_000, state: "closed" },
      ]),
    );
    expect((await call("PUT", "/api/source", { source: "simulator" })).status).toBe(200);
    await until(async () => expect((await health()).source.state).toBe("live"));
  });

  it("for live symbols", () => {
    const symbols = Array.from({ length: 1024 }, (_, index) => `COIN${index}USDT`);
    return underCap(
      async ({ call }) => {
        const add = () => call("POST", "/api/symbols", { symbol: "ONEMOREUSDT" });
        expect(await add()).toMatchObject(refusal(422, /1,024/));
        await call("DELETE", "/api/symbols/COIN0USDT");
        expect((await add()).status).toBe(200);
      },
      ["--symbols", symbols.join()],
    );
  });

  it("for a live record that is too long or has too many digits", async () => {
    const { feed, trades, get } = await testServer();
    const wide = { symbol: "BTCUSDT", time: T0, price: "1".repeat(19), quantity: "1" };
    await trades([0]);
    await feed.write(`${"x".repeat(MEBIBYTE + 1)}\n${JSON.stringify(wide)}\n`);
    await trades([1]);
    const { rejections } = await get("/api/health");
    expect(rejections.map(({ cause }) => cause)).toEqual([
      expect.stringContaining("1 MiB"),
      expect.stringContaining("18"),
    ]);
  });

  it("for the symbols of a source that is not subscribed to", async () => {
    const { feed, get } = await testServer();
    const line = (coin: number) =>
      JSON.stringify({ symbol: `COIN${coin}`, time: T0, price: "1", quantity: "1" });
    await feed.write(`${[...Array(1030).keys(), 7].map(line).join("\n")}\n`);
    await until(async () =>
      expect(await get("/api/health")).toMatchObject({ events: 1025, rejected: 6 }),
    );
    const { symbols, rejections } = await get("/api/health");
    expect(symbols).toHaveLength(1024);
    expect(rejections[0]).toMatchObject({
      text: "COIN1024",
      cause: expect.stringContaining("1,024"),
    });
    expect((await get("/api/windows/candles/results?symbol=COIN7")).results).toMatchObject([
      { trades: 2 },
    ]);
  });

  it("for large reads that nobody takes, until their clients go or 5 minutes pass", async () => {
    const { create, trades, call, url } = await testServer();
    const path = `/api/windows/${await create({ window: "count:1" })}/results`;
    await trades(...Array.from({ length: 40_000 }, (_, ms): [number] => [ms]));
    const stall = async () => {
      const sent = request(`${url}${path}?limit=100000`).on("error", () => {});
      return (await once(sent.end(), "response"))[0];
    };
    const stalled = await Promise.all(Array.from({ length: 8 }, stall));

    const large = () => call("GET", `${path}?limit=100000&symbol=NONE`);
    expect(await large()).toMatchObject(refusal(429, /limit of 8 reads/));
    expect((await call("GET", `${path}?limit=10`)).status).toBe(200);
    stalled[0].destroy();
    await until(async () => expect((await large()).status).toBe(200));

    const timers = vi.spyOn(globalThis, "setTimeout");
    onTestFinished(() => timers.mockRestore());
    const overdue = await stall();
    expect((await large()).status).toBe(429);
    const [timeIsUp] = timers.mock.calls.find(([, delayMs]) => delayMs === 5 * 60_000);
    timeIsUp();
    expect((await large()).status).toBe(200);
    await expect(overdue.toArray(), "it must not look whole").rejects.toThrow("aborted");
  });
});
