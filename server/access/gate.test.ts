import { describe, expect, it } from "vitest";
import { routes } from "../../lib/api/routes";
import { T0, testServer, until } from "../testing/test-server";
import { needsToken } from "./gate";

const TOKEN = "correct-horse-battery";
const WINDOW = { window: "tumbling:1m" };
const everyRoute = Object.values(routes).map(({ method, path }) => [
  method,
  path.replace(/\{\w+\}/, "x"),
]);
const changingRoutes = everyRoute.filter(([method]) => method !== "GET");

describe("on loopback", () => {
  it("refuses a foreign Host on the page, the routes and the socket", async () => {
    const { call, connect } = await testServer();
    for (const host of [
      "other.test",
      "127.0.0.1.other.test",
      "localhost.other.test:80",
      "a@localhost",
    ]) {
      for (const path of ["/", "/api/health", "/metrics"]) {
        expect((await call("GET", path, undefined, { host })).status, host).toBe(403);
      }
      await expect(connect({ headers: { host } })).rejects.toThrow(/^403 .*Host/);
    }
    for (const host of ["localhost:3000", "LOCALHOST", "127.0.0.1:8080", "[::1]:3000"]) {
      expect((await call("GET", "/api/health", undefined, { host })).status, host).toBe(200);
    }
  });

  it("refuses a foreign Origin on the socket and on every change", async () => {
    const { call, connect, get, url } = await testServer();
    const before = await get("/api/windows");
    for (const origin of [
      "https://other.test",
      "http://127.0.0.1:1",
      "null",
      `${url}.other.test`,
    ]) {
      for (const [method, path] of changingRoutes) {
        const headers = { origin, "x-forwarded-host": "other.test" };
        expect((await call(method, path, undefined, headers)).status, `${origin} ${path}`).toBe(
          403,
        );
      }
      await expect(connect({ origin })).rejects.toThrow(/^403 .*Origin/);
    }
    const asImage = { "sec-fetch-site": "cross-site", "sec-fetch-dest": "image" };
    expect((await call("GET", "/api/health", undefined, asImage)).status).toBe(403);
    expect(await get("/api/windows")).toEqual(before);

    expect((await call("POST", "/api/windows", WINDOW, { origin: url })).status).toBe(201);
    expect((await call("POST", "/api/windows", WINDOW)).status).toBe(201);
    expect((await connect({ origin: url })).windows).toHaveLength(before.windows.length + 2);
  });

  it("has no socket but its own", async () => {
    const { connect } = await testServer();
    await expect(connect({ path: "/api/health" })).rejects.toThrow(/^404/);
  });

  it("sends a content security policy with a new nonce each time", async () => {
    const { call } = await testServer();
    const policy = async () =>
      (await call("GET", "/api/health")).headers["content-security-policy"];
    expect(await policy()).toMatch(
      /default-src 'self'; script-src 'self' 'nonce-[^']+';.*frame-ancestors 'none'/,
    );
    expect(await policy()).not.toBe(await policy());
  });
});

describe("a token", () => {
  it("is needed wherever another machine could connect", () => {
    for (const host of ["0.0.0.0", "::", "192.0.2.1", "desk.test", "127.test", "0"]) {
      expect(needsToken({ host }), host).toBe(true);
    }
    for (const host of ["127.0.0.1", "127.0.0.2", "::1", "localhost"]) {
      expect(needsToken({ host }), host).toBe(false);
      expect(needsToken({ host, publicUrl: "https://charts.test" })).toBe(true);
    }
  });

  it("is checked on the page, every route and the socket", async () => {
    const { call, connect } = await testServer({ token: TOKEN });
    for (const headers of [{}, { authorization: "Bearer wrong" }, { cookie: `token=${TOKEN}` }]) {
      for (const [method, path] of [["GET", "/"], ["GET", "/?token=wrong"], ...everyRoute]) {
        expect((await call(method, path, undefined, headers)).status, path).toBe(401);
      }
      await expect(connect({ headers })).rejects.toThrow(/^401/);
    }
    expect((await call("GET", "/")).text).toContain('<input name="token"');

    const headers = { authorization: `Bearer ${TOKEN}` };
    expect((await call("POST", "/api/windows", WINDOW, headers)).status).toBe(201);
    expect((await call("GET", `/api/health?token=${TOKEN}`)).status).toBe(200);
    expect((await connect({ headers })).status).toBeDefined();
    expect((await connect({ path: `/api/stream?token=${TOKEN}` })).status).toBeDefined();
  });

  it("is traded for a cookie that doesn't hold it, and that another site can't use", async () => {
    const { call, connect, url } = await testServer({ token: TOKEN });
    const reply = await call("GET", `//other.test/?symbol=BTCUSDT&token=${TOKEN}`);
    expect(reply).toMatchObject({ status: 303, headers: { location: "/?symbol=BTCUSDT" } });
    expect(JSON.stringify(reply)).not.toContain(TOKEN);
    expect(reply.headers["set-cookie"][0]).toMatch(/HttpOnly; SameSite=Lax$/);

    const cookie = `theme=dark; ${reply.headers["set-cookie"][0].split(";")[0]}`;
    expect((await call("POST", "/api/windows", WINDOW, { cookie, origin: url })).status).toBe(201);
    const elsewhere = { cookie, origin: "https://other.test" };
    expect((await call("POST", "/api/windows", WINDOW, elsewhere)).status).toBe(403);
    await expect(connect({ headers: elsewhere })).rejects.toThrow(/^403/);
  });

  it.each([
    ["/playground", "/playground"],
    ["//other.test/playground", "/"],
    ["/playground/..//other.test", "/"],
  ])("at %s leads to %s", async (path, location) => {
    const { call } = await testServer({ token: TOKEN });
    const reply = await call("GET", `${path}?token=${TOKEN}`);
    expect(reply).toMatchObject({ status: 303, headers: { location } });
  });
});

