import { describe, expect, it, vi } from "vitest";
import { T0, testServer, until } from "../testing/test-server";

const symbol = "BTCUSDT";

async function watching(keys: object, range = {}) {
  const server = await testServer();
  const window = await server.create(keys);
  await server.trades([0]);
  const client = await server.connect();
  client.subscribe("chart", { window, symbol, ...range });
  const query = new URLSearchParams({ symbol, limit: "300", ...range });
  /** Waits until a client shows what the route gives. */
  const agrees = (one = client, id = "chart") =>
    until(async () => {
      const { results } = await server.get(`/api/windows/${window}/results?${query}`);
      expect(one.rows(id)).toEqual(results);
    });
  await agrees();
  return { ...server, window, client, agrees };
}

describe("the socket", () => {
  it("opens with the status and the definitions, and keeps the status coming", async () => {
    const { connect, get, trades, call } = await testServer();
    const client = await connect();
    expect(client.messages[0]).toMatchObject({
      v: 1,
      type: "snapshot",
      status: { events: 0, readOnly: false },
      windows: (await get("/api/windows")).windows,
    });
    await trades([0], [1]);
    await until(() => expect(client.status.events).toBe(2));
    expect(client.messages.at(-1)).not.toHaveProperty("windows");
    expect((await call("GET", "/metrics")).text).toContain("\ntidemark_clients 1\n");
  });

  it("sends a snapshot, then only the rows that changed", async () => {
    const { client, trades, agrees } = await watching({ window: "tumbling:1s", lateness: "1m" });
    await trades([1000], [2000], [3000], [9000]);
    await agrees();
    await trades([1500, "200"]);
    await agrees();
    const updates = client.updates("chart");
    expect(updates.map(({ kind }) => kind).lastIndexOf("snapshot")).toBe(0);
    expect(updates.at(-1)).toMatchObject({
      rows: [{ start: T0 + 1000, vwap: "150", late: 1 }],
      removed: [],
      counts: { events: 6, updated: 1, dropped: 0 },
      progress: { frontier: T0 + 9000, watermark: T0 + 8000 },
      firstTime: T0,
    });
  });

  it("tries a delay or a lateness on a view, and changes nothing", async () => {
    const { client, trades, agrees, window } = await watching({ window: "tumbling:1s" });
    await trades([9000], [500, "200"]);
    client.subscribe("tried", { window, symbol, lateness: "1m" });
    client.subscribe("bad", { window, symbol, delay: "soon" });
    client.subscribe("past", { window, symbol, delay: "1m", asOf: 1 });
    await until(() => expect(client.rows("tried")?.[0]).toMatchObject({ vwap: "150", late: 1 }));
    await trades([600, "300"]);
    await until(() => expect(client.rows("tried")[0]).toMatchObject({ vwap: "200", late: 2 }));
    expect(client.view("tried").counts).toMatchObject({ updated: 0, dropped: 2 });
    await agrees();
    expect(client.rows("chart")[0]).toMatchObject({ vwap: "100", dropped: 2 });
    expect(client.ended.get("bad")).toMatch(/delay.*soon/);
    expect(client.ended.get("past")).toMatch(/can't be tried on a past moment/);
  });

  it("removes the sessions that a trade has merged", async () => {
    const { client, trades, agrees } = await watching({ window: "session:2s", delay: "1m" });
    await trades([3000]);
    await agrees();
    await trades([1500]);
    await agrees();
    expect(client.view("chart")).toMatchObject({
      rows: [{ start: T0, end: T0 + 5000, trades: 3 }],
      removed: [
        { start: T0, end: T0 + 2000 },
        { start: T0 + 3000, end: T0 + 5000 },
      ],
    });
  });

  it("tells apart bars with the same bounds, and removes those past the limit", async () => {
    const { client, trades, agrees } = await watching({ window: "count:1" }, { limit: 3 });
    await trades([0], [0], [0], [0]);
    await agrees();
    expect(client.rows("chart").map(({ seq }) => seq)).toEqual([3, 4, 5]);
  });

  it("redraws every client when a setting changes, and ends a view whose definition goes", async () => {
    const { client, connect, call, trades, window, agrees } = await watching({
      window: "tumbling:1s",
    });
    await trades([1000], [2000]);
    const other = await connect();
    other.subscribe("mine", { window, symbol });
    await agrees(other, "mine");

    const changed = (await call("PATCH", `/api/windows/${window}`, { window: "tumbling:1m" })).json;
    for (const [one, id] of [
      [client, "chart"],
      [other, "mine"],
    ] as const) {
      await agrees(one, id);
      const first = one.updates(id).find(({ generation }) => generation === changed.generation);
      expect(first).toMatchObject({ kind: "snapshot", rows: [{ trades: 3 }] });
      expect(one.windows.at(-1)).toEqual(changed);
    }
    await call("DELETE", `/api/windows/${window}`);
    await until(() => expect(client.ended.get("chart")).toContain(window));
    expect(client.windows.map(({ id }) => id)).not.toContain(window);
  });

  it("stops a view that is unsubscribed, and leaves it to others who share it", async () => {
    const { client, trades, window, agrees } = await watching({ window: "tumbling:1s" });
    client.subscribe("twin", { window, symbol });
    client.send({ type: "unsubscribe", id: "chart" });
    await agrees(client, "twin");
    await trades([1000]);
    await agrees(client, "twin");
    expect(client.rows("chart")).toHaveLength(1);
  });

  it("gathers changes into at most ten messages a second", async () => {
    const { client, trades, agrees } = await watching({ window: "tumbling:1s" });
    const [startedAt, before] = [performance.now(), client.messages.length];
    for (let ms = 1; ms <= 60; ms++) await trades([ms]);
    await agrees();
    expect(client.messages.length - before).toBeLessThan((performance.now() - startedAt) / 100 + 3);
  });

  it("serialises a change once, however many clients look", async () => {
    const { connect, trades, window, agrees } = await watching({ window: "tumbling:1s" });
    const clients = await Promise.all(Array.from({ length: 20 }, () => connect()));
    for (const one of clients) one.subscribe("chart", { window, symbol });
    for (const one of clients) await agrees(one);
    const stringify = vi.spyOn(JSON, "stringify");
    await trades([5]);
    for (const one of clients) await agrees(one);
    const made = stringify.mock.calls.filter(([value]) => value?.removed && value.rows);
    stringify.mockRestore();
    expect(made).toHaveLength(1);
  });

  it("sends a paused client nothing, then a fresh snapshot", async () => {
    const { client, connect, trades, window, agrees } = await watching({ window: "tumbling:1s" });
    client.send({ type: "pause" });
    await new Promise((resolve) => client.socket.once("pong", resolve).ping());
    const heard = client.messages.length;
    const other = await connect();
    other.subscribe("chart", { window, symbol });
    await trades([1000], [2000]);
    await agrees(other);
    expect(client.messages).toHaveLength(heard);

    client.send({ type: "resume" });
    await agrees();
    expect(client.messages[heard].type).toBe("snapshot");
    expect(client.view("chart").kind).toBe("snapshot");
  });

  it("queues little for a client that stops reading, serves the others, and puts it right after", async () => {
    const keys = { window: "count:1" };
    const { client, connect, trades, window, agrees } = await watching(keys, { limit: 5000 });
    const frozen = await connect({ record: false });
    const views = Array.from({ length: 16 }, (_, index) => String(index));
    for (const id of views) frozen.subscribe(id, { window, symbol, limit: 5000 });
    await agrees(frozen, "15");
    let bytes = 0;
    frozen.socket.on("message", (data) => (bytes += data.length)).pause();

    // Each round replaces every row, which is about 25 MB for the frozen client.
    for (let round = 0; round < 6; round++) {
      await trades(...Array.from({ length: 5000 }, (_, ms): [number] => [round * 5000 + ms]));
      await until(() => expect(client.rows("chart").at(-1).seq).toBe(round * 5000 + 5001));
    }
    frozen.socket.resume();
    await until(() => views.forEach((id) => expect(frozen.view(id).counts.events).toBe(30_001)));
    await agrees(frozen, "15");
    expect(bytes).toBeLessThan(60e6);
  });

  it("answers a message that it can't read with an error, and stays open", async () => {
    const { client, trades, agrees, logs } = await watching({ window: "tumbling:1s" });
    client.socket.send("hello");
    client.send({ v: 2, type: "pause" });
    client.send({ type: "dance" });
    client.subscribe("wide", { window: "w", limit: 5001 });
    client.subscribe("lost", { window: "no-such-window" });
    await until(() => expect(client.ended.get("lost")).toContain("no-such-window"));
    expect(client.errors).toMatchObject([
      { message: "The message is not valid JSON." },
      { field: "v", message: expect.stringContaining("must be 1") },
      { field: "type", message: expect.stringContaining("subscribe") },
      { field: "limit", message: expect.stringContaining("5,000") },
    ]);
    await trades([1000]);
    await agrees();
    expect(logs).toEqual([]);
  });
});
