import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { symbolInName } from "../file-symbol";
import { lines, readContent } from "../testing/read";
import { zipOf } from "../testing/zip";

type Options = Parameters<typeof readContent>[1];

const T = 1704067200123;
/** A table whose rows begin with a time. */
const table = (header: string, ...rows: string[]) =>
  lines(`time,${header}`, ...rows.map((row, at) => `${T + at},${row}`));

/** The same rows as JSON Lines. */
function asObjects(text: string): string {
  const [names, ...rows] = text
    .trimEnd()
    .split("\n")
    .map((line) => line.split(","));
  return lines(
    ...rows.map((row) =>
      JSON.stringify(Object.fromEntries(names!.map((name, at) => [name, row[at]]))),
    ),
  );
}

async function expectField(
  field: "side" | "symbol" | "quantity" | "price",
  content: string | Uint8Array,
  expected: unknown[],
  warning?: RegExp,
  options?: Options,
) {
  const { trades, warnings, rejected } = await readContent(content, options);
  expect(rejected).toEqual([]);
  expect(trades.map((trade) => trade[field])).toEqual(expected);
  expect(warnings).toEqual(warning ? [expect.stringMatching(warning)] : []);
}

describe.each([
  ["a table", (text: string) => text],
  ["flat JSON", asObjects],
])("%s", (_, form) => {
  it.each<[string, string, (string | null)[], RegExp?]>([
    [
      "Coinbase's matches",
      table("trade_id,product_id,price,size,side", "1,BTC-USD,9,1,buy", "2,BTC-USD,9,1,sell"),
      ["sell", "buy"],
    ],
    [
      "Coinbase's matches with no product",
      table("sequence,maker_order_id,taker_order_id,price,size,side", "1,a,b,9,1,buy"),
      ["sell"],
    ],
    [
      "a taker's side beside Coinbase's names",
      table("trade_id,product_id,price,size,taker_side", "1,BTC-USD,9,1,buy"),
      ["buy"],
    ],
    [
      "several exchanges under Coinbase's names",
      table(
        "venue,trade_id,product_id,price,size,side",
        "kraken,1,BTC-USD,9,1,buy",
        "coinbase,1,ETH-USD,9,1,buy",
      ),
      ["buy", "sell"],
    ],
    [
      "KuCoin's matches",
      table("sequence,symbol,makerOrderId,takerOrderId,price,size,side", "1,BTC-USDT,a,b,9,1,buy"),
      ["buy"],
    ],
    ["a maker's side", table("price,size,maker_side", "9,1,buy"), ["sell"]],
    ["Bybit's S", lines("T,s,S,v,p", `${T},BTCUSDT,Sell,1,9`), ["sell"]],
    ["Hyperliquid's letters", table("coin,side,px,sz", "BTC,B,9,1", "BTC,A,9,1"), ["buy", "sell"]],
    [
      "Bitfinex's signs",
      lines("ID,MTS,AMOUNT,PRICE", `1,${T},1,9`, `2,${T},-1,9`),
      ["buy", "sell"],
    ],
    ["B and S", table("price,size,side", "9,1,B", "9,1,S"), ["buy", "sell"]],
    ["negative sells", table("price,size,side", "9,1,buy", "9,-1,sell"), ["buy", "sell"]],
    [
      "fills that say who took",
      table("price,size,side,order_id,fee,liquidity", "9,1,buy,5,0.1,M", "9,1,buy,6,0.1,T"),
      ["sell", "buy"],
    ],
    [
      "Binance's own trades",
      table("price,qty,isBuyer,isMaker", "9,1,true,true", "9,1,false,true", "9,1,false,false"),
      ["sell", "buy", "sell"],
    ],
    [
      "a maker flag beside the taker's side",
      table("price,size,side,is_maker", "9,1,sell,true"),
      ["sell"],
    ],
    ["no side at all", table("price,size", "9,1"), [null]],
    [
      "A and B",
      table("price,size,side", "9,1,B", "9,1,A", "9,1,B"),
      [null, null, null],
      /side "A"/,
    ],
    [
      "1 and 0",
      table("price,size,side", "9,1,1", "9,1,0", "9,1,1"),
      [null, null, null],
      /--columns maker=side/,
    ],
    ["bid and ask", table("price,size,side", "9,1,bid", "9,1,ask"), [null, null], /side "bid"/],
    [
      "one odd word",
      table("price,size,side", "9,1,B", "9,1,?", "9,1,S"),
      ["buy", null, "sell"],
      /such trades/,
    ],
    ["S elsewhere", table("price,size,S", "9,1,Buy"), [null], /--columns side=S/],
    [
      "a type of 0 or 1",
      table("price,size,type", "9,1,0", "9,1,1"),
      [null, null],
      /--columns maker=type/,
    ],
    ["sides under any name", table("price,size,how", "9,1,sell"), [null], /--columns side=how/],
    [
      "negative amounts",
      table("price,amount", "9,1", "9,-2"),
      [null, null],
      /negative.*quantity=amount,side=amount/,
    ],
    [
      "an account's fills",
      table("price,size,side,order_id,fee", "9,1,buy,5,0.1"),
      [null],
      /account's fills.*side=side/,
    ],
    ["fees alone", table("price,size,side,fee", "9,1,buy,0.1"), ["buy"], /has fees/],
  ])("gives the taker's side, or none, for %s", (_, text, sides, warning) =>
    expectField("side", form(text), sides, warning),
  );

  it.each([
    ["maker=type", table("price,size,type", "9,1,0", "9,1,1")],
    ["maker=side", table("price,size,side", "9,1,sell", "9,1,buy")],
    ["side=is_buy", table("price,size,is_buy", "9,1,1", "9,1,0")],
    ["side=S", table("price,size,S", "9,1,Buy", "9,1,Sell")],
    ["quantity=amount,side=amount", table("price,amount", "9,1", "9,-2")],
    ["side=side", table("price,size,side,order_id,fee", "9,1,buy,5,0.1", "9,1,sell,6,0.1")],
  ])("takes the side from --columns %s", (columns, text) =>
    expectField("side", form(text), ["buy", "sell"], undefined, { columns }),
  );

  it.each(["product", "coin", "instrument_name", "currency_pair"])(
    "finds the symbol under %s",
    (name) =>
      expectField("symbol", form(table(`price,size,${name}`, "9,1,BTC", "9,1,ETH")), [
        "BTC",
        "ETH",
      ]),
  );

  it.each([
    ["mkt", "BTC-EUR"],
    ["asset", "PEPE"],
  ])("refuses to pass over a symbol under %s", async (name, value) => {
    const text = form(table(`price,size,${name}`, `9,1,${value}`));
    await expect(readContent(text)).rejects.toThrow(`--columns symbol=${name}`);
    await expectField("symbol", text, [value.replace("-", "")], undefined, {
      columns: `symbol=${name}`,
    });
    await expectField("symbol", text, ["UNKNOWN"], undefined, { columns: "symbol=-" });
    await expectField("symbol", text, ["X"], undefined, { assumeSymbol: "X" });
  });

  it.each([
    ["its values", ["btc_mxn,9", "eth_mxn,9"]],
    ["the prices that it parts", ["AAPL,190", "F,12", "AAPL,191", "F,13"]],
  ])("refuses a column that is shown to be the symbol by %s", (_, rows) =>
    expect(
      readContent(form(table("sec,price,size", ...rows.map((row) => `${row},1`)))),
    ).rejects.toThrow("--columns symbol=sec"),
  );

  it("drops a full stop after a symbol, and none within it", () => {
    const text = form(table("symbol,price,size", "BTCUSDT.,9,1", "BTCUSDT.P,9,1"));
    return expectField("symbol", text, ["BTCUSDT", "BTCUSDT.P"]);
  });

  it("takes no other column for the symbol", () =>
    expectField(
      "symbol",
      form(table("price,size,currency,fee_asset,note", "9,1,USD,BNB,amateur")),
      ["UNKNOWN"],
    ));

  const notionals = "symbol,price,size,homeNotional,foreignNotional";
  it.each<[string, string, string]>([
    ["BitMEX's notionals", table(notionals, "XBTUSD,50000,1000,0.02,1000"), "0.02"],
    [
      "Bybit's, which are the other way round",
      table(notionals, "BTCUSD,50000,1000,1000,0.02"),
      "0.02",
    ],
    ["Bybit's at a price near 1", table(notionals, "XRPUSD,1.0016,626,626,625"), "625"],
    ["a size in coins", table("instId,px,sz,ctVal", "BTC-USDT-SWAP,50000,3,0.01"), "0.03"],
    ["a size in dollars", table("instId,px,sz,ctVal", "BTC-USD-SWAP,50000,3,100"), "0.006"],
    [
      "a size with its unit",
      table("symbol,price,size,contract_size,ctValCcy", "X,50000,3,100,USD"),
      "0.006",
    ],
    [
      "Deribit's dollars",
      table("instrument_name,price,amount,index_price", "BTC-PERPETUAL,30000,10,1"),
      "0.000333333333333333",
    ],
    ["ccxt's cost", table("symbol,price,amount,cost", "BTC/USDT:USDT,50000,3,1500"), "0.03"],
    [
      "ccxt's cost in coins",
      table("symbol,price,amount,cost", "BTC/USD:BTC,50000,3,0.006"),
      "0.006",
    ],
    [
      "COIN-M's base quantity",
      table("price,qty,base_qty,is_buyer_maker", "40000,4,0.01,true"),
      "0.01",
    ],
  ])("converts contracts by %s", (_, text, coins) =>
    expectField("quantity", form(text), [coins], /contracts. They are converted/),
  );

  it.each([
    "BTC-USDT-SWAP",
    "BTC-USD-240329",
    "BTC-USDT-240329",
    "XBTUSD",
    "PI_XBTUSD",
    "FI_ETHUSD_240329",
    "BTC-PERPETUAL",
    "ETH-29MAR24",
    "BTCUSDH24",
    "XBTUSDTM",
    "BTCUSD",
  ])("warns that %s counts contracts", (symbol) =>
    expectField(
      "quantity",
      form(table("symbol,price,size", `${symbol},50000,1000`)),
      ["1000"],
      /contracts, not coins/,
    ),
  );

  it.each([
    ["XBTUSD", "0.5", ""],
    ["XBT/USD", "2", ""],
    ["XBTUSD", "2", "kraken"],
    ["PF_XBTUSD", "2", ""],
    ["BTCUSD", "2", ""],
    ["BTCUSDT_240329", "2", ""],
    ["BTC-29MAR24", "2", "bybit"],
    ["BTC_USDC-PERPETUAL", "2", "deribit"],
    ["BTCFDUSD", "2000", ""],
  ])("takes %s of size %s for coins %s", (symbol, size, exchange) =>
    expectField(
      "quantity",
      form(table("symbol,price,size,exchange", `${symbol},50000,${size},${exchange}`)),
      [size],
    ),
  );

  it("rounds floats to the limit, half to even, with one warning", () => {
    const sizes = ["0.00031099999999999997", "3.1099999999999997e-7", "0.0000000000000000025"];
    const text = table("price,size", ...sizes.map((size) => `9,${size}`));
    return expectField(
      "quantity",
      form(text),
      ["0.000311", "0.000000311", "0.000000000000000002"],
      /rounded to 18/,
    );
  });

  it.each<[string, string, string, RegExp?]>([
    ["BTCUSDT", "0.02BTC", "0.02"],
    ["XBT/USD", "0.02 BTC", "0.02"],
    ["1INCHUSDT", "0.51INCH", "0.5"],
    ["1000SATSUSDT", "5001000SATS", "500"],
    ["C98USDT", "12C98", "12"],
    ["TUSDT", "12T", "12"],
    ["BTCUSDT", "25USDT", "0.25", /quote asset/],
  ])("reads %s's quantity %s", (symbol, size, coins, warning) =>
    expectField(
      "quantity",
      form(table("symbol,price,size", `${symbol},100USDT,${size}`.replace(/(USD,100USD)T/, "$1"))),
      [coins],
      warning,
    ),
  );

  it.each([
    ["MKRUSDT", "1.5M"],
    ["BTCUSDT", "2ETH"],
    ["1INCHUSDT", "0.5INCH"],
  ])("rejects %s's quantity %s", async (symbol, size) => {
    const { trades, rejected } = await readContent(
      form(table("symbol,price,size", `${symbol},9,${size}`)),
    );
    expect([trades.length, rejected.length]).toEqual([0, 1]);
  });
});

