import { describe, expect, it } from "vitest";
import { runRows } from "../../../cli/run/testing/in-process";
import { hasPublicData, publicPath } from "../../../testing/public-data";
import { MessageDecoder } from "../message-decoder";
import { lines, readContent } from "../testing/read";
import { T } from "../testing/samples";

const json = (value: unknown) => JSON.stringify(value);
const iso = (time: number) => new Date(time).toISOString();
const seconds = (time: number) => (time / 1000).toFixed(4);

/** In every form, a taker buys 3 at 100, and then in the same millisecond one sells 1 at 101. */
const TWO = [
  { id: 1, price: "100", size: "3", buys: true },
  { id: 2, price: "101", size: "1", buys: false },
];
type Made = (typeof TWO)[number];
const each = <Row>(make: (trade: Made) => Row) => TWO.map(make);
const newestFirst = <Row>(make: (trade: Made) => Row) => each(make).reverse();
const side = (buys: boolean) => (buys ? "buy" : "sell");
const Side = (buys: boolean) => (buys ? "Buy" : "Sell");

const bybit = ({ id, price, size, buys }: Made) => ({
  T,
  s: "BTCUSDT",
  S: Side(buys),
  v: size,
  p: price,
  i: `a-${id}`,
  BT: false,
});
const bybitSpot = ({ id, price, size, buys }: Made) => ({
  v: `${id}`,
  t: T,
  p: price,
  q: size,
  m: buys,
});
const okx = ({ id, price, size, buys }: Made) => ({
  instId: "BTC-USDT",
  tradeId: `${id}`,
  px: price,
  sz: size,
  side: side(buys),
  ts: `${T}`,
});
const coinbase = ({ id, price, size, buys }: Made) => ({
  trade_id: id,
  product_id: "BTC-USDT",
  price,
  size,
  time: iso(T),
  side: side(!buys),
});
const krakenRow = ({ price, size, buys }: Made) => [
  price,
  size,
  seconds(T),
  side(buys)[0],
  "l",
  "",
];
const krakenFuture = ({ id, price, size, buys }: Made) => ({
  feed: "trade",
  product_id: "BTCUSDT",
  uid: `u-${id}`,
  side: side(buys),
  type: buys ? "fill" : "liquidation",
  time: T,
  qty: size,
  price,
});

const TRADES: Record<string, unknown[]> = {
  "Bybit's socket": [{ topic: "publicTrade.BTCUSDT", type: "snapshot", ts: T, data: each(bybit) }],
  "Bybit's trades, taken out of their messages": each(bybit),
  "Bybit's REST": [
    {
      retCode: 0,
      result: {
        category: "linear",
        list: newestFirst(({ id, price, size, buys }) => ({
          execId: `a-${id}`,
          symbol: "BTCUSDT",
          price,
          size,
          side: Side(buys),
          time: `${T}`,
        })),
      },
    },
  ],
  "Bybit's old futures socket": [
    {
      topic: "trade.BTCUSDT",
      data: each(({ id, price, size, buys }) => ({
        trade_time_ms: T,
        timestamp: iso(T - 123),
        symbol: "BTCUSDT",
        side: Side(buys),
        size,
        price,
        trade_id: `a-${id}`,
      })),
    },
  ],
  "Bybit's old spot socket": each((trade) => ({
    topic: "trade.BTCUSDT",
    ts: T,
    type: "snapshot",
    data: bybitSpot(trade),
  })),
  "OKX's socket": [{ arg: { channel: "trades-all", instId: "BTC-USDT" }, data: each(okx) }],
  "OKX's REST": [{ code: "0", msg: "", data: newestFirst(okx) }],
  "Coinbase Exchange's socket": each((trade) => ({
    type: trade.buys ? "last_match" : "match",
    maker_order_id: "m",
    ...coinbase(trade),
  })),
  "Coinbase Advanced Trade's socket": [
    {
      channel: "market_trades",
      timestamp: iso(T),
      sequence_num: 1,
      events: [{ type: "update", trades: newestFirst(coinbase) }],
    },
  ],
  "Coinbase Advanced Trade's REST": [
    { trades: newestFirst(coinbase), best_bid: "1", best_ask: "2" },
  ],
  "Kraken's socket v1": [[337, each(krakenRow), "trade", "BTC/USDT"]],
  "Kraken's socket v2": [
    {
      channel: "trade",
      type: "snapshot",
      data: each(({ id, price, size, buys }) => ({
        symbol: "BTC/USDT",
        side: side(buys),
        price,
        qty: size,
        ord_type: "limit",
        trade_id: id,
        timestamp: iso(T),
      })),
    },
  ],
  "Kraken's REST": [
    { error: [], result: { BTCUSDT: each((trade) => [...krakenRow(trade), trade.id]), last: "1" } },
  ],
  "Kraken Futures' socket": each(krakenFuture),
  "Kraken Futures' snapshot": [
    { feed: "trade_snapshot", product_id: "BTCUSDT", trades: newestFirst(krakenFuture) },
  ],
  "Kraken Futures' executions": [
    {
      elements: each(({ id, price, size, buys }) => ({
        event: {
          Execution: {
            execution: {
              uid: `u-${id}`,
              timestamp: T,
              price,
              quantity: size,
              takerOrder: { tradeable: "BTCUSDT", direction: Side(buys), quantity: "9" },
            },
          },
        },
      })),
    },
  ],
};

