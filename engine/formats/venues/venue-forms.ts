/** The JSON of Bybit, OKX, Coinbase and Kraken. docs/exchanges.md lists the forms. */

/** Where a trade has each value: a key or a path, from the trade or from a message around it. */
export interface VenueFields {
  time: string;
  price: string;
  quantity: string;
  /** Buy, sell, b or s. In Bybit's old spot feed, true for a buy. */
  side: string;
  symbol?: string;
  id?: string;
  /** How many trades a row sums, which end at its id. */
  count?: string;
}

export interface VenueForm {
  venue: "Bybit" | "OKX" | "Coinbase" | "Kraken";
  /** The paths that a message of this form has, and what their values must match. */
  when: Record<string, RegExp>;
  /** Keys that it never has. */
  without?: RegExp;
  /** A form with no fields holds no trades. */
  fields?: VenueFields;
  /** The path to its trades, unless the message is one. */
  list?: string;
  /** Where times and ids don't show the list's order, it is newest first. */
  newestFirst?: boolean;
  makerSide?: boolean;
  /** Its keys are so ordinary that another program's file may have them. */
  mayBeOther?: boolean;
}

const ANY = /^/;
const LIST = /^\[…\]$/;

const BYBIT = { time: "T", price: "p", quantity: "v", side: "S", symbol: "s", id: "i" };
const NAMED = { time: "time", price: "price", quantity: "size", side: "side" };
const BYBIT_REST = { ...NAMED, symbol: "symbol", id: "execId" };
const BYBIT_V2 = { ...NAMED, symbol: "symbol", id: "trade_id" };
const BYBIT_SPOT_V3 = { time: "t", price: "p", quantity: "q", side: "m", id: "v" };
const OKX = {
  time: "ts",
  price: "px",
  quantity: "sz",
  side: "side",
  symbol: "instId",
  id: "tradeId",
  count: "count",
};
const COINBASE = { ...NAMED, symbol: "product_id", id: "trade_id" };
const KRAKEN_ROW = { price: "0", quantity: "1", time: "2", side: "3", id: "6" };
const KRAKEN_V2 = {
  ...NAMED,
  time: "timestamp",
  quantity: "qty",
  symbol: "symbol",
  id: "trade_id",
};
const KRAKEN_FUTURES = { ...NAMED, quantity: "qty", symbol: "product_id", id: "uid" };
const EXECUTION = "event.Execution.execution";

const having = (...paths: string[]): Record<string, RegExp> =>
  Object.fromEntries(paths.map((path) => [path, ANY]));

const of = (venue: VenueForm["venue"], forms: Omit<VenueForm, "venue">[]): VenueForm[] =>
  forms.map((form) => ({ venue, ...form }));

