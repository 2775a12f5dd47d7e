import { expect, test } from "vitest";
import { liveRig, range, Rig } from "./testing/rig";

const MINUTE = 60_000;
const coins = (count: number, stem = "COIN") =>
  range(1, count).map((number) => `${stem}${number}USDT`);
const followed = (rig: Rig) => [...rig.venue.sessions].flatMap(({ names }) => [...names]);

async function expectAllToStream(rig: Rig, symbols: string[]) {
  // REST never learns of these trades, so only the socket can bring them.
  const [session] = rig.venue.sessions;
  for (const symbol of symbols) session.publish(rig.make(symbol)[0]);
  rig.tradeEvery(1000, symbols[0]);
  await rig.run(15_000);
  expect(new Set(rig.receiver.trades.map(({ symbol }) => symbol))).toEqual(new Set(symbols));
  expect([rig.status.reconnects, rig.status.notices, rig.venue.violations]).toEqual([0, [], []]);
}

test.each([
  [500, "COIN"],
  [1024, "COIN"],
  [500, "这是测试币"],
])("%i symbols named %s… all stream", async (count, stem) => {
  const symbols = coins(count, stem);
  const rig = new Rig({ symbols, stream: "aggTrade" }).start();
  await rig.run(4000);
  await expectAllToStream(rig, symbols);
});

test("1,000 symbols that are added and removed at once keep within the limits", async () => {
  const rig = await liveRig({ stream: "aggTrade" });
  const symbols = coins(1000);
  for (const symbol of symbols) rig.venue.rest.listed.set(symbol, "TRADING");
  rig.tradeEvery(1000);
  await rig.run(MINUTE);
  const adding = Promise.all(symbols.map((symbol) => rig.source.addSymbol(symbol)));
  await rig.run(5000);
  await adding;
  await expectAllToStream(rig, ["BTCUSDT", ...symbols]);
  for (const symbol of symbols) rig.source.removeSymbol(symbol);
  await rig.run(5000);
  expect([followed(rig), rig.venue.violations]).toEqual([["btcusdt@aggTrade"], []]);
});

test("the stand-in answers 4,088 bytes, and not 4,106", async () => {
  const { venue } = await liveRig();
  const [session] = venue.sessions;
  const request = (name: string) => JSON.stringify({ method: "SUBSCRIBE", params: [name], id: 1 });
  for (const bytes of [4088, 4106]) session.onMessage(request("币".padEnd(bytes - 45, "x")));
  expect([...session.names].map((name) => Buffer.byteLength(request(name))).slice(1)).toEqual([
    4088,
  ]);
  expect(venue.violations).toEqual(["a message of over 4 KB"]);
});

test("after a cut, a symbol that is subscribed to last is not late", async () => {
  const symbols = coins(450);
  const rig = await liveRig({ symbols, stream: "aggTrade" });
  await rig.run(2 * MINUTE);
  rig.venue.cut();
  const last = symbols.at(-1)!;
  rig.trade(last);
  // The others trade as soon as they are subscribed to, so nothing is fetched for them.
  const stop = rig.simulation.every(100, () => {
    for (const symbol of symbols)
      if (symbol !== last && rig.venue.isFollowed(symbol)) rig.trade(symbol);
  });
  await rig.run(1500);
  stop();
  await rig.run(5000);
  expect(rig.receiver.ids(last)).toEqual([1000, 1001]);
  expect(rig.receiver.disorderMs).toBe(0);
});

async function rigThatIgnores(requests: number) {
  const rig = await liveRig();
  rig.tradeEvery(500);
  for (const session of rig.venue.sessions) session.requestsToIgnore = requests;
  await rig.source.addSymbol("ETHUSDT");
  return rig;
}

test.each([
  [1, "is sent again", 0],
  [Infinity, "has the socket replaced", 1],
])("with %d requests unanswered, it is told, and one %s", async (requests, _, reconnects) => {
  const rig = await rigThatIgnores(requests);
  expect(new Set(await rig.eachSecond(15, () => rig.notices))).toEqual(
    new Set([
      "",
      "Not subscribed to ETHUSDT: ws://main.invalid/stream did not answer the request. Tidemark keeps asking.",
    ]),
  );
  expect([rig.status.reconnects, rig.notices]).toEqual([reconnects, ""]);
  expect(followed(rig)).toEqual(["btcusdt@trade", "ethusdt@trade"]);
});

test("a request to unsubscribe that gets no answer is told, and sent again", async () => {
  const rig = await rigThatIgnores(0);
  await rig.run(1000);
  for (const session of rig.venue.sessions) session.requestsToIgnore = 1;
  rig.source.removeSymbol("ETHUSDT");
  await rig.run(4000);
  expect(followed(rig)).toEqual(["btcusdt@trade"]);
  expect(rig.receiver.warnings).toEqual([expect.stringContaining("did not answer the request")]);
});

test("if no socket answers, the notice stays, the symbols are marked and the rest flow", async () => {
  const symbols = coins(300);
  const rig = await liveRig({ symbols, stream: "aggTrade" });
  rig.tradeEvery(500, symbols[0]);
  await rig.run(MINUTE);
  rig.simulation.every(10, () => rig.venue.sessions.forEach((each) => (each.requestsToIgnore = 9)));
  rig.venue.cut();
  await rig.run(5000);
  const notices = new Set(await rig.eachSecond(240, () => rig.notices));
  expect([...notices]).toEqual([
    expect.stringMatching(/^Not subscribed to COIN\d+USDT, .* and \d+ more/),
  ]);
  expect(rig.receiver.historyEnds.get(symbols[299])).toEqual(expect.any(Number));
  expect(rig.receiver.ids(symbols[0]).length).toBeGreaterThan(590);
  expect(rig.status.reconnects).toBe(4);
});

test("an error that answers no request is a warning", async () => {
  const rig = await liveRig();
  rig.venue.sendRaw('{"code":3,"msg":"Invalid JSON"}');
  await rig.run(100);
  expect(rig.receiver.warnings).toEqual(['ws://main.invalid sent an error: "Invalid JSON".']);
});