describe("a read-only server", () => {
  it("shows everything and changes nothing", async () => {
    const { call, connect, get, trades } = await testServer({ readOnly: true });
    await trades([0]);
    for (const [method, path] of changingRoutes.filter(([, path]) => path !== "/api/access")) {
      expect(await call(method, path)).toMatchObject({
        status: 403,
        text: expect.stringContaining("read-only"),
      });
    }
    const client = await connect();
    client.subscribe("chart", { window: client.windows[0].id });
    await until(() => expect(client.rows("chart")).toMatchObject([{ start: T0 }]));
    expect((await get("/api/health")).readOnly).toBe(true);
  });
});

describe("names", () => {
  it("stay text in JSON, headers, CSV and metrics", async () => {
    const { call, create, get, trades } = await testServer();
    const name = '<b>"a"</b>\\\ntidemark_clients 99';
    const symbol = '=1+1,"币安";';
    const path = `/api/windows/${await create({ ...WINDOW, name })}`;
    await trades([0, "1", "1", symbol]);
    expect((await get(path)).name).toBe(name);

    const csv = await call(
      "GET",
      `${path}/results?format=csv&symbol=${encodeURIComponent(symbol)}`,
    );
    expect(csv.text.split("\n")[1]).toMatch(/^"'=1\+1,""币安"";",2023/);
    expect(csv.headers["content-disposition"]).toMatch(
      /^attachment; filename="[\w.-]+"; filename\*=UTF-8''[\w%.-]+$/,
    );
    expect(csv.headers["x-content-type-options"]).toBe("nosniff");

    const { text } = await call("GET", "/metrics");
    expect(text).toContain(String.raw`name="<b>\"a\"</b>\\\ntidemark_clients 99"`);
    expect(text.match(/^tidemark_clients .*/gm)).toEqual(["tidemark_clients 0"]);
  });
});

describe("with a write token", () => {
  const WRITE = "keeper+of/the keys";

  it("lets only its holder change a read-only server, by header, link or cookie", async () => {
    const { call } = await testServer({ readOnly: true, token: TOKEN, writeToken: WRITE });
    const [viewer, holder] = [TOKEN, WRITE].map((token) => ({ authorization: `Bearer ${token}` }));
    const add = async (headers) => (await call("POST", "/api/windows", WINDOW, headers)).status;
    const mayChange = async (headers) =>
      (await call("GET", "/api/access", undefined, headers)).json.mayChange;
    const cookieOf = ({ headers }) => ({ cookie: headers["set-cookie"][0].split(";")[0] });
    const unlock = (token: string, headers) => call("POST", "/api/access", { token }, headers);

    expect([await add(viewer), await mayChange(viewer)]).toEqual([403, false]);
    expect((await unlock(WRITE, {})).status).toBe(401);
    expect((await unlock(TOKEN, viewer)).status).toBe(403);
    const unlocked = cookieOf(await unlock(`${WRITE} `, viewer));
    const linked = cookieOf(await call("GET", `/?token=${encodeURIComponent(WRITE)}`));
    for (const headers of [holder, unlocked, linked])
      expect([await add(headers), await mayChange(headers)]).toEqual([201, true]);
  });

  it("takes no token at all for one, where there is none", async () => {
    const { call } = await testServer({ readOnly: true });
    expect((await call("POST", "/api/access", { token: "" })).status).toBe(403);
  });
});

it.each(["a+b", "a%2Bb", "a%2Bb+", "a+b%20"])("signs in with the token a+b as %s", async (text) => {
  const { call } = await testServer({ token: "a+b " });
  expect((await call("GET", `/?token=${text}`)).status).toBe(303);
});
