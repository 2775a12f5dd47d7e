import { join } from "node:path";
import { DuckDBConnection } from "@duckdb/node-api";
import fc from "fast-check";
import { afterEach, expect, it, vi } from "vitest";
import { seeded } from "../../queries/testing/arbitraries";
import { countFastRows, plainly } from "../testing/plainly";
import { readPaths, scratchFolders } from "../testing/read";

vi.mock("node:os", async (original) => ({ ...(await original()), availableParallelism: () => 2 }));
afterEach(() => vi.restoreAllMocks());

const folderWith = scratchFolders();
const duckdb = await DuckDBConnection.create();

/** In SQL, of the row's number `i` and a hash of it, `h`. */
const MS = "(1709632800000 + i * 7 + h % 5)";
const AMOUNT = "((h % 99991 + 1) / [1, 100, 100000, 10][h % 4 + 1])";
const typed = (value: string, ...types: string[]) => types.map((type) => `${value}::${type}`);
const AMOUNTS = [
  ...typed(AMOUNT, "DECIMAL(18,8)", "DECIMAL(38,18)", "DECIMAL(20,8)", "DOUBLE", "FLOAT"),
  ...typed(`${AMOUNT}::DECIMAL(18,8)`, "VARCHAR"),
  ...[
    "(h % 999)::DECIMAL(9,2)",
    "(h % 99)::INTEGER",
    "h % 9999 * 1e-9",
    "h % 7 * 0.1::DOUBLE",
    "h * 999 - 999999",
  ],
];
const TIMES = [
  ...[
    MS,
    `${MS} * 1000 + h % 1000`,
    `${MS} * 1000000 + h % 1000000`,
    `${MS} // 1000`,
    `${MS}::DOUBLE`,
  ],
  ...typed(`make_timestamp(${MS} * 1000 + h % 1000)`, "TIMESTAMP", "TIMESTAMP_MS", "TIMESTAMPTZ"),
  ...[
    `make_timestamp_ns(${MS} * 1000000 + h % 1000000)`,
    `make_timestamp(${MS} - h % 2 * ${MS} * -999)`,
  ],
];
const pick = (...words: string[]) => `['${words.join("','")}'][h % ${words.length} + 1]`;
const OPTIONAL: Record<string, string[]> = {
  symbol: [
    pick("BTCUSDT", "eth-usdt", "SOLUSDT"),
    pick("BTCUSDT", "ETHUSD", "BTCUSDTM", "OP", " XRPUSDT"),
    "'BTCUSDT'::BLOB",
  ],
  id: ["i", "i::INTEGER", "i::UBIGINT * 9007199254740", "i::DOUBLE"],
  is_buyer_maker: ["h % 2 = 0", pick("True", "false", "maybe")],
  side: [pick("buy", "SELL"), pick("buy", "sell", "B")],
  count: ["h % 9"],
  arrival: TIMES,
  exchange: [pick("okex", "okex", "okex", "deribit")],
  quote_qty: ["500"],
};

const files = fc.record({
  columns: fc.record(
    Object.fromEntries(
      Object.entries({ time: TIMES, price: AMOUNTS, qty: AMOUNTS, ...OPTIONAL }).map(
        ([name, forms]) => [
          name,
          fc.constantFrom(...forms, ...(name in OPTIONAL ? forms.map(() => null) : [])),
        ],
      ),
    ),
  ),
  isAggregate: fc.boolean(),
  nullEvery: fc.constantFrom(97, 1e9),
  version: fc.constantFrom("V1", "V2"),
});

async function write(columns: object, rows: number, options: string, nullEvery = 1e9) {
  const path = join(folderWith(), "BTCUSDT-trades.parquet");
  const list = Object.entries(columns).flatMap(([name, sql], at) => {
    const own = `(hash(i, ${at}) % 1000000007)::BIGINT`;
    const value = sql?.replace(/\bh\b/g, own);
    return value ? `CASE WHEN ${own} % ${nullEvery} <> 1 THEN ${value} END AS "${name}"` : [];
  });
  await duckdb.run(
    `COPY (SELECT ${list.join()} FROM range(${rows}) t(i)) TO '${path}' (${options})`,
  );
  return path;
}

const read = (path: string) => readPaths([path]).then(JSON.stringify, String);

// Each reading starts a thread, so these are few.
it("reads any columns as the plain reader does", async () => {
  const fastRows = countFastRows();
  await fc.assert(
    fc.asyncProperty(files, async ({ columns, isAggregate, nullEvery, version }) => {
      const range = isAggregate && { first_trade_id: "i * 9", last_trade_id: "i * 9 + h % 9 - 1" };
      const options = `ROW_GROUP_SIZE 2048, PARQUET_VERSION ${version}`;
      const path = await write({ ...columns, ...range }, 2300, options, nullEvery);
      const [fast, plain] = [await read(path), await plainly(() => read(path))];
      if (fast !== plain) expect(fast.split("},{")).toEqual(plain.split("},{"));
    }),
    { ...seeded(12), endOnFailure: true },
  );
  expect(fastRows()).toBeGreaterThan(5000);
});

it("keeps the order of row groups that two threads unpack", async () => {
  const fastRows = countFastRows();
  const columns = {
    id: "i",
    symbol: OPTIONAL.symbol[0],
    time: MS,
    price: "i::DECIMAL(18,8)",
    qty: "0.5::DOUBLE",
  };
  const path = await write(columns, 210_000, "ROW_GROUP_SIZE 40000");
  const wrong = [];
  let next = 1;
  const { rejected } = await readPaths([path], {}, (batch, placeOf) => {
    for (let row = 0; row < batch.length; row++, next++)
      if (
        batch.id[row] !== next ||
        batch.price[row] !== next ||
        !placeOf(row).endsWith(` row ${next + 1}`)
      )
        wrong.push(next);
  });
  expect([next, wrong.slice(0, 5), rejected.length]).toEqual([210_000, [], 1]);
  expect(fastRows()).toBeGreaterThan(209_000);
});
