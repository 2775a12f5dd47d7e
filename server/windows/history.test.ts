import { readFileSync } from "node:fs";
import { describe, expect, it, onTestFinished, vi } from "vitest";
import { zipEntries } from "../../engine/formats/bytes/zip";
import { runSteps } from "../../engine/queries/tape-view";
import { damage, LIVE_KEYS } from "../../engine/tape/testing/tapes";
import { makeTrade, makeTrades } from "../../testing/exchange/trades";
import { hasPublicData, publicPath } from "../../testing/public-data";
import { until } from "../testing/engines";
import { exchangeWith, figuresOf, fromAllTrades, historyRig } from "../testing/history-rig";

const [MINUTE, HOUR, DAY] = [60_000, 3_600_000, 86_400_000];
const MIDNIGHT = Date.UTC(2025, 5, 3);
const MINUTES = { window: "tumbling:1m", delay: "0" };
/** One each 10 s, for 20 hours. */
const TRADES = makeTrades({ count: 7200, start: MIDNIGHT, everyMs: 10_000 });
/** From 19:00:20 on. */
const RECORDED = TRADES.slice(6842);
const SEAM = MIDNIGHT + 19 * HOUR;
const symbol = "BTCUSDT";

async function started(definition = MINUTES, { market = "spot", ...options } = {}) {
  const { feed, ...exchange } = await exchangeWith(TRADES, market);
  const rig = await historyRig(feed, definition, options);
  rig.record(RECORDED);
  return { feed, ...exchange, ...rig };
}

describe("a row", () => {
  it("says what it rests on, and is whole only with history", async () => {
    const rig = await started({ window: "tumbling:30m", delay: "0" });
    const { rows, history } = await rig.rows({ limit: 3 });
    expect(rows).toMatchObject([
      { origin: "klines", trades: 180, state: "closed", late: 0, dropped: 0, incomplete: false },
      { origin: "mixed", trades: 180, start: SEAM, incomplete: false },
      { origin: "trades", trades: 180, state: "open", incomplete: false },
    ]);
    expect(history).toEqual({
      state: "ready",
      tradesFrom: SEAM + 20_001,
      klinesFrom: null,
      gaps: [],
    });
    const plain = await rig.once("shown", { history: false });
    expect(plain.rows).toMatchObject([{ trades: 178, incomplete: true }, { trades: 180 }]);
    expect([plain.history, plain.rows[0].origin]).toEqual([undefined, undefined]);
  });

  it("at a seam still lacks a trade that came too late for it", async () => {
    const rig = await started({ window: "tumbling:30m", delay: "0" });
    rig.record([makeTrade(symbol, 1, SEAM + 5 * MINUTE)]);
    const seam = async (request = {}) => (await rig.rows({ limit: 2, ...request })).rows[0];
    expect(await seam()).toMatchObject({ origin: "mixed", trades: 180, dropped: 1 });
    expect(await seam({ nothingDropped: true })).toMatchObject({ trades: 181, dropped: 0 });
  });

  it("is incomplete if a kline lay across its edge", async () => {
    const rig = await started();
    const odd = SEAM - 5 * MINUTE;
    rig.exchange.rest.alterKline = (row) => (row[0] === odd ? row.with(0, odd + 20_000) : row);
    const { rows } = await rig.rows({ limit: 100 });
    expect(rows.filter((row) => row.incomplete).map((row) => row.start)).toEqual([
      odd,
      odd + MINUTE,
    ]);
  });

  it("is there for an empty window only with fill, in klines as in trades", async () => {
    const definition = { window: "tumbling:2s", delay: "0" };
    const rig = await started(definition);
    for (const fill of [false, true]) {
      const request = { fill, from: SEAM - 3 * MINUTE + 3000, to: SEAM + MINUTE };
      const { rows } = await rig.rows(request);
      expect(rows).toHaveLength(fill ? 119 : 23);
      expect(figuresOf(rows)).toEqual(fromAllTrades(definition, TRADES, request));
    }
  });

  it("at a past moment has the klines from before the tape too", async () => {
    const rig = await started({ window: "tumbling:1d", delay: "0" });
    const { rows } = await rig.rows({ moment: { asOf: 100 } });
    expect(rows).toMatchObject([{ origin: "mixed", trades: 6942, incomplete: false }]);
  });
});