it("warns of contracts that come after rows that were read fast", () => {
  const rows = [
    ...Array<string>(20).fill("BTCUSDT,9.5,2"),
    ...Array<string>(20).fill("XBTUSDTM,9.5,2"),
  ];
  return expectField(
    "quantity",
    table("symbol,price,size", ...rows),
    Array(40).fill("2"),
    /XBTUSDTM/,
  );
});

it("doesn't take a kind of market for the symbol", () =>
  expect(readContent(table("price,size,market,coin", "9,1,spot,BTC"))).rejects.toThrow(
    "--columns symbol=coin",
  ));

it("rounds Parquet's doubles, converts its contracts and passes over its quotes", async () => {
  const columns = {
    time: [T, T, T],
    type: ["trade", "trade", "quote"],
    price: [9, 9, 9],
    size: [0.00031099999999999997, 3, 1],
    contract_size: [1, 0.01, 1],
  };
  const columnData = Object.entries(columns).map(([name, data]) => ({
    name,
    data,
    type: name === "type" ? ("STRING" as const) : ("DOUBLE" as const),
  }));
  const file = new Uint8Array(parquetWriteBuffer({ columnData }));
  expect(await readContent(file, { name: "symbol=BTCUSDT/0.parquet" })).toMatchObject({
    trades: [{ symbol: "BTCUSDT", quantity: "0.000311" }, { quantity: "0.03" }],
    ignored: 1,
    warnings: [/rounded/, /converted/, /no trades/].map((text) => expect.stringMatching(text)),
  });
});

