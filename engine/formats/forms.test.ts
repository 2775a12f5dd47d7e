import { parquetWriteBuffer } from "hyparquet-writer";
import { describe, expect, it } from "vitest";
import { lines, readContent } from "./testing/read";
import { AGGREGATE, T } from "./testing/samples";

const TRADE = { id: 7, time: T, price: "100.5", quantity: "2", side: "sell" };
const MESSAGE = {
  e: "trade",
  E: T + 5,
  s: "BTCUSDT",
  t: 7,
  p: "100.5",
  q: "2",
  T,
  m: true,
  M: true,
};
const CCXT = {
  timestamp: T,
  symbol: "BTC/USDT",
  id: "7",
  side: "sell",
  price: 100.5,
  amount: 2,
  cost: 201,
};
const raw = JSON.stringify(MESSAGE);
const python = raw.replaceAll('"', "'").replaceAll("true", "True").replace(/[:,]/g, "$& ");
const combined = JSON.stringify({ stream: "btcusdt@trade", data: MESSAGE });
const indented = JSON.stringify(MESSAGE, null, 2);

async function expectTrade(content: string | Uint8Array, more = {}, options = {}) {
  const read = await readContent(content, options);
  expect(read).toMatchObject({
    trades: [{ ...TRADE, count: 1, ...more }],
    rejected: [],
    warnings: [],
  });
}

describe("dumps", () => {
  it.each([
    [
      "spot trades",
      "id,price,qty,quoteQty,time,isBuyerMaker,isBestMatch",
      `7,100.5,2,201,${T},True,True`,
      1,
    ],
    ["futures trades", "id,price,qty,quote_qty,time,is_buyer_maker", `7,100.5,2,201,${T},true`, 1],
    ["spot aggregates", "a,p,q,f,l,T,m,M", `7,100.5,2,10,12,${T}456,True,True`, 3],
    [
      "futures aggregates",
      "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker",
      `7,100.5,2,10,12,${T},true`,
      3,
    ],
  ])(
    "reads %s with a header, with none, and as pandas saves them again",
    async (_, header, row, count) => {
      const numbers = [...row.split(",").keys()].join();
      const forms = [[header, row], [row], [numbers, row], [`,${numbers}`, `0,${row}`]];
      for (const form of forms) await expectTrade(lines(...form), { count });
    },
  );

  it.each([
    ["data/BTCUSDT-trades-2024-01-01.csv", {}, "BTCUSDT"],
    ["1000PEPEUSDT-aggTrades-2024-01 (1).csv", {}, "1000PEPEUSDT"],
    ["BTC_USDT_USDT-trades.json", {}, "BTCUSDT"],
    ["my-trades.csv", {}, "UNKNOWN"],
    ["BTCUSDT-trades-2024-01-01.csv", { assumeSymbol: "ETHUSDT" }, "ETHUSDT"],
  ])("gives %s %o the symbol %s", (name, options, symbol) =>
    expectTrade(`7,100.5,2,201,${T},True,True\n`, { symbol }, { name, ...options }),
  );
});