const LURE = { price: "5", size: "900", time: iso(T), side: "buy" };
const OTHERS = [
  {
    topic: "allLiquidation.BTCUSDT",
    ts: T,
    data: [{ T, s: "BTCUSDT", S: "Buy", v: "900", p: "5" }],
  },
  { topic: "liquidation.BTCUSDT", ts: T, data: LURE },
  { success: true, op: "subscribe" },
  { event: "subscribe", arg: { channel: "trades", instId: "BTC-USDT" } },
  { arg: { channel: "orders" }, data: [{ ...okx(TWO[0]!), ordId: "1" }] },
  { arg: { channel: "candle1m" }, data: [[`${T}`, "1", "2", "1", "2", "9"]] },
  ...["ticker", "received", "open", "done"].map((type) => ({
    type,
    product_id: "BTC-USDT",
    ...LURE,
  })),
  { channel: "l2_data", sequence_num: 2, events: [{ updates: [LURE] }] },
  [
    336,
    { a: [["5", "900", seconds(T)]] },
    { b: [["5", "900", seconds(T)]] },
    "book-10",
    "BTC/USDT",
  ],
  [338, ["5", "6", seconds(T), "900", "900"], "spread", "BTC/USDT"],
  { channel: "ticker", type: "update", data: [LURE] },
  { error: [], result: { BTCUSDT: [[1704067200, "1", "2", "1", "2", "1", "9", 3]], last: 1 } },
  { feed: "book", product_id: "BTCUSDT", side: "buy", price: 5, qty: 900, timestamp: T },
];

const EXPECTED = each(({ price, size, buys }) => ({
  symbol: "BTCUSDT",
  time: T,
  price,
  quantity: size,
  side: side(buys),
}));
const RECEIVED = T + 77;

describe.each(Object.entries(TRADES))("%s", (_, messages) => {
  const all = [...OTHERS, ...messages, ...OTHERS];

  it.each<[string, (message: unknown) => string, object]>([
    ["as it came", json, {}],
    [
      "after a receive time",
      (message) => `${seconds(RECEIVED)}: ${json(message)}`,
      { arrival: RECEIVED },
    ],
    [
      "in a logger's string",
      (message) => json({ ts: RECEIVED, data: json(message) }),
      { arrival: RECEIVED },
    ],
  ])("is read among other messages, %s", async (_, write, more) => {
    expect(await readContent(lines(...all.map(write)))).toMatchObject({
      trades: EXPECTED.map((trade) => ({ ...trade, ...more })),
      ignored: 2 * OTHERS.length,
      rejected: [],
      warnings: [],
    });
  });

  it("is read indented, and message by message", async () => {
    const indented = lines(...messages.map((message) => JSON.stringify(message, null, 1)));
    expect((await readContent(indented)).trades).toMatchObject(EXPECTED);
    const decoder = new MessageDecoder();
    for (const message of all) decoder.decode(json(message), "here");
    const deliveries = decoder.take();
    expect(deliveries.map(({ kind }) => kind)).toEqual(["ignored", "trades"]);
    expect(
      deliveries.flatMap((one) => (one.kind === "trades" ? [...one.batch] : [])),
    ).toMatchObject(EXPECTED);
  });
});