it("finds a symbol by the prices that it parts", () =>
  expect(
    readContent(table("price,size,n", "190,1,AAPL", "410,1,MSFT", "191,1,AAPL")),
  ).rejects.toThrow("--columns symbol=n"));

it.each([
  ["lake/symbol=BTCUSDT/date=2024-01-01/part-0.parquet", "BTCUSDT"],
  ["a.zip/Symbol=BTC%2FUSDT/0.csv", "BTC/USDT"],
  ["symbol=__HIVE_DEFAULT_PARTITION__/0.csv", undefined],
  ["BTCUSDT2024-01-31.csv.gz", "BTCUSDT"],
  ["ETHUSDT_2024-01-31.csv", "ETHUSDT"],
  ["BTC-USDT-SWAP-aggtrades-2024-01-31.zip", "BTC-USDT-SWAP"],
  ["data/ETHBTC/2024-01-31.csv", "ETHBTC"],
  ["BTC_USDT-202401.csv.gz", "BTCUSDT"],
  ["BTCUSD_240329.csv", "BTCUSD_240329"],
  ["btcusdt.csv", "BTCUSDT"],
  ["amateur/USDT.csv", undefined],
])("finds in %s the symbol %s", (name, symbol) => expect(symbolInName(name)).toBe(symbol));

