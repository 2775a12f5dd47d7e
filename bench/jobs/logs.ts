// Socket logs and Tidemark's own JSON export, to candles.
import { appendFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { Trade } from "../../engine/trades/trade";
import { type Form, raceToCandles } from "../candle-race";
import { socketMessage, seededFeed } from "../input";
import { SCALE, scratchFolder } from "../measure";

const EVENTS = 2_000_000 * SCALE;
const LOGS: { what: string; form: Form; lineOf: (trade: Trade) => string }[] = [
  { what: "A socket log", form: "log", lineOf: socketMessage },
  {
    what: "A log with receive times",
    form: "timed log",
    lineOf: (trade) => `${trade.arrival} ${socketMessage(trade)}`,
  },
  { what: "An export", form: "export", lineOf: (trade) => JSON.stringify(trade) },
];

const file = join(scratchFolder(), "trades.jsonl");
for (const { what, form, lineOf } of LOGS) {
  for (const batch of seededFeed({ events: EVENTS }))
    appendFileSync(file, `${Array.from(batch, lineOf).join("\n")}\n`);
  await raceToCandles(`${what} of ${EVENTS / 1e6} M trades`, form, file);
  rmSync(file);
}
