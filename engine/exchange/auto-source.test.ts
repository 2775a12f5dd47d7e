import { expect, test } from "vitest";
import { makeTrade } from "../../testing/exchange/trades";
import { AutoSource } from "./auto-source";
import { Simulation } from "./binance/testing/fake-platform";
import { DeliveryLog } from "./binance/testing/receiver";

const MINUTE = 60_000;

function setUp() {
  const simulation = new Simulation();
  const main = simulation.addVenue("main");
  const spare = simulation.addVenue("spare", { market: "market-data" });
  const hosts = [main.host, spare.host];
  const open = (options = {}) =>
    new AutoSource({
      platform: simulation.platform(),
      hosts,
      symbols: ["BTCUSDT"],
      rate: 1,
      ...options,
    });
  return { simulation, main: main.venue, spare: spare.venue, open, receiver: new DeliveryLog() };
}

test.each([
  ["the main host", null, "trade"],
  ["the market-data host if the main one refuses the region", { status: 451 }, "aggTrade"],
  ["the market-data host if the main one fails", { status: 502 }, "aggTrade"],
])("takes %s", async (_, refusal, stream) => {
  const { simulation, main, spare, open, receiver } = setUp();
  main.refusal = main.rest.refusal = refusal;
  const source = open();
  void source.start();
  await simulation.run(2000);
  (refusal ? spare : main).publish([makeTrade("BTCUSDT", 7, simulation.now())]);
  await simulation.run(1000);
  receiver.drain(source);
  expect(source.status()).toMatchObject({
    kind: "binance",
    state: "live",
    simulated: false,
    stream,
  });
  expect([receiver.ids(), source.status().notices]).toEqual([[7], []]);
  expect(spare.attempts.length > 0).toBe(refusal !== null);
});

test("keeps a stored stream on the market-data host", async () => {
  const { simulation, main, spare, open } = setUp();
  main.refusal = { status: 451 };
  void open({ stream: "trade" }).start();
  await simulation.run(2000);
  expect([...spare.sessions].flatMap(({ names }) => [...names])).toEqual(["btcusdt@trade"]);
});

test("with no answer in 5 s, runs the simulator and says what, why and what to do", async () => {
  const { simulation, open, receiver } = setUp();
  simulation.network = "void";
  const source = open();
  void source.start();
  await simulation.run(4900);
  expect(source.status()).toMatchObject({ state: "connecting", simulated: false });
  await simulation.run(200);
  receiver.drain(source);
  const banner =
    "These trades are made up, because Binance could not be reached. " +
    "The connection to ws://main.invalid failed: no answer in time. " +
    "The connection to ws://spare.invalid failed: no answer in time. " +
    "Check the network, and set HTTPS_PROXY if it needs a proxy. " +
    "Tidemark keeps trying, and will say when Binance answers.";
  expect(source.status()).toMatchObject({ kind: "simulator", simulated: true, notices: [banner] });
  expect(receiver.trades.length).toBeGreaterThan(1000);
});

test("keeps trying at a slow pace, and offers the switch without making it", async () => {
  const { simulation, main, spare, open } = setUp();
  main.refusal = spare.refusal = { status: 502 };
  const source = open();
  void source.start();
  await simulation.run(10 * MINUTE);
  const waits = main.attempts.slice(1).map((time, index) => time - main.attempts[index]);
  expect(waits.map((ms) => Math.round(ms / 1000))).toEqual([15, 30, 60, 120, 120, 120, 120]);
  expect(source.status()).not.toHaveProperty("offer");

  spare.refusal = null;
  await simulation.run(2 * MINUTE);
  expect(source.status()).toMatchObject({
    simulated: true,
    offer: "binance",
    notices: ["These trades are made up. Binance answers now: switch to it for real ones."],
  });
  expect(spare.sessions.size).toBe(0);
});

