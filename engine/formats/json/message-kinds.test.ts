import { Readable } from "node:stream";
import { describe, expect, it, vi } from "vitest";
import { openByteSource } from "../byte-source";
import type { FileOptions } from "../file-options";
import { MessageDecoder } from "../message-decoder";
import { drain, lines, readContent } from "../testing/read";
import { T } from "../testing/samples";

const log = (...messages: unknown[]) => lines(...messages.map((one) => JSON.stringify(one)));
const iso = new Date(T).toISOString();
const TRADE = { time: T, price: "100", size: "1" };
/** Has all that a trade has, and is none. */
const LURE = { time: T, price: "5", size: "900" };

/** The options that a message's flags stand for. */
function optionsOf(flags: string): FileOptions {
  const found = [...flags.matchAll(/--(where|columns) (?:'([^']*)'|([^\s]*[^\s,.]))/g)];
  const values = (flag: string) =>
    found.filter(([, name]) => name === flag).map(([, , quoted, bare]) => quoted ?? bare!);
  return { where: values("where"), columns: values("columns")[0] };
}

const refusalOf = (text: string, options?: FileOptions) =>
  readContent(text, options).then(
    () => "It was read.",
    (error: Error) => error.message,
  );

describe("made-up logs in other exchanges' layouts", () => {
  const both = (make: (base: string, id: number) => unknown) => [make("BTC", 1), make("ETH", 2)];

  it.each<[string, unknown[], unknown[]]>([
    [
      "Bitstamp",
      both((base, id) => ({
        event: "trade",
        channel: `live_trades_${base.toLowerCase()}usd`,
        data: { id, timestamp: T, amount: 1, price: 100, type: 0 },
      })),
      [
        {
          event: "order_created",
          channel: "live_orders_btcusd",
          data: { id: 9, datetime: T, amount: 900, price: 5 },
        },
      ],
    ],
    [
      "BitMEX",
      both((base) => ({
        table: "trade",
        action: "partial",
        types: { timestamp: "timestamp", price: "float", size: "long" },
        data: [{ symbol: `${base}USD`, ...TRADE }],
      })),
      [{ table: "orderBookL2_25", action: "insert", data: [{ symbol: "BTCUSD", ...LURE }] }],
    ],
    [
      "Deribit",
      both((base) => ({
        method: "subscription",
        params: {
          channel: `trades.${base}USD.raw`,
          data: [{ timestamp: T, price: 100, amount: 1 }],
        },
      })),
      [{ method: "subscription", params: { channel: "user.orders.BTCUSD.raw", data: LURE } }],
    ],
    [
      "KuCoin",
      both((base) => ({
        type: "message",
        topic: `/market/match:${base}-USD`,
        subject: "trade.l3match",
        data: { type: "match", ...TRADE },
      })),
      [{ type: "message", topic: "/market/ticker:BTC-USD", subject: "trade.ticker", data: LURE }],
    ],
    [
      "Gate",
      both((base) => ({
        time: T,
        channel: "spot.trades",
        event: "update",
        result: { currency_pair: `${base}USD`, ...TRADE },
      })),
      [{ time: T, channel: "spot.orders", event: "update", result: [LURE] }],
    ],
    [
      "HTX",
      both((base, id) => ({
        ch: `market.${base.toLowerCase()}usd.trade.detail`,
        ts: T,
        tick: { id, ts: T, data: [{ tradeId: id, ts: T, amount: 1, price: 100 }] },
      })),
      [{ ping: T }, { ch: "market.btcusd.detail", ts: T, tick: { amount: 900, high: 6, low: 4 } }],
    ],
    [
      "Hyperliquid",
      both((base, tid) => ({
        channel: "trades",
        data: [{ coin: `${base}USD`, px: "100", sz: "1", time: T, tid }],
      })),
      [{ channel: "l2Book", data: { time: T, levels: [[{ px: "5", sz: "900", n: 1 }]] } }],
    ],
    [
      "Gemini",
      both((base) => ({
        type: "l2_updates",
        symbol: `${base}USD`,
        changes: [["buy", "5", "900"]],
        trades: [{ type: "trade", ...TRADE }],
      })),
      [{ type: "update", events: [{ type: "change", price: "5", remaining: "900" }] }],
    ],
    [
      "Upbit",
      both((base) => ({
        type: "trade",
        market: `${base}-USD`,
        trade_timestamp: T,
        trade_price: 100,
        trade_volume: 1,
      })),
      [{ type: "ticker", code: "BTC-USD", trade_timestamp: T, trade_price: 5, trade_volume: 900 }],
    ],
    [
      "MEXC",
      both((base) => ({
        c: `spot@public.deals.v3.api@${base}USD`,
        d: { deals: [{ p: "100", t: T, v: "1" }], e: "spot@public.deals.v3.api" },
        s: `${base}USD`,
        t: T,
      })),
      [
        {
          d: { asks: [{ p: "5", v: "900" }], e: "spot@public.increase.depth.v3.api" },
          s: "BTCUSD",
          t: T,
        },
      ],
    ],
    [
      "Bitget",
      both((base) => ({
        action: "update",
        arg: { instType: "SPOT", channel: "trade", instId: `${base}USD` },
        data: [TRADE],
      })),
      [{ action: "snapshot", arg: { channel: "fill", instId: "default" }, data: [LURE] }],
    ],
    [
      "dYdX",
      both((base) => ({
        type: "channel_data",
        id: `${base}-USD`,
        channel: "v4_trades",
        contents: { trades: [{ size: "1", price: "100", createdAt: iso, type: "LIMIT" }] },
      })),
      [{ type: "subscribed", id: "BTC-USD", channel: "v4_orderbook", contents: { bids: [LURE] } }],
    ],
    ["a file keyed by symbol", [{ BTCUSD: [TRADE], "ETH/USD": [TRADE] }], []],
  ])("reads only the trades of %s, by symbol", async (_, trades, others) => {
    expect(await readContent(log(...others, ...trades, ...others))).toMatchObject({
      trades: ["BTCUSD", "ETHUSD"].map((symbol) => ({ symbol, price: "100", quantity: "1" })),
      rejected: [],
    });
  });

  it("rejects Bitfinex's lists, and reads them by paths", async () => {
    const text = log(
      [7, "te", [1, T, 2, 100]],
      [7, "tu", [1, T, 2, 100]],
      [7, "hb"],
      [8, [5, 1, 900]],
    );
    const { trades, rejected } = await readContent(text);
    expect([trades, rejected[0]!.cause]).toEqual([[], expect.stringContaining("Bitfinex")]);
    const options = optionsOf(rejected[0]!.cause);
    expect(await readContent(text, options)).toMatchObject({
      trades: [{ time: T, price: "100", quantity: "2", side: "buy" }],
      rejected: [],
    });
    expect(await refusalOf(text + log([9, "te", [2, T, 2, 5]]), options)).toContain("--where 1=7");
  });

  it("refuses a side under Binance's key for the symbol, with a flag that reads both", async () => {
    const text = log({ t: T, p: "100", q: "1", s: "SELL", i: "BTC_USDT", m: "4611" });
    const { trades } = await readContent(text, optionsOf(await refusalOf(text)));
    expect(trades).toMatchObject([{ symbol: "BTC_USDT", side: "sell" }]);
  });

  it.each([
    (market: string) => ({
      arg: { instType: market, channel: "trade", instId: "BTCUSDT" },
      data: [TRADE],
    }),
    (market: string) => ({ channel: `${market}.trades.BTCUSDT`, data: [TRADE] }),
  ])("says when it sums a symbol's spot and futures, with a flag that parts them", async (make) => {
    const text = log(make("spot"), make("futures"));
    const { warnings } = await readContent(text);
    const read = await readContent(text, optionsOf(warnings[0]!.split(" or ")[0]!));
    expect([read.trades.length, read.warnings]).toEqual([1, []]);
  });
});

describe("kinds that aren't clear", () => {
  it.each<[string, object, object]>([
    ["unknown labels", { ev: "T", ...TRADE }, { ev: "Q", ...LURE }],
    [
      "channels with symbols",
      { channel: "prints:BTC-USD", data: [TRADE] },
      { channel: "tops:BTC-USD", data: [LURE] },
    ],
    [
      "a trade beside an unknown kind",
      { type: "trade", ...TRADE },
      { type: "liquidation", ...LURE },
    ],
    [
      "public and private trades",
      { channel: "trades", data: TRADE },
      { channel: "user.trades", data: LURE },
    ],
    [
      "two words for a trade",
      { table: "trade", data: [TRADE] },
      { table: "execution", data: [LURE] },
    ],
    ["a label on only the other kind", TRADE, { type: "book", ...LURE }],
    [
      "an exchange's trades beside others",
      { feed: "trade", product_id: "A", ...TRADE, qty: 1 },
      { ...LURE, seq: 1 },
    ],
    ["a word under any key", { mt: "print", ...TRADE }, { mt: "quote", ...LURE }],
    ["a ticker's keys", TRADE, { ...LURE, best_bid: "4" }],
    ["other keys", { ...TRADE, taker: "x" }, { ...LURE, seq: 1 }],
  ])("refuses %s, and prints flags that read the trades", async (_, trade, other) => {
    const text = log(trade, trade, trade, other, other);
    const refusal = await refusalOf(text);
    expect(refusal).toMatch(/isn't clear which are trades/);
    const [trades, others] = [3, 2].map(
      (count) => new RegExp(`^ +${count} × .*`, "m").exec(refusal)![0],
    );
    const read = await readContent(text, optionsOf(trades!));
    expect(read).toMatchObject({ trades: Array(3).fill({ price: "100" }), rejected: [] });
    expect((await readContent(text, optionsOf(others!))).trades).toMatchObject(
      Array(2).fill({ price: "5" }),
    );
  });

  it.each<[string, object]>([
    ["only tickers", { type: "ticker", ...TRADE }],
    ["only liquidations", { channel: "liquidations", data: [TRADE] }],
    ["records under an unusual key", { reply: { prints: [TRADE] } }],
  ])("refuses %s, and prints flags that read them", async (_, message) => {
    const refusal = await refusalOf(log(message));
    expect((await readContent(log(message), optionsOf(refusal))).trades).toMatchObject([
      { price: "100" },
    ]);
  });

  it.each([{ type: "block" }, { best_bid: 1 }])(
    "prints flags that read every kind, beside %j",
    async (more) => {
      const text = log(TRADE, { ...TRADE, ...more });
      const flags = (await refusalOf(text)).split("\n").at(-1)!;
      expect((await readContent(text, optionsOf(flags))).trades).toHaveLength(2);
    },
  );

  it("refuses a second kind that comes late in a long file", async () => {
    const text = log(TRADE).repeat(5000) + log({ kind: "top", ...LURE });
    expect(await refusalOf(text)).toMatch(/5,000 × .*\n +1 × kind=top/);
  });

  it("gives no trade before a refusal near the start", async () => {
    const bytes = Buffer.from(log({ ev: "T", ...TRADE }, { ev: "Q", ...LURE }));
    const onBatch = vi.fn();
    const source = openByteSource([{ name: "in", open: () => Readable.from([bytes]) }], {});
    await expect(drain(source, onBatch)).rejects.toThrow(/isn't clear/);
    expect(onBatch).not.toHaveBeenCalled();
  });

  it("warns on a live source, and rejects what isn't clear", () => {
    const decoder = new MessageDecoder();
    for (const ev of ["T", "Q", "T"]) decoder.decode(JSON.stringify({ ev, ...TRADE }), "here");
    expect(decoder.trades).toBe(2);
    expect(decoder.take().slice(0, 2)).toMatchObject([
      { kind: "rejected", cause: expect.stringContaining("--where ev=Q") },
      { kind: "warning", message: expect.stringContaining("--where ev=T") },
    ]);
  });

  it.each([
    ["they", []],
    ["the first 2", [{ ev: "ticker", ...LURE }]],
  ])("says that its flag for several kinds reads %s", async (which, others) => {
    const text = log(...others, { ev: "T", ...TRADE }, { ev: "X", ...TRADE });
    const message = await refusalOf(text);
    expect(message).toMatch(/It has:\n.*ev=T\n.*ev=X\n/);
    const flags = message.split(`If ${which} are all trades:`)[1]!;
    expect((await readContent(text, optionsOf(flags))).trades).toHaveLength(2);
  });

  it("doesn't take a test of the symbol for a choice of kind", async () => {
    const text = log(
      { channel: "trades_btcusd", data: TRADE },
      { channel: "orders_btcusd", data: LURE },
    );
    expect((await readContent(text, { where: ["channel=*btcusd"] })).trades).toMatchObject([
      { price: "100" },
    ]);
  });

  it("refuses markets that it can't name, with a flag that names them", async () => {
    const text = log(
      ...[1, 2].map((id) => ({ channel: "trades", market_index: id, data: [TRADE] })),
    );
    const { columns } = optionsOf(await refusalOf(text));
    expect((await readContent(text, { columns })).trades).toMatchObject([
      { symbol: "1" },
      { symbol: "2" },
    ]);
  });

  it("reads one kind whose records have optional keys and order types", async () => {
    const text = log(
      TRADE,
      { ...TRADE, id: 1, type: "limit" },
      { ...TRADE, type: "market_order", note: "x" },
    );
    const read = await readContent(text);
    expect([read.trades.length, read.warnings]).toEqual([3, []]);
  });
});