describe("archives", () => {
  it("reads Kraken's, by the names of its files", () =>
    expectField(
      "symbol",
      zipOf({ "ETHEUR.csv": "1704067200,2000.5,1\n", "XBTUSD.csv": "1704067201,42000,1\n" }),
      ["ETHEUR", "XBTUSD"],
    ));

  it("doesn't take the row numbers of Bybit's spot files for ids", () => {
    const day = (time: number) => lines("id,timestamp,price,volume,side", `1,${time},9,1,buy,0`);
    const zip = zipOf({
      "BTCUSDT_2024-01-01.csv": day(T),
      "BTCUSDT_2024-01-02.csv": day(T + 864e5),
    });
    return expect(readContent(zip)).resolves.toMatchObject({
      trades: [{ id: null }, { id: null }],
    });
  });

  it("reads OKX's older header, in any code page", () => {
    const header =
      "trade_id/\xb4\xe9,side/\xbd\xbb,size/\xca\xfd,price/\xbc\xdb,created_time/\xb3\xc9";
    const bytes = Buffer.from(lines(header, `7,sell,2,9,${T}`), "latin1");
    return expectField("symbol", bytes, ["BTCUSDT"], undefined, {
      name: "BTC-USDT-trades-2024-01-01.csv",
    });
  });

  it("warns of a table that may be Coinbase's reply", () =>
    expectField("side", table("trade_id,price,size,side", "1,9,1,buy"), ["buy"], /maker=side/));

  it("warns of Databento's prices in billionths", async () => {
    const priced = (price: string) => lines("ts_event,rtype,price,size", `${T}000000,0,${price},1`);
    await expectField("price", priced("5100250000000"), ["5100250000000"], /billionths/);
    await expectField("price", priced("5100.250000000"), ["5100.25"]);
  });

  it("doesn't take CoinAPI's receive time for a coin", () => {
    const text = table("time_coinapi,price,base_amount", "2024-01-01T00:00:00.200Z,9,1");
    return expectField("symbol", text, ["UNKNOWN"]);
  });

  it("reads BitMEX's dates", async () => {
    const { trades } = await readContent(
      lines("timestamp,price,size", "2024-01-01D00:00:00.123456000,9,1"),
    );
    expect(trades).toMatchObject([{ time: T }]);
  });

  it("reads Binance's export of a user's trades, with years of two digits", async () => {
    const text = lines(
      "Time,Pair,Side,Price,Executed,Amount,Fee",
      '24-01-02 00:00:00,PEPEUSDT,BUY,0.5,"1,200PEPE",600USDT,1PEPE',
    );
    await expect(readContent(text)).rejects.toThrow("ymd");
    expect(await readContent(text, { dateOrder: "ymd" })).toMatchObject({
      trades: [{ time: Date.UTC(2024, 0, 2), quantity: "1200", side: null }],
      warnings: [expect.stringContaining("account's fills")],
    });
  });
});