describe("logs", () => {
  it.each(
    Object.entries({
      raw,
      combined,
      "printed by Python": python,
      "printed as bytes": `b'${raw}'`,
      "wrapped by pprint": python.replaceAll(", ", ",\n "),
      indented,
      "printed by Node": indented.replace(/"(\w)":/g, "$1:").replaceAll('"', "'"),
      "encoded twice": JSON.stringify(raw),
      "in a Docker log": JSON.stringify({ log: `${raw}\n`, stream: "stdout" }),
      "printed by wscat": `\x1b[34m< ${raw}\x1b[39m`,
    }),
  )("reads a message that is %s", (_, text) =>
    expectTrade(`${text}\n`, { symbol: "BTCUSDT", arrival: NaN }),
  );

  it.each([
    `1704067201500999999 ${combined}`,
    `1704067201.5009: ${combined}`,
    `2024-01-01T00:00:01.5009999Z ${combined}`,
    `2024-01-01 00:00:01,500 - INFO - got ${python}`,
    `[2024-01-01 00:00:01.500] ${indented}`,
    `received,message\n1704067201.5,"${raw.replaceAll('"', '""')}"`,
    `{"received":1704067201500,"message":${JSON.stringify(raw)}}`,
    python.replace("{", "{'received': datetime.datetime(2024, 1, 1, 0, 0, 1, 500000), "),
  ])("takes the receive time from %s", (text) =>
    expectTrade(`${text}\n`, { arrival: 1704067201500 }),
  );

  it("counts other messages and remarks as ignored, and keeps the lines' numbers", async () => {
    const read = await readContent(
      lines(
        "Logging time, price, quantity",
        '1704067200: {"result":null,"id":1}',
        '1704067200: {"stream":"btcusdt@depth","data":{"e":"depthUpdate","b":[["1","2"]]}}',
        '1704067200: {"e":"markPriceUpdate","s":"BTCUSDT","p":"1","T":1704067200000}',
        `1704067200: ${JSON.stringify({ ...MESSAGE, X: "INSURANCE_FUND" })}`,
        "reconnecting",
        `1704067200: ${indented}`,
        `1704067200: ${raw.slice(0, 50)}`,
      ),
    );
    expect(read).toMatchObject({ trades: [TRADE], places: ["in line 7"], ignored: 5 });
    expect(read.rejected.at(-1)).toMatchObject({
      place: "in line 18",
      cause: "its JSON is cut short",
    });
  });

  it("reads the values that Python prints as calls", () =>
    expectTrade(
      "{'id': np.int64(7), 'time': Timestamp('2024-01-01 01:00:00.123+0100', tz='CET'), 'price': np.float64(100.5), 'qty': Decimal('2'), 'side': 'sell'}\n",
    ));

  it.each([undefined, "trade", "aggTrade"] as const)(
    "counts both streams once, with --stream %s",
    async (stream) => {
      const single = [10, 11, 12].map((t) => ({ ...MESSAGE, t }));
      const other = { ...AGGREGATE, s: "ETHUSDT" };
      const text = lines(
        ...[single[0], AGGREGATE, ...single.slice(1), other].map((one) => JSON.stringify(one)),
      );
      const { trades, warnings } = await readContent(text, { stream });
      const counts = trades.map(({ count }) => count);
      expect(counts).toEqual(
        { trade: [1, 1, 1], aggTrade: [3, 3], either: [1, 1, 1, 3] }[stream ?? "either"],
      );
      expect(warnings).toEqual([expect.stringContaining("--stream")]);
    },
  );
});

describe("other programs' files", () => {
  const frame = { id: 7, time: T, price: 100.5, qty: 2, side: "sell" };
  const byColumn = Object.fromEntries(
    Object.entries(frame).map(([key, value]) => [key, { 0: value }]),
  );

  it.each(
    Object.entries({
      "a REST reply": [
        { id: 7, price: "100.5", qty: "2", quoteQty: "201", time: T, isBuyerMaker: true },
      ],
      ccxt: [CCXT],
      freqtrade: [[T, "7", null, "sell", 100.5, 2, 201]],
      "pandas by columns": byColumn,
      "pandas by index": { 0: frame },
      "pandas split": { columns: Object.keys(frame), index: [0], data: [Object.values(frame)] },
      "pandas as a table": { schema: { fields: [{ name: "id" }] }, data: [frame] },
    }),
  )("reads JSON from %s", (_, value) => expectTrade(JSON.stringify(value)));

  it.each([
    JSON.stringify([{ info: AGGREGATE, ...CCXT }]),
    lines(
      `,info,${Object.keys(CCXT)}`,
      `0,"{'a': '7', 'f': '10', 'l': '12'}",${Object.values(CCXT)}`,
    ),
    lines(`${Object.keys(CCXT)},info.f,info.l`, `${Object.values(CCXT)},10,12`),
  ])("finds an aggregate's size in ccxt's %s", (text) => expectTrade(text, { count: 3 }));

  it("reads an array that is longer than any line may be", async () => {
    const array = Array.from({ length: 3000 }, (_, id) => ({
      ...frame,
      id,
      note: "x".repeat(400),
    }));
    const { trades, places } = await readContent(JSON.stringify(array));
    expect([trades.length, places.at(-1)]).toEqual([3000, "in record 3000"]);
  });

  it("reads Tardis, with its receive time", () =>
    expectTrade(
      lines(
        "exchange,symbol,timestamp,local_timestamp,id,side,price,amount",
        `binance,BTCUSDT,${T}000,${T + 9}123,7,sell,100.5,2`,
      ),
      { arrival: T + 9 },
    ));

  it("reads Parquet, with decimals from their digits", async () => {
    const required = { repetition_type: "REQUIRED" } as const;
    const file = parquetWriteBuffer({
      schema: [
        { name: "root", num_children: 4 },
        {
          ...required,
          name: "time",
          type: "INT64",
          logical_type: { type: "TIMESTAMP", isAdjustedToUTC: true, unit: "NANOS" },
        },
        {
          ...required,
          name: "price",
          type: "INT64",
          converted_type: "DECIMAL",
          precision: 18,
          scale: 8,
        },
        { ...required, name: "qty", type: "FLOAT" },
        { ...required, name: "is_buyer_maker", type: "BOOLEAN" },
      ],
      columnData: [
        { name: "time", data: [1704067200123999999n] },
        { name: "price", data: [123456789012345678n] },
        { name: "qty", data: [0.1] },
        { name: "is_buyer_maker", data: [true] },
      ],
    });
    await expectTrade(new Uint8Array(file), {
      id: null,
      price: "1234567890.12345678",
      quantity: "0.1",
    });
  });

  it("reads Tidemark's export with every field, and times of any size", async () => {
    const event = {
      symbol: "BTCUSDT",
      ...TRADE,
      time: -5,
      count: 4,
      arrival: 1_704_067_200,
      backfill: true,
    };
    await expectTrade(lines(JSON.stringify(event)), event);
  });
});

