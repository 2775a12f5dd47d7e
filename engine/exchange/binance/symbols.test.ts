import { expect, test } from "vitest";
import { liveRig, range, Rig } from "./testing/rig";

const followed = (rig: Rig) => [...rig.venue.sessions].flatMap(({ names }) => [...names]).sort();

/** Lets the fake clock run until the call has its answer. */
async function answerOf<T>(rig: Rig, call: Promise<T>) {
  call.catch(() => {});
  await rig.run(6000);
  return call;
}

test("symbols are added and removed on the open socket, in any case or script", async () => {
  const rig = await liveRig();
  await answerOf(
    rig,
    Promise.all(["eth/usdt", "币安人生usdt"].map((s) => rig.source.addSymbol(s))),
  );
  rig.source.removeSymbol("btc-Usdt");
  await rig.run(1000);
  expect(followed(rig)).toEqual(["ethusdt@trade", "币安人生usdt@trade"]);
  expect(rig.status).toMatchObject({ symbols: ["ETHUSDT", "币安人生USDT"], reconnects: 0 });

  rig.venue.cut();
  await rig.run(2000);
  for (const symbol of ["BTCUSDT", "ETHUSDT", "币安人生USDT"]) rig.trade(symbol);
  await rig.run(1000);
  expect(rig.receiver.trades.slice(1).map(({ symbol }) => symbol)).toEqual(rig.status.symbols);
  expect(rig.simulation.urls.findLast((url) => url.startsWith("ws:"))).toContain("%E5%B8%81");
  expect(rig.venue.violations).toEqual([]);
});

test("a change every 10 ms keeps within the limit of messages", async () => {
  const names = range(1, 200).map((number) => `COIN${number}USDT`);
  const rig = new Rig({ stream: "aggTrade" });
  for (const name of names) rig.venue.rest.listed.set(name, "TRADING");
  await rig.start().run(1000);
  for (const [index, name] of names.entries()) {
    await rig.source.addSymbol(name);
    if (index % 2 === 1) rig.source.removeSymbol(names[index - 1]);
    await rig.run(10);
  }
  await rig.run(2000);
  expect(followed(rig)).toHaveLength(101);
  expect([rig.status.reconnects, rig.venue.violations]).toEqual([0, []]);
});

test("1,024 symbols fit one connection and half the weight, and one more is refused", async () => {
  const symbols = range(1, 1024).map((number) => `COIN${number}USDT`);
  const rig = new Rig({ symbols }).start();
  await rig.run(20_000);
  expect(followed(rig)).toHaveLength(1024);
  await expect(rig.source.addSymbol("BTCUSDT")).rejects.toThrow("limit of 1,024 symbols");
  expect(rig.venue.violations).toEqual([]);
  expect(rig.venue.rest.weightPeak).toBeLessThanOrEqual(3000);
});

test.each([
  ["BTCUSTD", "Binance spot does not list BTCUSTD. Did you mean BTCUSDT?"],
  ["eth", "Binance spot does not list ETH. Did you mean ETHUSDT, ETHBTC?"],
  ["QQQQQQQQQQ", "Binance spot does not list QQQQQQQQQQ."],
])("adding %s is refused", async (symbol, message) => {
  const rig = await liveRig();
  await expect(answerOf(rig, rig.source.addSymbol(symbol))).rejects.toMatchObject({ message });
  expect(followed(rig)).toEqual(["btcusdt@trade"]);
});

test.each([
  { code: 2, msg: "Too many subscriptions" },
  { error: { code: 4, msg: "Too many subscriptions" }, id: 1 },
])("a subscription refused with %j is a notice, until a new socket gets it", async (reply) => {
  const rig = await liveRig();
  const [session] = rig.venue.sessions;
  session.onMessage = () => session.wire.send(JSON.stringify(reply));
  await rig.source.addSymbol("ETHUSDT");
  await rig.run(4000);
  expect(rig.status.notices).toEqual([
    'Not subscribed to ETHUSDT: ws://main.invalid/stream refused the request ("Too many subscriptions"). Tidemark keeps asking.',
  ]);
  await rig.run(10_000);
  expect(rig.status.notices).toEqual([]);
  expect(followed(rig)).toEqual(["btcusdt@trade", "ethusdt@trade"]);
});

test("a symbol that was listed after the start can be added", async () => {
  const rig = await liveRig();
  await rig.run(60_000);
  rig.venue.rest.listed.set("NEWUSDT", "TRADING");
  await answerOf(rig, rig.source.addSymbol("newusdt"));
  expect(followed(rig)).toContain("newusdt@trade");
  expect(await rig.source.searchSymbols("new")).toEqual(["NEWUSDT"]);
});