test("leaves a host that refuses the region alone for 30 minutes", async () => {
  const { simulation, main, spare, open } = setUp();
  main.refusal = { status: 451 };
  spare.refusal = { status: 502 };
  const source = open();
  void source.start();
  await simulation.run(29 * MINUTE);
  expect(main.attempts).toHaveLength(1);
  expect(source.status().notices[0]).toContain("In the United States, use --source binance-us");
});

test("takes its offer back once Binance stops answering, and makes it again", async () => {
  const { simulation, open } = setUp();
  const source = open();
  const after = async (network: typeof simulation.network, ms: number) => {
    simulation.network = network;
    await simulation.run(ms);
    const { offer, canRetry, notices } = source.status();
    return [offer, canRetry, /answers now|could not be reached/.exec(notices.join())![0]];
  };
  const unreachable = [undefined, true, "could not be reached"];
  const answering = ["binance", undefined, "answers now"];
  simulation.network = "down";
  void source.start();
  expect(await after("down", 1000)).toEqual(unreachable);
  expect(await after("up", 16_000)).toEqual(answering);
  expect(await after("down", 31_000)).toEqual(unreachable);
  expect(await after("up", 16_000)).toEqual(answering);
});

test.each([
  [451, "binance", 2],
  [502, "binance", 2],
  [418, undefined, 1],
])(
  "after HTTP %i, a retry on the simulator gives the offer %s",
  async (status, offer, attempts) => {
    const { simulation, main, spare, open } = setUp();
    main.refusal = spare.refusal = { status };
    const source = open();
    void source.start();
    await simulation.run(1000);
    expect(source.status().canRetry).toBe(offer && true);
    main.refusal = spare.refusal = null;
    source.retryNow();
    source.retryNow();
    await simulation.run(1000);
    expect([source.status().offer, main.attempts.length]).toEqual([offer, attempts]);
  },
);

test("a retry during a probe also reaches the host that the probe left out", async () => {
  const { simulation, main, spare, open } = setUp();
  main.refusal = { status: 451 };
  spare.refusal = { status: 502 };
  const source = open();
  void source.start();
  await simulation.run(1000);
  simulation.network = "void";
  await simulation.run(16_000);
  simulation.network = "up";
  main.refusal = null;
  source.retryNow();
  await simulation.run(5000);
  expect(source.status().offer).toBe("binance");
});

test("on Binance, a retry ends the wait after a refusal", async () => {
  const { simulation, main, spare, open } = setUp();
  const source = open();
  void source.start();
  await simulation.run(1000);
  main.refusal = spare.refusal = { status: 451 };
  main.cut();
  await simulation.run(MINUTE);
  expect(source.status()).toMatchObject({ simulated: false, canRetry: true });
  main.refusal = spare.refusal = null;
  source.retryNow();
  await simulation.run(1000);
  expect([main, spare].some((venue) => venue.isFollowed("BTCUSDT"))).toBe(true);
});

test.each(["up", "down"] as const)(
  "with the network %s, the busiest symbols are those of the source in use",
  async (network) => {
    const { simulation, main, open } = setUp();
    simulation.network = network;
    const source = open();
    void source.start();
    await simulation.run(1000);
    main.publish([makeTrade("SOLUSDT", 7, simulation.now())]);
    const busiest = source.busiestSymbols(1);
    await simulation.run(1000);
    expect(await busiest).toEqual([network === "up" ? "SOLUSDT" : "BTCUSDT"]);
  },
);

test("a job that was restored on the simulator stays on it", async () => {
  const { simulation, main, open } = setUp();
  simulation.network = "down";
  const first = open();
  void first.start();
  await simulation.run(1000);
  first.close();
  simulation.network = "up";
  const second = open();
  second.addSplits(first.snapshotState());
  await second.start();
  expect([second.status().simulated, main.attempts]).toEqual([true, []]);
});

test("closing during the search ends it, with no simulator", async () => {
  const { simulation, open, receiver } = setUp();
  simulation.network = "void";
  const source = open();
  const started = source.start();
  source.close();
  await started;
  expect([receiver.drain(source), receiver.trades]).toEqual(["end", []]);
});
