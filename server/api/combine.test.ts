import { expect, it } from "vitest";
import { T0, testServer, until } from "../testing/test-server";

const [SPOT, PERP] = ["BTCUSDT", "BTCUSDT.P"];
const DEFINITION = { window: "1s", delay: "0", lateness: "5s", combine: `BTC=${SPOT}+${PERP}` };

async function started() {
  const server = await testServer();
  const id = await server.create(DEFINITION);
  await server.trades([100, "101", "1", PERP], [200, "100", "1", SPOT], [1500, "103", "1", PERP]);
  return { ...server, id, path: `/api/windows/${id}` };
}
const sharesOf = (row) => row.shares.map(({ share }) => share);

it("gives shares on the routes only when asked, and always on the socket", async () => {
  const { get, call, connect, trades, id, path } = await started();
  const client = await connect();
  client.subscribe("v", { window: id, symbol: PERP });
  await until(() => expect(client.rows("v").map(sharesOf)[0]).toEqual([0.5, 0.5]));
  expect(client.view("v").firstTime).toBe(T0 + 100);
  await trades([900, "100", "2", SPOT]);
  await until(() => expect(client.rows("v").map(sharesOf)[0]).toEqual([0.75, 0.25]));

  const first = async (query: string) => (await get(`${path}/results?${query}`)).results[0];
  expect(await first("symbol=btc&with=shares")).toEqual(client.rows("v")[0]);
  expect(await first("symbol=BTC")).toEqual({ ...client.rows("v")[0], shares: undefined });
  expect(sharesOf(await first("asOf=3&with=shares,firedAt"))).toEqual([0.5, 0.5]);
  const { text } = await call("GET", `${path}/results?format=csv&with=firedAt,shares`);
  expect(text).toMatch(/,incomplete,firedAt,shares\nBTC,.*""share"":0\.75/);

  const { events } = await get(`${path}/late?symbol=BTC`);
  expect(events).toMatchObject([{ symbol: SPOT, cause: "skew" }]);
  const { cells } = await get(`${path}/lag?symbol=BTC`);
  expect(new Set(cells.map(({ market }) => market))).toEqual(
    new Set([undefined, "binance-futures"]),
  );
});

it("refuses a bad group, and one that takes a traded symbol's name, and can drop the key", async () => {
  const { call, get, path } = await started();
  const bad = await call("PATCH", path, { combine: ["A=X+Y", "B=Y"] });
  expect([bad.status, bad.text]).toEqual([400, expect.stringContaining("in A already")]);
  await call("PATCH", path, { combine: [`${SPOT}=${PERP}`] });
  await until(async () =>
    expect((await get("/api/windows")).windows.at(-1)).toMatchObject({
      combine: [DEFINITION.combine],
      problem: { state: "refused", message: expect.stringContaining("Rename the group") },
    }),
  );
  await call("PATCH", path, { combine: null });
  await until(async () => {
    const { results } = await get(`${path}/results`);
    expect(results.map(({ symbol }) => symbol)).toEqual([SPOT, PERP, PERP]);
  });
});