it("reads Coinbase Exchange's REST reply with a warning, whose flag keeps the side", async () => {
  const reply = json(each((trade) => ({ ...coinbase(trade), product_id: undefined })));
  const logged = `https://api.exchange.coinbase.com/products/BTC-USDT/trades -> ${reply}\n`;
  expect(await readContent(logged)).toMatchObject({
    trades: EXPECTED,
    warnings: [expect.stringContaining("--columns side=side")],
  });
  expect(await readContent(reply, { columns: "side=side" })).toMatchObject({
    trades: [{ side: "sell" }, { side: "buy" }],
    warnings: [],
  });
});

it("takes no id from the row numbers of Kraken Futures' history", async () => {
  const history = newestFirst(({ id, price, size, buys }) => ({
    time: iso(T),
    trade_id: id,
    price,
    size,
    side: side(buys),
    type: "fill",
  }));
  const { trades } = await readContent(json({ result: "success", history }), {
    assumeSymbol: "BTCUSDT",
  });
  expect(trades).toMatchObject(EXPECTED.map((trade) => ({ ...trade, id: null })));
});

it("counts a trade once that OKX gives both summed and singly", async () => {
  const message = (channel: string, more: object) =>
    json({ arg: { channel }, data: [{ ...okx(TWO[0]!), ...more }] });
  const { trades, warnings } = await readContent(
    lines(
      message("trades", { tradeId: "12", sz: "6", count: "2" }),
      message("trades-all", { tradeId: "11" }),
      message("trades-all", { tradeId: "12" }),
    ),
  );
  expect(trades).toMatchObject([{ quantity: "6", count: 2 }]);
  expect(warnings).toEqual([expect.stringContaining("--stream")]);
});

it("says when it sums Bybit's spot and perpetual, and --where parts them", async () => {
  const text = lines(...["a-1", "77"].map((i) => json({ ...bybit(TWO[0]!), i })));
  expect((await readContent(text)).warnings).toEqual([
    expect.stringContaining("--where category=spot"),
  ]);
  expect(await readContent(text, { where: ["category=spot"] })).toMatchObject({
    trades: [{ id: 77 }],
    warnings: [],
  });
});

it("ignores a book that is longer than a line may be", async () => {
  const book = json({ channel: "l2_data", events: Array(30_000).fill(LURE) });
  const read = await readContent(lines(json(bybit(TWO[0]!)), book));
  expect(read).toMatchObject({ ignored: 1, rejected: [] });
});

describe.skipIf(!hasPublicData)("real recordings", () => {
  it.each([
    ["bybit-2026-08-09.jsonl.zst", 347, "SOLUSDT", 165, "5697.4", "410.5"],
    ["coinbase-2026-08-09.jsonl.zst", 279, "BTCUSD", 147, "1.24903697", "0.20844851"],
    ["okx-2022-05-13.log.gz", 74, "BTCUSDT", 69, "3.48657495", "2.99559276"],
    ["kraken-rest.json", 1000, "XBTUSDT", 1000, "93.10181737", "84.38067746"],
  ])("%s has %i trades", async (file, total, symbol, trades, volume, buyVolume) => {
    const { rows, status, stderr } = await runRows([
      publicPath(`data/venues/${file}`),
      "--window",
      "tumbling:1M",
    ]);
    expect(rows.reduce((sum, row) => sum + row.trades, 0)).toBe(total);
    expect(rows.find((row) => row.symbol === symbol)).toMatchObject({ trades, volume, buyVolume });
    expect(stderr).not.toMatch(/[1-9]\d* rejected/);
    expect(status).toBe(0);
  });
});