describe("columns", () => {
  it.each([
    [
      "the trade's time",
      "event_time,timestamp,trade_time,price,qty",
      `${T + 1},${T + 2},${T},100.5,2`,
    ],
    ["T before E", "E,T,p,q", `${T + 1},${T},100.5,2`],
    ["base quantity", "time,price,quote_qty,qty", `${T},100.5,201,2`],
    [
      "base quantity by its asset",
      "time,Price (TRY),Amount (TRY),Amount (BTC)",
      `${T},100.5,201,2`,
    ],
    ["amount, where volume is the quote", "time,price,volume,amount", `${T},100.5,201,2`],
    ["no id to a seller's order id", "T,p,q,b,a", `${T},100.5,2,8,9`],
  ])("prefers %s", (_, header, row) => expectTrade(lines(header, row), { id: null, side: null }));

  it("prefers volume, where amount is the quote, and says so", async () => {
    const read = await readContent(
      lines("time,price,volume,amount", ...Array(5).fill(`${T},100.5,2,201`)),
    );
    expect(read.trades.map(({ quantity }) => quantity)).toEqual(Array(5).fill("2"));
    expect(read.warnings).toEqual([
      'in has its base quantities in "volume", going by its first trade.',
    ]);
  });

  it.each([
    ["side,-,quantity,price,time,id", `sell,x,2,100.5,${T},7`],
    ["time=5,price=4,quantity=3,side=1,id=6", `sell,x,2,100.5,${T},7`],
    ["time=Zeit,price=kurs,quantity=Menge", `Zeit;Kurs;Menge;id;side\n${T};100,5;2;7;sell`],
    ["time=1", `,price,qty,id,side\n2024-01-01 00:00:00.123,100.5,2,7,sell`],
    ["time=w,price=x,quantity=y", `{"w":${T},"x":100.5,"y":2,"id":7,"side":"sell"}`],
    ["id,time,price,quantity,side", `[[7,${T},100.5,2,"sell"]]`],
  ])("takes --columns %s", (columns, text) => expectTrade(`${text}\n`, {}, { columns }));

  it.each([
    ["time,price", /has no quantity/],
    ["time,price,quantity,colour", /"colour", which is none of/],
    ["time,price,price", /names price twice/],
    ["time=when", /no column "when"/],
  ])("refuses --columns %s", (columns, cause) =>
    expect(async () =>
      readContent(lines("time,price,qty", `${T},1,1`), { columns }),
    ).rejects.toThrow(cause),
  );
});
