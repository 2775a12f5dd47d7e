import { describe, expect, it } from "vitest";
import { testServer } from "../testing/test-server";

describe("window definitions", () => {
  it("creates one with every key spelled out, lists it, and removes it", async () => {
    const { call, get } = await testServer();
    const created = await call("POST", "/api/windows", { window: "session:2s", name: "Bursts" });
    expect(created.status).toBe(201);
    expect(created.json).toMatchObject({
      name: "Bursts",
      window: "session:2s",
      delay: "1s",
      lateness: "0",
      watermark: "shared",
      time: "event",
      fixed: false,
    });
    const path = `/api/windows/${created.json.id}`;
    expect(await get(path)).toEqual(created.json);
    expect((await get("/api/windows")).windows.at(-1)).toEqual(created.json);

    expect((await call("DELETE", path)).status).toBe(204);
    for (const gone of [path, `${path}/results`, `${path}/late`, `${path}/advice`]) {
      expect(await call("GET", gone)).toMatchObject({
        status: 404,
        json: { error: { message: expect.stringContaining(created.json.id) } },
      });
    }
    expect((await call("PATCH", path, { delay: "2s" })).status).toBe(404);
    expect((await call("DELETE", path)).status).toBe(404);
  });

  it("changes the keys given, resets those that are null, and clears those that stop applying", async () => {
    const { call, create } = await testServer();
    const keys = { window: "tumbling:1d", zone: "Asia/Tokyo", watermark: "slowest", idle: "5s" };
    const path = `/api/windows/${await create({ ...keys, delay: "3s", lateness: 0, name: "Day" })}`;

    const patch = async (changes) => (await call("PATCH", path, changes)).json;
    expect(await patch({ lateness: "2s" })).toMatchObject({ ...keys, delay: "3s", lateness: "2s" });
    expect(await patch({ delay: null })).toMatchObject({
      delay: "1s",
      lateness: "2s",
      name: "Day",
    });
    const last = await patch({ window: "tumbling:7m", watermark: "symbol", name: null });
    expect(last).toMatchObject({ window: "tumbling:7m", name: null });
    expect(last).not.toHaveProperty("zone");
    expect(last).not.toHaveProperty("idle");
  });

  it("takes back a definition as it gave it", async () => {
    const { call, create, get } = await testServer();
    const entry = await get(`/api/windows/${await create({ window: "count:5", symbols: "a,b" })}`);
    const copy = await call("POST", "/api/windows", entry);
    expect(copy.json).toMatchObject({ window: "count:5", symbols: ["A", "B"] });
    expect(copy.json.id).not.toBe(entry.id);
    const changed = await call("PATCH", `/api/windows/${entry.id}`, { ...entry, delay: "9s" });
    expect(changed.json).toMatchObject({ id: entry.id, delay: "9s" });
  });

  it("names the field at fault, and keeps the last good settings", async () => {
    const { call, create, get } = await testServer();
    const path = `/api/windows/${await create({ window: "tumbling:5s" })}`;
    const before = await get("/api/windows");
    const faults: [object, string, RegExp][] = [
      [{ delay: "soon" }, "delay", /"soon" is not a duration/],
      [{ delay: 500 }, "delay", /"500" must be a duration, such as 1s/],
      [{ lateness: "-1s" }, "lateness", /below zero/],
      [{ window: "hopping:1m" }, "window", /tumbling, sliding/],
      [{ window: "sliding:1s/5s" }, "window", /smaller than its slide/],
      [{ window: null }, "window", /tumbling:1m/],
      [{ watermark: "fastest" }, "watermark", /not one of shared, symbol, slowest/],
      [{ time: "processing", lateness: "1s" }, "lateness", /processing time/],
      [{ window: "tumbling:7s", zone: "Europe/Copenhagen" }, "zone", /applies only/],
      [{ symbols: [] }, "symbols", /one symbol or more/],
      [{ name: 7 }, "name", /string/],
      [{ dealy: "1s" }, "dealy", /"dealy" is not a key.*delay/],
    ];
    for (const [keys, field, message] of faults) {
      const error = { field, message: expect.stringMatching(message) };
      expect(await call("PATCH", path, keys)).toMatchObject({ status: 400, json: { error } });
      expect(await call("POST", "/api/windows", { window: "tumbling:1m", ...keys })).toMatchObject({
        status: 400,
        json: { error },
      });
    }
    expect((await call("POST", "/api/windows", {})).json.error.field).toBe("window");
    expect(await get("/api/windows")).toEqual(before);
  });

  it("inserts at a position, and reorders", async () => {
    const { call, create, get } = await testServer();
    const ids = async () => (await get("/api/windows")).windows.map(({ id }) => id);
    const [first, ...others] = await ids();
    const added = await create({ window: "count:3", position: 1 });
    expect(await ids()).toEqual([first, added, ...others]);
    await call("PUT", "/api/window-order", { ids: [...others, added, first] });
    expect(await ids()).toEqual([...others, added, first]);
  });
});

describe("a request that fits no route", () => {
  it("gets an error in the usual form, and leaves the log quiet", async () => {
    const { call, logs } = await testServer();
    const cases: [string, string, string | undefined, number, RegExp][] = [
      ["GET", "/api/nothing", undefined, 404, /no route/],
      ["PATCH", "/api/windows", "{}", 405, /takes GET, POST/],
      ["OPTIONS", "/api/windows", undefined, 405, /OPTIONS/],
      ["GET", "/api/stream", undefined, 426, /WebSocket/],
      ["GET", "/api/windows/%E0%A4", undefined, 400, /path/],
      ["GET", "/api/windows/__proto__", undefined, 404, /__proto__/],
      ["POST", "/api/windows", undefined, 400, /not valid JSON/],
      ["POST", "/api/windows", '{"window":', 400, /not valid JSON/],
      ["POST", "/api/windows", "null", 400, /JSON object/],
      ["POST", "/api/windows", "[]", 400, /JSON object/],
    ];
    for (const [method, path, body, status, message] of cases) {
      expect(await call(method, path, body), `${method} ${path}`).toMatchObject({
        status,
        json: { error: { message: expect.stringMatching(message) } },
      });
    }
    expect(await call("HEAD", "/api/health")).toMatchObject({ status: 200, text: "" });
    expect(logs).toEqual([]);
  });
});