test("an unknown or halted symbol at the start is a notice, and the others run", async () => {
  const rig = new Rig({ symbols: ["BTCUSDT", "ETHUSDT", "SOLUSDT"] });
  rig.venue.rest.listed.set("ETHUSDT", "BREAK");
  await rig.start([], { symbols: ["BTCUSDT", "ETHUSDT", "SOLUSD"] }).run(1000);
  rig.trade();
  await rig.run(1000);
  expect(rig.status.notices).toEqual([
    "ETHUSDT is not trading: its status is BREAK.",
    "Binance spot does not list SOLUSD. Did you mean SOLUSDT?",
  ]);
  expect(rig.receiver.ids()).toEqual([1000]);
  rig.source.removeSymbol("SOLUSD");
  expect(rig.status.notices).toHaveLength(1);
});

test.each(["fails", "hangs"])("when REST %s, a symbol is added unchecked", async (how) => {
  const rig = new Rig({ rest: false });
  rig.simulation.restHangs = how === "hangs";
  await rig.start().run(1000);
  await answerOf(rig, rig.source.addSymbol("ETHUSDT"));
  rig.trade("ETHUSDT");
  await rig.run(10_000);
  expect(rig.receiver.ids("ETHUSDT")).toEqual([1000]);
  expect(rig.notices).toContain("ETHUSDT was added unchecked");
  rig.venue.rest.refusal = null;
  rig.simulation.restHangs = false;
  await rig.run(60_000);
  expect(rig.notices).not.toMatch(/unchecked|failing/);
});

test("a removed symbol's history ends, and on its return the time between is a gap", async () => {
  const rig = await liveRig({ symbols: ["BTCUSDT", "ETHUSDT"] });
  const { time } = rig.happened[1];
  rig.source.removeSymbol("ETHUSDT");
  await rig.run(1000);
  rig.trade("ETHUSDT", 10);
  expect([...rig.receiver.historyEnds]).toEqual([["ETHUSDT", time]]);

  await rig.start(rig.stop(), { symbols: ["BTCUSDT"] }).run(3000);
  expect(Object.fromEntries(rig.receiver.historyEnds)).toEqual({ BTCUSDT: null, ETHUSDT: time });

  await answerOf(rig, rig.source.addSymbol("ETHUSDT"));
  expect(rig.receiver.historyEnds.get("ETHUSDT")).toBe(time);
  rig.trade("ETHUSDT");
  await rig.run(1000);
  expect(rig.receiver.historyEnds.get("ETHUSDT")).toBeNull();
  expect(rig.receiver.ids("ETHUSDT")).toEqual([1000, 1011]);
  expect(rig.receiver.allGaps).toMatchObject([{ fromId: 1001, toId: 1010, fromTime: time }]);
});

test.each(["spot", "market-data", "futures", "us"] as const)(
  "the busiest of %s are those that are trading, by their count of trades, asked for once",
  async (market) => {
    const rig = await liveRig({ market });
    const counts = { SOLUSDT: 50, ETHBTC: 70, PEPEUSDT: 900, BNBUSDT: 60 };
    for (const [symbol, count] of Object.entries(counts))
      rig.venue.rest.givenCounts.set(symbol, count);
    rig.venue.rest.listed.set("PEPEUSDT", "BREAK");
    await rig.start(rig.stop()).run(1000);
    const calls = [4, 1].map((count) => rig.source.busiestSymbols(count));
    expect(await answerOf(rig, Promise.all(calls))).toEqual([
      ["ETHBTC", "BNBUSDT", "SOLUSDT", "BTCUSDT"],
      ["ETHBTC"],
    ]);
    expect([rig.requests("ticker/24hr").length, rig.venue.violations]).toEqual([1, []]);
  },
);

test("when the busiest can't be fetched, the error says why, and a later call works", async () => {
  const rig = await liveRig();
  rig.venue.rest.refusal = { status: 500 };
  await expect(answerOf(rig, rig.source.busiestSymbols(1))).rejects.toMatchObject({
    code: "unavailable",
    message: "The busiest symbols of Binance spot can't be fetched (HTTP 500).",
  });
  rig.venue.rest.refusal = null;
  expect(await answerOf(rig, rig.source.busiestSymbols(1))).toEqual(["BTCUSDT"]);
});