/** The first form that fits is taken. */
export const VENUE_FORMS: readonly VenueForm[] = [
  ...of("Bybit", [
    { when: { topic: /^publicTrade\./, "data.0.S": ANY }, list: "data.*", fields: BYBIT },
    { when: having("T", "s", "S", "v", "p", "i"), fields: BYBIT },
    {
      when: { topic: /^trade\./, "data.0.trade_time_ms": ANY },
      list: "data.*",
      fields: { ...BYBIT_V2, time: "trade_time_ms" },
    },
    {
      when: { topic: /^trade\./, ...having("data.v", "data.m") },
      list: "data",
      fields: BYBIT_SPOT_V3,
    },
    {
      when: { topic: /^trade$/, ...having("params", "data.0.v", "data.0.m") },
      list: "data.*",
      fields: { ...BYBIT_SPOT_V3, symbol: "symbol" },
    },
    {
      when: { topic: /^trade$/, ...having("params", "data.v", "data.m") },
      list: "data",
      fields: { ...BYBIT_SPOT_V3, symbol: "params.symbol" },
    },
    {
      when: having("retCode", "result.list.0.execId", "result.list.0.size"),
      list: "result.list.*",
      fields: BYBIT_REST,
      newestFirst: true,
    },
    { when: having("execId", "symbol", "price", "size", "side", "time"), fields: BYBIT_REST },
    { when: { topic: /^(orderbook|tickers|kline|(all)?liquidation|insurance)\./i, data: ANY } },
    { when: having("topic", "creationTime") },
    { when: having("retCode", "result.category") },
  ]),
  ...of("OKX", [
    {
      when: { "arg.channel": /^(trades|trades-all|option-trades)$/, "data.0.px": ANY },
      list: "data.*",
      fields: OKX,
    },
    { when: { "arg.channel": /^(?!trades?$)/ } },
    { when: { code: /^0$/, "data.0.0": /^\d{13}$/, "data.0.8": /^[01]$/ } },
    {
      when: { code: /^0$/, ...having("data.0.tradeId", "data.0.px", "data.0.sz", "data.0.ts") },
      list: "data.*",
      fields: OKX,
      newestFirst: true,
    },
    {
      when: having("instId", "tradeId", "px", "sz", "side", "ts"),
      without: /^ordId$/,
      fields: OKX,
    },
  ]),
  ...of("Coinbase", [
    {
      when: { type: /^(last_)?match$/, ...having("product_id", "trade_id") },
      fields: COINBASE,
      makerSide: true,
    },
    {
      when: {
        type: /^(ticker|l2update|received|open|done|change|activate|heartbeat|auction|rfq_match)$/,
        product_id: ANY,
      },
    },
    {
      when: { channel: /^market_trades$/, events: LIST },
      list: "events.*.trades.*",
      fields: COINBASE,
      makerSide: true,
      newestFirst: true,
    },
    { when: having("channel", "sequence_num", "events") },
    {
      when: { trades: LIST, ...having("trades.0.product_id", "trades.0.trade_id", "best_bid") },
      list: "trades.*",
      fields: COINBASE,
      makerSide: true,
      newestFirst: true,
    },
    {
      when: having("product_id", "trade_id", "price", "size", "side", "time"),
      without: /^(?!(time|trade_id|price|size|side|product_id|bid|ask|exchange)$)/,
      fields: COINBASE,
      makerSide: true,
    },
    { when: having("trade_id", "price", "size", "bid", "ask", "volume") },
    {
      when: { time: /^\d{4}-.*T.*Z$/, trade_id: /^\d+$/, ...having("price", "size", "side") },
      without: /^(?!(time|trade_id|price|size|side)$)/,
      fields: COINBASE,
      makerSide: true,
      mayBeOther: true,
    },
  ]),
  ...of("Kraken", [
    {
      when: { "2": /^trade$/, "1.0.3": ANY, "3": ANY },
      list: "1.*",
      fields: { ...KRAKEN_ROW, symbol: "../3" },
    },
    { when: { "0": /^\d+$/, "2": /^(book-\d+|ohlc-\d+|ticker|spread)$/ } },
    { when: { "0": /^\d+$/, "3": /^book-\d+$/ } },
    { when: { channel: /^trade$/, "data.0.ord_type": ANY }, list: "data.*", fields: KRAKEN_V2 },
    { when: { channel: /^(level3|executions)$/, type: /^(snapshot|update)$/, data: LIST } },
    {
      when: { error: LIST, "result.last": ANY, "result.*.0.3": /^[bs]$/ },
      list: "result.*.*",
      fields: KRAKEN_ROW,
    },
    { when: { error: LIST, "result.last": ANY } },
    { when: { feed: /^trade$/, ...having("product_id", "qty") }, fields: KRAKEN_FUTURES },
    {
      when: { feed: /^trade_snapshot$/, ...having("product_id", "trades") },
      list: "trades.*",
      fields: KRAKEN_FUTURES,
      newestFirst: true,
    },
    { when: { feed: /^(book|ticker|fills|open_|heartbeat|account_log|balances)/ } },
    {
      // Its trade_id only numbers the rows of one reply.
      when: { result: /^success$/, ...having("history.0.size") },
      list: "history.*",
      fields: { ...NAMED, id: "uid" },
      newestFirst: true,
    },
    {
      when: having(`elements.0.${EXECUTION}.takerOrder`),
      list: `elements.*.${EXECUTION}`,
      fields: {
        time: "timestamp",
        price: "price",
        quantity: "quantity",
        side: "takerOrder.direction",
        symbol: "takerOrder.tradeable",
        id: "uid",
      },
    },
  ]),
];

/** Bybit spells a symbol alike on its spot and futures markets. Only spot trades have numbers for ids. */
export function bybitCategory(symbol: string, id: string): string {
  if (/-[CP](-|$)/.test(symbol)) return "option";
  if (/^\d+$/.test(id)) return "spot";
  return /USD([FGHJKMNQUVXZ]\d\d)?$/.test(symbol) ? "inverse" : "linear";
}