describe("other kinds of row", () => {
  const mixed = (kind: string) => table("type,price,size", "trade,1,1", `${kind},2,1`, "trade,3,1");

  it("ignores those that are known, and says so", () =>
    expectField("price", mixed("l2update"), ["1", "3"], /no trades.*"l2update"/));

  it("refuses those that aren't, with a flag that works", async () => {
    await expect(readContent(mixed("auction"))).rejects.toThrow("--where type=trade");
    await expectField("price", mixed("auction"), ["1", "3"], undefined, { where: ["type=trade"] });
    await expectField("price", mixed("book"), ["2"], undefined, { where: ["type=book"] });
  });

  it("refuses an order book, unless its price is named", async () => {
    const book = table("is_snapshot,price,amount", "false,1,1");
    await expect(readContent(book)).rejects.toThrow(/order book.*--columns price=price/);
    await expectField("price", book, ["1"], undefined, { columns: "price=price" });
  });

  it.each([
    [table("price,volume,bid,ask", "1,9,1,2"), /table of quotes/],
    [table("price,size,remaining_size", "1,9,1"), /table of orders/],
    [table("price,size,type", "1,9,snapshot"), /order book's/],
  ])("warns of %s", (text, warning) => expectField("price", text, ["1"], warning));

  it("tests every row for --where, and refuses a column that isn't there", async () => {
    const text = table(
      "price,size,desk",
      ...Array.from({ length: 40 }, (_, at) => `${at + 1}.5,1,d${at % 20}`),
    );
    await expectField("price", text, ["1.5", "21.5"], undefined, { where: ["desk=d0"] });
    await expect(readContent(text, { where: ["room=1"] })).rejects.toThrow('no column "room"');
  });
});