it.each([
  [{ window: "session:30s" }, "spot", /sessions or bars/],
  [{ window: "count:10" }, "spot", /sessions or bars/],
  [{ window: "tumbling:1m", time: "processing" }, "spot", /only windows in event time/],
  [{ window: "tumbling:500ms" }, "spot", /don't fit .* finest are 1s/],
  [{ window: "tumbling:10s" }, "futures", /don't fit .* finest are 1m/],
])(
  "%j on %s gets no klines but for the day's figures, and says why",
  async (definition, market, reason) => {
    const rig = await started(definition, { market });
    const { rows, history } = await rig.rows({ limit: 10_000 });
    expect(history).toMatchObject({ state: "none", message: expect.stringMatching(reason) });
    expect([new Set(rows.map(({ origin }) => origin)), rig.asked()]).toEqual([
      new Set(["trades"]),
      [],
    ]);

    const sum = (figure) => TRADES.reduce((total, trade) => total + figure(trade), 0);
    const vwap = sum(({ price, quantity }) => price * quantity) / sum(({ quantity }) => +quantity);
    expect((await rig.day({ symbol, limit: 1 })).points).toMatchObject([
      { since: MIDNIGHT, vwap: expect.closeTo(vwap, 6), approximate: true, incomplete: false },
    ]);
  },
);

it("estimates a deviation that rests on klines, and from an anchor on the tape is exact", async () => {
  const rig = await started();
  const deviationOf = (trades) => {
    const mean = (figure) =>
      trades.reduce((sum, { price, quantity }) => sum + figure(+price) * quantity, 0) /
      trades.reduce((sum, { quantity }) => sum + +quantity, 0);
    const vwap = mean((price) => price);
    return Math.sqrt(mean((price) => (price - vwap) ** 2));
  };
  const [day] = (await rig.day({ symbol, limit: 1 })).points;
  expect(day.approximate).toBe(true);
  expect(Math.abs(day.deviation / deviationOf(TRADES) - 1)).toBeLessThan(0.2);
  const { time: anchor } = RECORDED[100];
  expect((await rig.day({ symbol, limit: 1, anchor })).points).toMatchObject([
    {
      since: anchor,
      approximate: false,
      deviation: expect.closeTo(deviationOf(RECORDED.slice(100)), 6),
    },
  ]);
});

describe("fetching", () => {
  it.each([
    ["tumbling:5s", ["1s"]],
    ["tumbling:10m", ["5m"]],
    ["sliding:1h/15m", ["15m"]],
    ["tumbling:4h", ["1h", "4h"]],
  ])(
    "for %s takes the coarsest interval, %j, and only near what is read",
    async (window, intervals) => {
      const rig = await started({ window, delay: "0" });
      await rig.rows({ to: SEAM + (window.endsWith("4h") ? HOUR : 0), limit: 2 });
      const asked = rig
        .asked()
        .map(({ query }) => query)
        .filter(({ limit }) => limit !== "1");
      expect(
        asked
          .map(({ interval }) => interval)
          .filter((name) => name !== "1m")
          .sort(),
      ).toEqual(intervals);
      expect(asked.length).toBeLessThanOrEqual(intervals.length + 1);
    },
  );

  it("stops at the listing, and says where that is", async () => {
    const rig = await started({ window: "tumbling:1h", delay: "0" });
    const { rows, history } = await rig.rows({ limit: 100_000 });
    expect([rows.length, history.klinesFrom]).toEqual([20, MIDNIGHT]);
    expect(rig.asked().length).toBeLessThan(15);
  });

  it("never takes the newest kline for finished", async () => {
    const { feed, exchange, asked } = await exchangeWith(TRADES.slice(0, 6844));
    const rig = await historyRig(feed, MINUTES);
    rig.record(RECORDED.slice(0, 12));
    const seam = async () => (await rig.once("shown", { to: SEAM + MINUTE, limit: 1 })).rows[0];
    await until(async () => (await seam()) && asked().length > 1);
    expect(await seam()).toMatchObject({ origin: "trades", trades: 4, incomplete: true });
    await rig.tape.commit();
    const ends = rig.store.keys([...LIVE_KEYS.all, "klines"]).map((key) => key.at(-2));
    expect(ends).toEqual([SEAM]);

    exchange.record(RECORDED.slice(0, 12));
    await rig.rows({ to: SEAM + MINUTE, limit: 1 });
    expect(await seam()).toMatchObject({ origin: "klines", trades: 6, incomplete: false });
  });

  it("takes no time for quiet in which the tape shows that the klines are behind", async () => {
    const { feed, exchange, asked } = await exchangeWith(TRADES.slice(0, 6700));
    const rig = await historyRig(feed, MINUTES);
    rig.record(RECORDED);
    const read = () => rig.once("shown", { limit: 100 });
    await until(async () => (await read()) && asked().length > 1);
    expect((await read()).history.state).toBe("loading");
    exchange.record(TRADES.slice(6700));
    const { rows } = await rig.rows({ limit: 100 });
    expect(figuresOf(rows)).toEqual(fromAllTrades(MINUTES, TRADES, { limit: 100 }));
  });

  it("uses a halted symbol's last kline, and doesn't store it", async () => {
    const halted = [0, 1].map((id) => makeTrade("ETHUSDT", id, SEAM + 1000 * id));
    const rig = await started();
    rig.exchange.record(halted);
    rig.record(halted.slice(1));
    const { rows } = await rig.rows({ symbol: "ETHUSDT" });
    expect(rows).toMatchObject([{ trades: 2, origin: "klines", incomplete: false }]);
    await rig.tape.commit();
    const ends = rig.store.keys([...LIVE_KEYS.all, "klines"]).map((key) => key.at(-2));
    expect(ends.filter((end) => end > SEAM)).toEqual([]);
  });

  it("with fill goes back no further than the rows do, however thin the market", async () => {
    const definition = { window: "tumbling:1s", delay: "0" };
    const rig = await started(definition);
    const request = { fill: true, to: SEAM, limit: 600 };
    expect(figuresOf((await rig.rows(request)).rows)).toEqual(
      fromAllTrades(definition, TRADES, request),
    );
    expect(rig.asked()).toHaveLength(2);
  });

  it("gives up on a symbol that the exchange doesn't know, and serves the others", async () => {
    const rig = await started();
    rig.record([makeTrade("GONEUSDT", 1, SEAM + 30 * MINUTE)]);
    await until(async () => (await rig.rows({ limit: 100 })).history.state === "ready");
    expect((await rig.rows({ limit: 100 })).rows).toHaveLength(100);
    expect((await rig.rows({ symbol: "GONEUSDT" })).history).toMatchObject({
      state: "none",
      message: "This source has no klines of GONEUSDT.",
    });
  });

  it("doesn't tell a later reader of a failure that nobody has waited out", async () => {
    const rig = await started();
    rig.exchange.rest.refusal = { status: 503 };
    const request = { limit: 100 };
    expect((await rig.rows(request)).history.state).toBe("failed");
    const { revision } = rig.open.klines;
    const now = performance.now.bind(performance);
    const clock = vi.spyOn(performance, "now").mockImplementation(() => now() + MINUTE);
    onTestFinished(() => clock.mockRestore());
    await until(() => rig.open.klines.revision > revision);
    clock.mockImplementation(() => now() + 2 * MINUTE);
    rig.exchange.rest.refusal = null;
    expect((await rig.rows(request)).history.state).toBe("ready");
  });

  it.each([
    ["an error", (rest) => (rest.refusal = { status: 503 }), /klines of BTCUSDT .*HTTP 503/],
    [
      "nonsense",
      (rest) => (rest.alterKline = (row) => row.with(5, "-1")),
      /volume is not a number/,
    ],
  ])("says so if the exchange answers with %s, and tries again", async (_, spoil, cause) => {
    const rig = await started();
    const { rest } = rig.exchange;
    const { refusal, alterKline } = rest;
    const gap = {
      symbol,
      fromId: 1,
      toId: 2,
      fromTime: SEAM + 10 * MINUTE,
      toTime: SEAM + 12 * MINUTE,
    };
    rig.tape.completeness.setGaps(symbol, [gap]);
    spoil(rest);
    const failed = await rig.rows({ limit: 100 });
    expect(failed.history).toMatchObject({
      state: "failed",
      message: expect.stringMatching(cause),
      gaps: [{ from: gap.fromTime, filled: false }],
    });
    expect(failed.rows.filter(({ incomplete }) => incomplete)).toHaveLength(4);
    expect((await rig.day({ symbol, limit: 1 })).points).toMatchObject([{ since: SEAM + 20_000 }]);

    Object.assign(rest, { refusal, alterKline });
    await until(async () => (await rig.rows({ limit: 100 })).history.state === "ready");
    const { rows, history } = await rig.rows({ limit: 100 });
    expect(history.gaps).toMatchObject([{ filled: true }]);
    expect(figuresOf(rows)).toEqual(fromAllTrades(MINUTES, TRADES, { limit: 100 }));
  });
});

describe("the data folder", () => {
  const ALL = { limit: 1200 };

  it("keeps klines through a restart, and a damaged page is fetched again", async () => {
    const { store, feed, asked, ...first } = await started();
    const { rows } = await first.rows(ALL);
    await first.tape.commit();
    const before = asked().length;
    expect((await (await historyRig(feed, MINUTES, { store })).rows(ALL)).rows).toEqual(rows);
    expect(asked()).toHaveLength(before);

    await damage(store, store.keys([...LIVE_KEYS.all, "klines"])[1]);
    expect((await (await historyRig(feed, MINUTES, { store })).rows(ALL)).rows).toEqual(rows);
    expect(asked()).toHaveLength(before + 1);
  });

  // The read takes two pages of 16 to 21 kB, by the build of zlib, and one of 8 to 13 kB.
  it.each([36_000, 20_000, 14_000])(
    "keeps %i bytes of them, and a larger read is whole",
    async (share) => {
      const rig = await started(MINUTES, { sizeBytesMax: 16 * share });
      expect(figuresOf((await rig.rows(ALL)).rows)).toEqual(fromAllTrades(MINUTES, TRADES, ALL));
      await rig.tape.commit();
      const sizes = rig.store
        .keys([...LIVE_KEYS.all, "klines"])
        .map((key) => rig.store.record(key).length);
      expect(sizes.length).toBeOneOf([1, 2]);
      expect(sizes.reduce((sum, size) => sum + size)).toBeLessThanOrEqual(share);
    },
  );

  it("may drop trades for their age with no change in any row", async () => {
    const definition = { window: "tumbling:1d", delay: "0" };
    const rig = await started(definition, { retainMs: 10 * MINUTE });
    await rig.rows();
    runSteps(rig.open.trimSteps());
    const { rows, history } = await rig.rows({ from: MIDNIGHT, to: MIDNIGHT + DAY });
    expect(history.tradesFrom).toBeGreaterThan(SEAM + 30 * MINUTE);
    expect(figuresOf(rows)).toEqual(fromAllTrades(definition, TRADES));
  });
});

describe.skipIf(!hasPublicData)("Binance's own klines and trades meet with no difference", () => {
  const text = (path: string) => readFileSync(publicPath(`data/${path}`), "utf8");
  const cellsOf = (lines: string) =>
    lines
      .trim()
      .split(/\r?\n/)
      .map((line) => line.split(","));
  const asRow = (cells: string[]) =>
    cells.map((cell, place) => ([0, 6, 8].includes(place) ? Number(cell) : cell));

  async function expectSeam(trades, interval, klines, window, first, range) {
    const { feed, exchange } = await exchangeWith([]);
    exchange.rest.givenKlines.set(`${symbol} ${interval}`, klines);
    const definition = { window, delay: "0" };
    const rig = await historyRig(feed, definition);
    rig.tape.completeness.stored.historyStarts.set(symbol, first.from);
    rig.record(trades.filter(({ time }) => time >= first.from));
    const { rows } = await rig.rows(range);
    expect(rows.map(({ origin }) => origin)).toEqual(first.origins);
    expect(figuresOf(rows)).toEqual(fromAllTrades(definition, trades, range));
  }

  it("inside a minute", async () => {
    const trades = JSON.parse(text("other/rest-aggTrades-BTCUSDT.json")).map(
      ({ a, T, p, q, m, f, l }) => ({
        symbol,
        id: a,
        time: T,
        price: p,
        quantity: q,
        side: m ? "sell" : "buy",
        count: l - f + 1,
      }),
    );
    const [entry] = await zipEntries("klines", publicPath("data/klines/BTCUSDT-1m-2020-01-02.zip"));
    let lines = "";
    for await (const chunk of entry.open()) lines += Buffer.from(chunk).toString();
    const whole = Math.ceil(trades[0].time / MINUTE) * MINUTE;
    const first = {
      from: whole + 3.5 * MINUTE,
      origins: ["klines", "klines", "mixed", "mixed", "trades"],
    };
    const range = { from: whole + 2 * MINUTE, to: whole + 7 * MINUTE };
    await expectSeam(trades, "1m", cellsOf(lines).map(asRow), "sliding:3m/1m", first, range);
  });

  it("between two hours", async () => {
    const trades = cellsOf(text("dumps/BTCUSDT-trades-2019-04-01.csv")).map(
      ([id, price, quantity, , time, isMaker]) => ({
        symbol,
        id: +id,
        time: +time,
        price,
        quantity,
        side: isMaker === "True" ? "sell" : "buy",
        count: 1,
      }),
    );
    const klines = cellsOf(text("klines/BTCUSDT-1h-2019-04-01.csv"))
      .slice(1)
      .map(([start, ...rest]) => asRow([String(Date.parse(`${start}Z`)), ...rest]));
    const start = klines[0][0];
    const first = { from: start + 2 * HOUR, origins: ["klines", "klines", "mixed"] };
    await expectSeam(trades, "1h", klines, "cumulative:1d/1h", first, {
      from: start,
      to: start + 3 * HOUR,
    });
  });
});
