import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const DAY_MS = 86_400_000;
const FIRST_DAY = Date.parse("2025-01-01");

/** A row in each of Binance's four layouts. Spot times are in microseconds from 2025 on. */
const LAYOUTS = [
  { kind: "trades", row: (t) => [t.id, t.price, t.quantity, 1, `${t.time}999`, t.Maker, "True"] },
  {
    kind: "aggTrades",
    row: (t) => [
      t.id,
      t.price,
      t.quantity,
      3 * t.id,
      3 * t.id + 2,
      `${t.time}001`,
      t.Maker,
      "True",
    ],
  },
  {
    kind: "trades",
    header: "id,price,qty,quote_qty,time,is_buyer_maker",
    row: (t) => [t.id, t.price, `${t.quantity}E-4`, 1, t.time, t.maker],
  },
  {
    kind: "aggTrades",
    header: "agg_trade_id,price,quantity,first_trade_id,last_trade_id,transact_time,is_buyer_maker",
    row: (t) => [t.id, t.price, t.quantity, 2 * t.id, 2 * t.id + 1, t.time, t.maker],
  },
];

/** Writes made-up daily dumps, each symbol in another layout. Answers their paths. */
export function writeDumps(folder: string, { symbols = 4, days = 3, rows = 2000 } = {}) {
  const paths: string[] = [];
  for (let coin = 0; coin < symbols; coin++) {
    const { kind, header, row } = LAYOUTS[coin % LAYOUTS.length]!;
    const symbol = `COIN${coin}USDT`;
    mkdirSync(join(folder, symbol), { recursive: true });
    for (let day = 0; day < days; day++) {
      const start = FIRST_DAY + day * DAY_MS;
      const lines = Array.from({ length: rows }, (_, index) => {
        const id = day * rows + index;
        const maker = id % 3 === 0;
        return row({
          id,
          time: start + Math.floor((index * DAY_MS) / rows),
          price: `${60_000 + ((id * 7919) % 997)}.${id % 100}000000`,
          quantity: `${id % 7}.${1 + ((id * 31) % 9973)}000`,
          maker,
          Maker: maker ? "True" : "False",
        }).join(",");
      });
      const date = new Date(start).toISOString().slice(0, 10);
      const path = join(folder, symbol, `${symbol}-${kind}-${date}.csv`);
      writeFileSync(path, `${header ? `${header}\n` : ""}${lines.join("\n")}\n`);
      paths.push(path);
    }
  }
  return paths;
}
